"""Shares the time among the groups that are too large for the bit-set search, and the cores within each."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from nestbid.auction.wdp import Allocation, Problem
from nestbid.solver.beam import is_dense
from nestbid.solver.clock import Clock
from nestbid.solver.cpsat import CpSat
from nestbid.solver.dominance import undominated
from nestbid.solver.greedy import quick_allocation, unproven
from nestbid.solver.matrix import Ints, Matrix
from nestbid.solver.proof import Proof
from nestbid.solver.search import Search

# Less time than this, for each ask, does not get the relaxation far enough to beat a greedy choice.
_MIN_S_PER_ASK = 4e-6
# The search keeps to the asks with the best margins, which hold nearly all winners of a good allocation.
_CORE_ASKS_PER_GOOD = 4
_MIN_CORE_ASKS = 2_000
_HEAD_START_S = 1.0


def solve_large(groups: Sequence[Problem], deadline: float, cores: int) -> list[Allocation]:
    """Groups come smallest first, so the time that easy ones leave goes to the harder ones."""
    results: dict[int, Allocation] = {}
    unsolved = list(range(len(groups)))
    while unsolved:
        asks_left = sum(len(groups[index].bundles) for index in unsolved)
        for index in unsolved:
            group, now = groups[index], time.monotonic()
            # A group rarely needs all its time, so each may take more than its share.
            share = min(1.0, (1 if len(unsolved) < 3 else 1.5) * len(group.bundles) / asks_left)
            asks_left -= len(group.bundles)
            if deadline - now > _MIN_S_PER_ASK * len(group.bundles):
                result = _solve_group(group, Clock(now + (deadline - now) * share), cores)
            else:
                result = results.get(index) or quick_allocation(group)
            results[index] = _best_of(result, results.get(index, result))
        before, unsolved = len(unsolved), [index for index in unsolved if not results[index].optimal]
        if len(unsolved) == before or time.monotonic() >= deadline:
            break
    return [results[index] for index in range(len(groups))]


def _best_of(new: Allocation, old: Allocation) -> Allocation:
    if new.optimal:
        return new
    best = max(new, old, key=lambda allocation: allocation.surplus)
    return Allocation(best.winners, best.surplus, max(min(new.bound, old.bound), best.surplus + 1))


def _solve_group(group: Problem, clock: Clock, cores: int) -> Allocation:
    asks = undominated(group)
    proof = Proof(Matrix.of(group).only(asks), np.searchsorted(asks, group.previous), clock)
    winners = proof.winners
    if not proof.done and clock.left_s:
        winners = _Race(proof, clock).run(cores)
    if proof.done:
        return Allocation(tuple(sorted(asks[proof.winners].tolist())), proof.surplus, proof.surplus)
    return unproven(group, asks[winners].tolist(), proof.bound)


class _Race:
    """The search on every core, one of which turns to the proof once that looks within reach."""

    def __init__(self, proof: Proof, clock: Clock) -> None:
        self._proof, self._clock = proof, clock
        matrix, estimate = proof.matrix, proof.relaxation.estimate
        # In a dense book the relaxation is far from any allocation, and its margins say little.
        dense = is_dense(matrix)
        size = len(matrix) if dense else max(_MIN_CORE_ASKS, _CORE_ASKS_PER_GOOD * len(matrix.demand))
        self._core = np.union1d(np.argsort(-estimate.margins)[:size], proof.winners)
        start = np.searchsorted(self._core, proof.winners)
        self._search = Search(matrix.only(self._core), estimate.only(matrix, self._core), start, clock, dense)
        self._prover: CpSat | None = None

    def run(self, cores: int) -> Ints:
        proof, search = self._proof, self._search
        with ThreadPoolExecutor(cores + 1) as threads:
            tasks: list[Future[None]] = []

            def prove_if_within_reach() -> None:
                if self._prover is None and self._within_reach():
                    self._prover, asks = proof.prepare()
                    tasks.append(threads.submit(self._prove, self._prover, asks))

            try:
                prove_if_within_reach()
                # Most proofs that come at all come quickly, and sooner with the machine to themselves.
                self._clock.stopped.wait(min(_HEAD_START_S, self._clock.left_s / 10) if tasks else 0)
                for lane in range(1, cores):
                    tasks.append(threads.submit(search.work, lane, self._is_proving if lane == 1 else None))
                search.work(0, prove_if_within_reach)
            finally:
                self._clock.stopped.set()
                if self._prover is not None:
                    self._prover.stop()
            for task in tasks:
                task.result()
        return max(self._core[search.best], proof.winners, key=proof.matrix.value)

    def _is_proving(self) -> bool:
        return self._prover is not None

    def _prove(self, prover: CpSat, asks: Ints) -> None:
        self._proof.pursue(prover, asks, self._clock)
        if self._proof.done:
            self._clock.stopped.set()

    def _within_reach(self) -> bool:
        """The work of a proof grows exponentially with the gap, counted in average winners."""
        winners = self._core[self._search.best]
        gap = self._proof.bound / self._proof.matrix.value(winners) - 1
        return gap < 0.01 or gap * len(winners) < 4 + math.log10(1 + self._clock.left_s)
