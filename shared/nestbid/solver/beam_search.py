"""Repeats beam search on a dense book, each time as wide as the clock allows."""

import math
import time

import numpy as np

from nestbid.solver.beam import Beam
from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

_FIRST_WORK, _GROWTH, _NEAR_WORK = 3_000, 10, 1_000
# Past this, a wider beam no longer fits its layers, and another with new settings does more.
_LONGEST_S = 20


class BeamSearch:
    """Each thread needs its own. One search takes at most `share` of the time that is left."""

    def __init__(self, matrix: Matrix, margins: Floats, share: float) -> None:
        self._matrix, self._margins, self._share = matrix, margins, share
        self._work: float = _FIRST_WORK
        self._work_per_s = math.inf

    def afresh(self, best: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """A search that is cut short gives little, so it is sized by the speed of the last one."""
        work = min(self._work, self._work_per_s * min(_LONGEST_S, self._share * clock.left_s + 1e-3))
        start = time.monotonic()
        found = Beam(self._matrix, self._margins, self._matrix.value(best), work, rng).run(clock)
        self._work, self._work_per_s = _GROWTH * work, work / (time.monotonic() - start)
        return [found]

    def near(self, good: Ints, rng: np.random.Generator, clock: Clock) -> list[Ints]:
        """Keeps a few winners of a good allocation. Even one rules out most of a dense book."""
        matrix = self._matrix
        kept = rng.permutation(good)[: 1 + int(rng.uniform(0, 0.3) * len(good))]
        if not len(left := matrix.compatible_with(kept)):
            return []
        expected = matrix.value(good) - matrix.value(kept)
        found = Beam(matrix.only(left), self._margins[left], expected, _NEAR_WORK, rng).run(clock)
        return [np.concatenate([kept, left[found]])]
