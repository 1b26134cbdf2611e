"""The sections that play whole auctions on the paper's markets."""

import statistics

from benchmarks.solver.contenders import CONTENDERS, PRODUCT
from benchmarks.solver.race import race
from benchmarks.solver.report import Report
from nestbid.auction.terms import Rules
from nestbid.auction.wdp import Allocation, Problem
from nestbid.players.memory import play
from nestbid.samples.generator import generate_market
from nestbid.solver import solve
from nestbid.study.experiment import Design, run_study, terms_for
from nestbid.study.paper import CELLS
from nestbid.study.summary import summarise

_MARKETS_PER_CELL = 60
_AUCTIONS = 10
_SPEED_UPS = {"CBC": 20, "CP-SAT": 5}


def study(report: Report) -> None:
    report.table(
        f"The paper's cells with a step of 5 or more, {_MARKETS_PER_CELL} markets each",
        ("Figure", "Measured", "Target", ""),
    )
    cells = [cell for cell in CELLS if cell.step >= 5]
    paper = run_study(Design(Rules.PAPER, _MARKETS_PER_CELL, seed=0), cells)
    gaps = [abs(summarise(t).efficiency_percent - cell.paper_efficiency_percent) for cell, t in paper.items()]
    for name, gap, most in (("mean", statistics.fmean(gaps), 2), ("largest", max(gaps), 8)):
        report.row(
            (
                f"`paper`: {name} distance from the paper",
                f"{gap:.2f} points",
                f"≤ {most}",
                report.verdict(gap <= most),
            )
        )
    efficient = run_study(Design(Rules.EFFICIENT, _MARKETS_PER_CELL, seed=0), cells)
    exact = [
        trial.welfare.total == trial.optimal_welfare for trials in efficient.values() for trial in trials
    ]
    report.row(
        (
            "`efficient`: markets at exactly 100%",
            f"{sum(exact)} of {len(exact)}",
            "all",
            report.verdict(all(exact)),
        )
    )
    rounds = next(summarise(t).rounds for c, t in efficient.items() if (c.scenario, c.step) == ("VII", 15))
    report.row(
        (
            "`efficient`: rounds in scenario VII at step 15",
            f"{rounds:.1f}",
            "≤ 14",
            report.verdict(rounds <= 14),
        )
    )


def rounds(report: Report) -> None:
    title = f"All solving in one 40 × 40 auction at step 10, mean of {_AUCTIONS} markets"
    report.table(
        title, ("Rules", "Rounds", *CONTENDERS, *(f"≥ {n} × {peer}" for peer, n in _SPEED_UPS.items()))
    )
    for rules in (Rules.PAPER, Rules.EFFICIENT):
        auctions = [_problems(rules, seed) for seed in range(_AUCTIONS)]
        results = {name: race(name, auctions, 10) for name in CONTENDERS}
        if len({tuple(result.surplus for result in each) for each in results.values()}) > 1:
            raise SystemExit("the solvers disagree on an optimum")
        ms = {name: 1000 * statistics.fmean(r.seconds for r in each) for name, each in results.items()}
        ratios = {peer: ms[peer] / ms[PRODUCT] for peer in _SPEED_UPS}
        verdicts = (
            f"{ratio:.0f} ×, {report.verdict(ratio >= _SPEED_UPS[peer])}" for peer, ratio in ratios.items()
        )
        count = statistics.fmean(map(len, auctions))
        report.row((f"`{rules}`", f"{count:.1f}", *(f"{time:.1f} ms" for time in ms.values()), *verdicts))


def _problems(rules: Rules, seed: int) -> list[Problem]:
    """Every round's problem in one auction, so that all contenders solve the same ones."""
    problems = []

    def recorded(problem: Problem) -> Allocation:
        problems.append(problem)
        return solve(problem, 10)

    market = generate_market(40, 40, 0.2, seed)
    play(market, terms_for(rules, 10), recorded)
    return problems
