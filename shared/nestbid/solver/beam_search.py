"""Three ways to use beam search on a dense book. Each finds allocations that the others miss."""

import itertools
import math
import time

import numpy as np

from nestbid.solver.beam import Beam
from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

_FIRST_WORK, _GROWTH, _NARROW_WORK = 3_000, 10, 1_500
_SHARE_OF_TIME_LEFT = 0.4
# Past this, a wider beam no longer fits its layers, and another with new settings does more.
_LONGEST_S = 10


class BeamSearch:
    """Threads may share one, but only one may search `afresh`."""

    def __init__(self, matrix: Matrix, margins: Floats) -> None:
        self._matrix, self._margins = matrix, margins
        self._work: float = _FIRST_WORK
        self._work_per_s = math.inf
        self._roots = itertools.cycle(np.argsort(-margins).tolist())

    def afresh(self, best: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """Ever wider. One that is cut short gives little, so each is sized by the speed of the last."""
        allowed_s = min(_LONGEST_S, _SHARE_OF_TIME_LEFT * clock.left_s + 1e-3)
        work, start = min(self._work, self._work_per_s * allowed_s), time.monotonic()
        found = Beam(self._matrix, self._margins, self._matrix.value(best), work, rng).run(clock)
        self._work, self._work_per_s = _GROWTH * work, work / (time.monotonic() - start)
        return [found]

    def from_next_ask(self, best: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """Each ask in turn is made to win, by falling margin. Even one rules out most of a dense book."""
        return self._complete(np.array([next(self._roots)]), best, rng, clock)

    def near(self, good: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        kept = rng.permutation(good)[: 1 + int(rng.uniform(0, 0.3) * len(good))]
        return self._complete(kept, good, rng, clock)

    def _complete(self, kept: Ints, good: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        matrix = self._matrix
        if not len(left := matrix.compatible_with(kept)):
            return [kept]
        expected = matrix.value(good) - matrix.value(kept)
        found = Beam(matrix.only(left), self._margins[left], expected, _NARROW_WORK, rng).run(clock)
        return [np.concatenate([kept, left[found]])]
