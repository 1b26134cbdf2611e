"""Plays the markets of every cell, on all cores."""

import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from nestbid.auction.terms import Rules, Step, Terms
from nestbid.market import Market
from nestbid.players.memory import play
from nestbid.players.welfare import Welfare, measure_welfare
from nestbid.samples.generator import generate_market
from nestbid.solver import Solver, usable_cores
from nestbid.study.bidders import Flaws, flawed_strategy
from nestbid.study.paper import CELLS, SCENARIOS, Cell

# Far more than a market of 40 asks needs, so that no figure depends on the machine's speed.
_TIME_LIMIT_S = 600.0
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
    # Spawned, since a fork would copy the locks of the progress bar's thread.
    context = multiprocessing.get_context("spawn")
    workers = ProcessPoolExecutor(usable_cores(), context, _start_worker)
    try:
        for trial in workers.map(partial(_run_task, design), tasks, chunksize=_MARKETS_PER_TASK):
            trials[trial.cell].append(trial)
            on_trial()
    finally:
        workers.shutdown(cancel_futures=True)
    return trials


def run_trial(design: Design, cell: Cell, instance: int) -> Trial:
    # The step and the rules are left out of the seed, so that they are compared on the same markets.
    name = f"{design.seed} {cell.scenario} {cell.saturation} {instance}"
    seed = int.from_bytes(hashlib.sha256(name.encode()).digest()[:4])
    market = generate_market(*SCENARIOS[cell.scenario], cell.saturation, seed)
    solver = Solver(_TIME_LIMIT_S, cores=1)
    strategy = flawed_strategy(market, design.flaws, seed)
    auction = play(market, terms_for(market, design.rules, cell.step), solver.solve, strategy)
    optimum = solver.solve(market.problem(at_limits=True)[0])
    return Trial(
        cell, seed, auction.round, str(auction.ending), measure_welfare(market, auction), optimum.bound
    )


def terms_for(market: Market, rules: Rules, step: int) -> Terms:
    both = Step.parse(str(step), market.currency)
    return Terms(rules, both, both)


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
