"""Repeats belief propagation, and learns from the results how sharp it should be for this book."""

import math
import threading

import numpy as np

from nestbid.solver.beliefs import propagate
from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

# Sharpness turns a good's typical worth into log-odds. Books of even prices do best near 3, and books of
# large bundles near 1.
_FIRST_SHARPNESSES = (2.0, 1.2, 3.2, 0.7, 4.5)
_BEST_KEPT = 5
# With fewer entries in a batch, threads spend their time waiting for the interpreter's lock.
_BATCH_ENTRIES = 160_000
_MAX_BATCH = 16


class BeliefSearch:
    """Threads may share one."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._batch = min(_MAX_BATCH, max(1, _BATCH_ENTRIES // len(matrix.goods)))
        self._runs = 0
        self._sharpness_by_surplus: dict[int, float] = {}
        self._lock = threading.Lock()

    def afresh(self, winners: int, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """`winners` is about how many a good allocation has."""
        sharpnesses = self._propose(rng)
        # Few winners settle quickly but by luck, so they get many short, varied runs.
        steps = min(1_500, int(60 * math.sqrt(winners)))
        fields = self._fields(sharpnesses, winners, rng)
        found = propagate(self._matrix, fields, steps, rng.uniform(0.2, 0.45), clock)
        learnt = dict(zip(map(self._matrix.value, found), sharpnesses.tolist(), strict=True))
        with self._lock:
            known = self._sharpness_by_surplus | learnt
            self._sharpness_by_surplus = dict(sorted(known.items())[-_BEST_KEPT:])
        return found

    def near(self, best: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """Allocations that lean towards the winners of `best`."""
        sharpnesses = 1.3 * self._vary(self._batch, rng)
        fields = self._fields(sharpnesses, len(best), rng)
        pull = sharpnesses * rng.uniform(0.1, 0.5, len(fields))
        fields[:, best] += pull[:, None] * rng.random((len(fields), len(best)))
        return propagate(self._matrix, fields, 200, rng.uniform(0.2, 0.45), clock)

    def _propose(self, rng: np.random.Generator) -> Floats:
        """A spread at first, then variations on the best. Batches start small, in case time is short."""
        with self._lock:
            count = min(self._batch, self._runs + 1)
            untried = _FIRST_SHARPNESSES[self._runs : self._runs + count]
            self._runs += count
        return np.concatenate([untried, self._vary(count - len(untried), rng)])

    def _vary(self, count: int, rng: np.random.Generator) -> Floats:
        best = list(self._sharpness_by_surplus.values()) or _FIRST_SHARPNESSES[:1]
        return rng.choice(best, count) * rng.lognormal(0, 0.2, count)

    def _fields(self, sharpnesses: Floats, winners: int, rng: np.random.Generator) -> Floats:
        matrix, count = self._matrix, len(sharpnesses)
        spread = 0.5 * 6 ** rng.random((count, 1)) / math.sqrt(winners)
        noise = rng.normal(0, spread, (count, len(matrix)))
        return np.outer(sharpnesses, matrix.surpluses / matrix.scale) + noise
