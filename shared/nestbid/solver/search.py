"""Looks for better allocations on every core, giving more time to the methods that find them."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nestbid.solver.anneal import Annealer
from nestbid.solver.beam_search import BeamSearch
from nestbid.solver.belief_search import BeliefSearch
from nestbid.solver.clock import Clock
from nestbid.solver.cpsat import CpSat
from nestbid.solver.dive import dive
from nestbid.solver.groups import components
from nestbid.solver.matrix import Ints, Matrix
from nestbid.solver.neighbourhood import Neighbourhoods
from nestbid.solver.relaxation import Estimate

_MAX_ASKS_TO_WALK = 10_000
_RECENT = 12
_MERGE_WORK = 0.1


@dataclass
class _Method:
    run: Callable[[np.random.Generator], list[Ints]]
    share: float = 1.0
    weight: float = 1.0
    spent_s: float = 0.0


class Search:
    def __init__(self, matrix: Matrix, estimate: Estimate, start: Ints, clock: Clock, is_dense: bool) -> None:
        self.best = start
        self._matrix, self._estimate, self._clock = matrix, estimate, clock
        self._recent = deque([start], maxlen=_RECENT)
        self._lock = threading.Lock()
        self._belief_search = BeliefSearch(matrix)
        self._annealer: Annealer | None = None
        self._beams = BeamSearch(matrix, estimate.margins) if is_dense else None

    def work(self, lane: int, called_off: Callable[[], bool | None] | None = None) -> None:
        """One thread's part, until the clock runs out. `called_off` is asked before each attempt."""
        rng = np.random.default_rng(lane)
        methods = self._methods(lane)
        while self._clock.left_s and not (called_off and called_off()):
            method = min(methods, key=lambda method: method.spent_s)
            start = time.monotonic()
            gained = sum(map(self._offer, method.run(rng)))
            method.weight = min(4.0, method.weight * 2) if gained else max(0.5, method.weight * 0.9)
            method.spent_s += (time.monotonic() - start) / (method.share * method.weight)

    def _methods(self, lane: int) -> list[_Method]:
        neighbourhoods = Neighbourhoods(self._matrix)
        methods = [_Method(self._believe_afresh, share=4), _Method(self._believe_near_best)]
        if len(self._matrix) <= _MAX_ASKS_TO_WALK:
            # Diving and annealing hold the interpreter's lock, so a second thread would only slow the first.
            methods += map(_Method, (self._dive, self._anneal, self._merge) if lane == 0 else (self._merge,))
        if self._beams is not None:
            methods = [*self._beam_methods(self._beams, lane), *methods]
        return [*methods, _Method(lambda rng: [neighbourhoods.improve(self.best, rng, self._clock)])]

    def _beam_methods(self, beams: BeamSearch, lane: int) -> list[_Method]:
        """One thread does little else. The others leave time for beliefs, which suit many winners."""
        clock = self._clock
        wide = _Method(lambda rng: beams.afresh(self.best, rng, clock), share=30)
        rooted = _Method(lambda rng: beams.from_next_ask(self.best, rng, clock), share=3 if lane else 20)
        near = _Method(lambda rng: beams.near(self._some_good(rng), rng, clock), share=2)
        return [rooted, near] if lane else [wide, rooted, near]

    def _believe_afresh(self, rng: np.random.Generator) -> list[Ints]:
        return self._belief_search.afresh(len(self.best), rng, self._clock.share(0.6))

    def _believe_near_best(self, rng: np.random.Generator) -> list[Ints]:
        return self._belief_search.near(self.best, rng, self._clock.share(0.9))

    def _anneal(self, rng: np.random.Generator) -> list[Ints]:
        self._annealer = self._annealer or Annealer(self._matrix, self._estimate.margins)
        start = self._some_good(rng)
        steps, temperature = int(2_000 * 10 ** rng.random()), 0.15 * 5 ** rng.random()
        return [self._annealer.run(start, steps, temperature, rng, self._clock)]

    def _dive(self, rng: np.random.Generator) -> list[Ints]:
        """From nothing, or from a part of the best allocation."""
        matrix, best = self._matrix, self.best
        kept = best[rng.random(len(best)) < rng.uniform(-0.3, 0.5)]
        left = matrix.compatible_with(kept)
        if not len(left):
            return []
        found = dive(matrix.only(left), self._estimate.only(matrix, left), rng, self._clock)
        return [np.concatenate([kept, left[found]])]

    def _merge(self, rng: np.random.Generator) -> list[Ints]:
        """The best choice among the winners of a few good allocations."""
        best = self.best
        asks = np.unique(np.concatenate([best, *self._some_recent(int(rng.integers(2, 8)), rng)]))
        search = CpSat(self._matrix.only(asks), np.searchsorted(asks, best), cuts=False, work=_MERGE_WORK)
        better = search.run(self._clock).better
        return [] if better is None else [asks[better]]

    def _some_good(self, rng: np.random.Generator) -> Ints:
        return self.best if rng.random() < 0.5 else self._some_recent(1, rng)[0]

    def _some_recent(self, count: int, rng: np.random.Generator) -> list[Ints]:
        with self._lock:
            return [self._recent[place] for place in rng.permutation(len(self._recent))[:count].tolist()]

    def _offer(self, other: Ints) -> bool:
        """Adopt each independent part of the difference that gains, even if the whole loses."""
        surpluses = self._matrix.surpluses
        with self._lock:
            best = set(self.best.tolist())
            gained = False
            for part in components(self._matrix.bundles, sorted(best.symmetric_difference(other.tolist()))):
                if sum(-int(surpluses[ask]) if ask in best else int(surpluses[ask]) for ask in part) > 0:
                    best.symmetric_difference_update(part)
                    gained = True
            self.best = np.array(sorted(best), np.int64)
            if not best.issuperset(other.tolist()):
                self._recent.append(other)
            return gained
