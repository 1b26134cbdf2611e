"""The sections that solve single books: published CATS files, and generated large markets."""

import statistics
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from benchmarks.solver.contenders import CONTENDERS, PEERS, PRODUCT
from benchmarks.solver.race import Result, race
from benchmarks.solver.report import Report
from nestbid.auction.wdp import Problem
from nestbid.formats.cats import read_cats
from nestbid.samples.generator import generate_large_market
from nestbid.solver import solve

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "wdp"
# By the files' publishers on GitHub: jsboigeEpita/2026-Epita-Programmation-par-Contraintes,
# marketdesignresearch/mechlib and georgelok/cs136-finalproject. HiGHS gave the digits that they leave out.
OPTIMA = {
    "epita_arbitrary_g30_b100_s10000": "1958653",
    "epita_matching_g32_b100_s10000": "64213",
    "epita_paths_g30_b100_s10000": "13125",
    "epita_regions_g30_b100_s10000": "2114569",
    "epita_scheduling_g30_b100_s10000": "39622",
    "mechlib_easy0000": "4514.844",
    "mechlib_hard0000": "8418.8562",
    "mechlib_wurman2004example": "28",
    "cs136_2atom-100-500-0000": "41878349",
}
BEST_PUBLISHED = {
    "cs136_arbitrary-100-1000-0000": "7611.6618",
    "cs136_arbitrary-1000-4000-0000": "59885.82179",
    "cs136_3atom-500-4000-0000": "142476.006",
}
_REPEATS = 3
_LARGE_BOOKS = 5


def proofs(report: Report) -> None:
    title = f"Time to prove the known optimum, median of {_REPEATS}"
    report.table(title, ("CATS file", *CONTENDERS, "≤ 1.2 × fastest peer + 20 ms"))
    for name, problem, optimum in _published(OPTIMA):
        ms = {}
        for contender in CONTENDERS:
            runs = race(contender, [[problem]] * _REPEATS, 10)
            if all(run.proven and run.surplus == optimum for run in runs):
                ms[contender] = 1000 * statistics.median(run.seconds for run in runs)
        fastest_peer = min((ms[peer] for peer in PEERS if peer in ms), default=10_000)
        met = PRODUCT in ms and ms[PRODUCT] <= 1.2 * fastest_peer + 20
        times = (f"{ms[each]:.1f} ms" if each in ms else "not proven" for each in CONTENDERS)
        report.row((f"`{name}`", *times, report.verdict(met)))


def hard(report: Report) -> None:
    title = "Surplus after 10 s, as a share of the best published"
    report.table(title, ("CATS file", *CONTENDERS, "≥ every peer and ≥ 99.5%"))
    for name, problem, published in _published(BEST_PUBLISHED):
        results = _race_all(problem, 10)
        met = results[PRODUCT].surplus >= max(_best_peer(results), published * Decimal("0.995"))
        shares = (f"{result.surplus / published:.2%}" for result in results.values())
        report.row((f"`{name}`", *shares, report.verdict(met)))


def large(report: Report) -> None:
    title = "1,000 orders × 5,000 asks of 2 to 8 orders, 10 s, surplus over the best peer's"
    report.table(title, ("Book", *CONTENDERS, "Share of the bound", "Ahead, and ≥ 92% of the bound"))
    for seed in range(_LARGE_BOOKS):
        problem = _generated(1_000, 5_000, seed)
        results = _race_all(problem, 10)
        ours, bound = results[PRODUCT].surplus, solve(problem, 2).bound
        met = ours > _best_peer(results) and 100 * ours >= 92 * bound
        ratios = _over_best_peer((result.surplus for result in results.values()), results)
        report.row((f"Seed {seed}", *ratios, f"{ours / bound:.2%}", report.verdict(met)))


def huge(report: Report) -> None:
    title = "10,000 orders × 50,000 asks of 2 to 8 orders, 30 s"
    report.table(title, ("", *CONTENDERS, "Ahead, ≤ 31 s, < 2 GB"))
    results = _race_all(_generated(10_000, 50_000, seed=0), 30)
    ours = results[PRODUCT]
    met = ours.surplus > _best_peer(results) and ours.seconds <= 31 and ours.peak_mb < 2000
    ratios = _over_best_peer((result.surplus for result in results.values()), results)
    report.row(("Surplus over the best peer's", *ratios, report.verdict(met)))
    report.row(("Seconds", *(f"{r.seconds:.1f}" if r.peak_mb else "stopped" for r in results.values()), ""))
    report.row(("Peak MB", *(f"{r.peak_mb:.0f}" if r.peak_mb else "" for r in results.values()), ""))


def _published(values: dict[str, str]) -> list[tuple[str, Problem, Decimal]]:
    books = {name: read_cats(path) for name in values if (path := FOLDER / f"{name}.txt").exists()}
    if len(books) < len(values):
        print(f"Not run: {len(values) - len(books)} files that are not in {FOLDER}")
    return [(name, book.problem, Decimal(values[name]).scaleb(book.digits)) for name, book in books.items()]


def _generated(orders: int, asks: int, seed: int) -> Problem:
    return generate_large_market(orders, asks, seed).problem(at_limits=True)[0]


def _over_best_peer(surpluses: Iterable[int], results: dict[str, Result]) -> list[str]:
    best = _best_peer(results)
    return [f"{surplus / best:.3f}" if best else f"{surplus} over 0" for surplus in surpluses]


def _race_all(problem: Problem, time_limit_s: float) -> dict[str, Result]:
    return {name: race(name, [[problem]], time_limit_s)[0] for name in CONTENDERS}


def _best_peer(results: dict[str, Result]) -> int:
    return max(results[peer].surplus for peer in PEERS)
