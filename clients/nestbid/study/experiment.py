"""Plays the markets of every cell, on all cores."""

import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from nestbid.auction.terms import Rules, Terms
from nestbid.players.memory import play
from nestbid.players.welfare import Welfare, measure_welfare
from nestbid.samples.generator import generate_market
from nestbid.solver import Solver, usable_cores
from nestbid.study.bidders import Flaws, flawed_strategy
from nestbid.study.paper import CELLS, SCENARIOS, Cell
from nestbid.wire.announcements import AuctionTerms

T = TypeVar("T")
R = TypeVar("R")
# Far more than a market of 40 asks needs, so that no figure depends on the machine's speed.
TIME_LIMIT_S = 600.0
_MARKETS_PER_TASK = 10


@dataclass(frozen=True, slots=True)
class Design:
    rules: Rules
    instances: int
    seed: int
    flaws: Flaws = field(default_factory=Flaws)


@dataclass(frozen=True, slots=True)
class Trial:
    """One auction. `nestbid generate` makes its market again from `market_seed`."""

    cell: Cell
    market_seed: int
    rounds: int
    ended: str
    welfare: Welfare
    optimal_welfare: int

    @property
    def efficiency_percent(self) -> float:
        return 100 * self.welfare.efficiency(self.optimal_welfare)


def run_study(
    design: Design, cells: Sequence[Cell] = CELLS, on_trial: Callable[[], None] = lambda: None
) -> dict[Cell, list[Trial]]:
    tasks = [(cell, instance) for cell in cells for instance in range(design.instances)]
    trials: dict[Cell, list[Trial]] = {cell: [] for cell in cells}
    for trial in on_all_cores(partial(_run_task, design), tasks, _MARKETS_PER_TASK):
        trials[trial.cell].append(trial)
        on_trial()
    return trials


def cells_for(rules: Rules) -> list[Cell]:
    """The guided rules have steps of their own, and are set beside the paper's results at a step of 10."""
    if rules is not Rules.GUIDED:
        return list(CELLS)
    return [replace(cell, step=rules.default_step) for cell in CELLS if cell.step == 10]


def on_all_cores(work: Callable[[T], R], tasks: Iterable[T], at_once: int = 1) -> Iterator[R]:
    # Spawned, since a fork would copy the locks of the progress bar's thread.
    context = multiprocessing.get_context("spawn")
    workers = ProcessPoolExecutor(usable_cores(), context, _start_worker)
    try:
        yield from workers.map(work, tasks, chunksize=at_once)
    finally:
        workers.shutdown(cancel_futures=True)


def market_seed(seed: int, scenario: str, saturation: float, instance: int) -> int:
    """The step and the rules are left out, so that they are compared on the same markets."""
    return int.from_bytes(hashlib.sha256(f"{seed} {scenario} {saturation} {instance}".encode()).digest()[:4])


def run_trial(design: Design, cell: Cell, instance: int) -> Trial:
    seed = market_seed(design.seed, cell.scenario, cell.saturation, instance)
    market = generate_market(*SCENARIOS[cell.scenario], cell.saturation, seed)
    solver = Solver(TIME_LIMIT_S, cores=1)
    strategy = flawed_strategy(market, design.flaws, seed)
    auction = play(market, terms_for(design.rules, cell.step), solver.solve, strategy)
    optimum = solver.solve(market.problem(at_limits=True)[0])
    return Trial(
        cell, seed, auction.round, str(auction.ending), measure_welfare(market, auction), optimum.bound
    )


def terms_for(rules: Rules, step: int | str) -> Terms:
    return AuctionTerms(rules=rules, bid_step=str(step), ask_step=str(step)).parsed()


def _run_task(design: Design, task: tuple[Cell, int]) -> Trial:
    return run_trial(design, *task)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
