"""The one road to a proven optimum of a large group.

Every step is limited by a count of work and is seeded, and only a strict gain replaces the incumbent.
Time can cut the road short but never change where it leads, so equal books get equal winners.
"""

import numpy as np

from nestbid.solver.anneal import Annealer
from nestbid.solver.clock import Clock
from nestbid.solver.cpsat import CpSat
from nestbid.solver.dive import dive
from nestbid.solver.matrix import Ints, Matrix
from nestbid.solver.relaxation import relax

# Gaps are shares of the bound. Within a narrow one the relaxation is a good guide, and beyond a wide one
# cutting planes only slow the search.
_NARROW_GAP, _WIDE_GAP = 0.03, 0.1
_MAX_ASKS_TO_WARM_UP = 2_000
_FIRST_TRY_WORK = 0.02
_DIVES = 3
_ANNEAL_TEMPERATURE = 0.5
_ANNEAL_STEPS_PER_ASK = 15


class Proof:
    def __init__(self, matrix: Matrix, previous: Ints, clock: Clock) -> None:
        self.matrix = matrix
        self.relaxation = relax(matrix, clock.share(0.5))
        self.bound = self.relaxation.bound
        self.winners, self.surplus = previous, matrix.value(previous)
        self._on_course = not self.relaxation.cut_short
        ranking = self.relaxation.estimate.ranking()
        self._consider(matrix.pack(np.concatenate([previous, ranking])))
        self._consider(matrix.pack(ranking))
        if len(matrix) <= _MAX_ASKS_TO_WARM_UP:
            self._warm_up(clock)
        elif self._gap_within(_NARROW_GAP) and not self.done:
            self._consider(dive(matrix, self.relaxation.estimate, np.random.default_rng(0), clock))
            self._on_course &= clock.left_s > 0

    @property
    def done(self) -> bool:
        return self._on_course and self.surplus == self.bound

    def prepare(self, work: float | None = None) -> tuple[CpSat, Ints]:
        """A search among the incumbent and the asks that could still beat it, and those asks."""
        asks = np.union1d(self.relaxation.able_to_beat(self.surplus), self.winners)
        incumbent = np.searchsorted(asks, self.winners)
        narrow, cuts = self._gap_within(_NARROW_GAP), self._gap_within(_WIDE_GAP)
        prices = self.relaxation.estimate.only(self.matrix, asks).prices if narrow else None
        return CpSat(self.matrix.only(asks), incumbent, cuts, work, prices), asks

    def pursue(self, search: CpSat, asks: Ints, clock: Clock) -> None:
        outcome = search.run(clock)
        self._on_course &= clock.left_s > 0
        self.bound = min(self.bound, outcome.bound)
        if outcome.better is not None:
            self._consider(asks[outcome.better])

    def _gap_within(self, share: float) -> bool:
        return self.bound - self.surplus <= share * self.bound

    def _warm_up(self, clock: Clock) -> None:
        """A good incumbent halves the time to a proof, but an easy book is done before one is found."""
        if self._gap_within(_NARROW_GAP) and not self.done:
            self.pursue(*self.prepare(_FIRST_TRY_WORK), clock)
        if self.done:
            return
        estimate, rng = self.relaxation.estimate, np.random.default_rng(0)
        for _ in range(_DIVES):
            self._consider(dive(self.matrix, estimate, rng, clock))
        annealer = Annealer(self.matrix, estimate.margins)
        steps = _ANNEAL_STEPS_PER_ASK * min(len(self.matrix), 500)
        self._consider(annealer.run(self.winners, steps, _ANNEAL_TEMPERATURE, rng, clock))
        self._on_course &= clock.left_s > 0

    def _consider(self, winners: Ints) -> None:
        if (surplus := self.matrix.value(winners)) > self.surplus:
            self.winners, self.surplus = winners, surplus
