"""Dense books: large bundles, most pairs of which conflict, so that few asks win."""

import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.solver.contenders import PRODUCT
from benchmarks.solver.race import race
from benchmarks.solver.report import Report
from nestbid.auction.wdp import Problem
from nestbid.solver import solve


class Shape(NamedTuple):
    """`noise` is how far an ask's surplus may be from the sum of its orders' worths."""

    orders: int
    asks: int
    smallest: int
    largest: int
    noise: float


# The first three are of the sizes and densities of Lau and Goh's public books (ICTAI 2002).
SHAPES = (
    Shape(500, 1_000, 4, 55, 0.1),
    Shape(1_000, 1_000, 14, 92, 0.1),
    Shape(1_500, 1_500, 22, 135, 0.1),
    Shape(1_000, 3_000, 20, 50, 0.3),
)
_OUR_S, _THEIR_S = 10, 100


def generate_dense(shape: Shape, seed: int) -> Problem:
    rng = random.Random(f"{shape} {seed}")
    worths = [rng.randint(50_000, 500_000) for _ in range(shape.orders)]
    sizes = (rng.randint(shape.smallest, shape.largest) for _ in range(shape.asks))
    bundles = [tuple(sorted(rng.sample(range(shape.orders), size))) for size in sizes]
    noisy = (sum(worths[order] for order in b) * (1 + rng.uniform(-1, 1) * shape.noise) for b in bundles)
    return Problem(bundles, list(map(round, noisy)))


def tabu_search(problem: Problem, time_limit_s: float) -> int:
    """It is written in C, as those are that set the published records."""
    rows = (
        " ".join(map(str, (s, len(b), *b))) for b, s in zip(problem.bundles, problem.surpluses, strict=True)
    )
    book = "\n".join([f"{time_limit_s} {len(problem.bundles)}", *rows])
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "tabu")
        subprocess.run(
            ["cc", "-O3", "-march=native", "-o", program, Path(__file__).with_name("tabu.c")], check=True
        )
        answer = subprocess.run([program], input=book, capture_output=True, text=True, check=True).stdout
    if fault := problem.fault(winners := list(map(int, answer.split()))):
        raise SystemExit(f"the tabu search returned an allocation that breaks a rule: {fault}")
    return problem.value(winners)


def dense(report: Report) -> None:
    report.table(
        f"Dense books: surplus as a share of the best found. The runs of {_THEIR_S} s have one core each",
        (
            "Orders × asks",
            "Conflicts",
            f"nestbid, {_OUR_S} s",
            f"Tabu, {_THEIR_S} s",
            f"nestbid, {_THEIR_S} s",
            "",
        ),
    )
    for shape in SHAPES:
        problem = generate_dense(shape, seed=0)
        ours = race(PRODUCT, [[problem]], _OUR_S)[0].surplus
        with ThreadPoolExecutor() as threads:
            tabu = threads.submit(tabu_search, problem, _THEIR_S)
            patient = solve(problem, _THEIR_S, cores=1).surplus
        best = max(found := (ours, tabu.result(), patient))
        shares = (f"{surplus / best:.2%}" for surplus in found)
        size = f"{shape.orders:,} × {shape.asks:,}"
        report.row((size, f"{_conflicts(problem):.0%}", *shares, report.verdict(ours == best)))


def _conflicts(problem: Problem) -> float:
    rng = random.Random(0)
    pairs = [rng.sample(problem.bundles, 2) for _ in range(20_000)]
    return sum(not set(first).isdisjoint(second) for first, second in pairs) / len(pairs)
