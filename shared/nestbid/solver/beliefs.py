"""Belief propagation with reinforcement, which suits large books whose bundles overlap in few goods.

Each good quotes each ask a price that reflects how much the other asks want it, and each ask works out
its odds of winning at those prices. Feeding a growing part of the odds back makes them settle on an
allocation. Unlike the linear relaxation's prices, these allow for bundles that cannot be split.
"""

import numpy as np
from numpy.typing import NDArray

from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

_MAX_FEEDBACK = 0.2
# Odds within these logarithms can be added up in single precision without overflow or subnormal numbers.
_LOG_ODDS_RANGE = (-30, 60)
_STEPS_PER_REVIEW = 10
_STEPS_BEFORE_REVIEW = 30
# An ask with worse log-odds almost never recovers. Most soon have, and each step is faster without them.
_HOPELESS = -14
_WORTH_DROPPING = 0.2
_UNDECIDED = 2


def propagate(matrix: Matrix, fields: Floats, steps: int, damping: float, clock: Clock) -> list[Ints]:
    """An allocation for each row of `fields`, which holds each ask's log-odds if it had no rival.

    The rows run as one book of unconnected copies, because numpy lets other threads run only in long arrays.
    """
    fields = fields.astype(np.float32)
    prices = np.repeat((fields / matrix.sizes).mean(axis=1, dtype=np.float32), len(matrix.goods))
    beliefs = _Beliefs(matrix.copies(len(fields)), fields.ravel(), np.zeros(fields.size, np.float32), prices)
    log_odds, alive = np.zeros(fields.size), np.arange(fields.size)
    available_s = clock.left_s
    for step in range(steps):
        if not (left_s := clock.left_s):
            break
        # Short of time, settle sooner: unsettled odds are worth little.
        beliefs.step(_MAX_FEEDBACK * max(step / steps, 1 - left_s / available_s), damping)
        if step < _STEPS_BEFORE_REVIEW or step % _STEPS_PER_REVIEW:
            continue
        if (np.abs(beliefs.log_odds) > _UNDECIDED).all():
            break
        hopeless = beliefs.log_odds < _HOPELESS
        if _WORTH_DROPPING < hopeless.mean() < 1:
            log_odds[alive] = beliefs.log_odds
            alive, beliefs = alive[~hopeless], beliefs.without(hopeless)
    log_odds[alive] = beliefs.log_odds
    return [matrix.pack(np.argsort(-row)) for row in log_odds.reshape(fields.shape)]


class _Beliefs:
    """Each ask's log-odds, and a price for each good of each ask."""

    def __init__(self, matrix: Matrix, fields: Floats, log_odds: Floats, prices: Floats) -> None:
        self.log_odds = log_odds
        self._matrix, self._fields, self._prices = matrix, fields, prices

    def step(self, feedback: float, damping: float) -> None:
        matrix, prices = self._matrix, self._prices
        self.log_odds = self._fields + feedback * self.log_odds - matrix.per_ask(prices)
        # Each ask's odds if this one good were free, and from the others' odds the good's new price.
        wants = self.log_odds.take(matrix.asks)
        wants += prices
        np.exp(wants.clip(*_LOG_ODDS_RANGE, out=wants), out=wants)
        quotes = matrix.per_good(wants).astype(np.float32).take(matrix.goods)
        quotes -= wants
        quotes += 1
        np.log(quotes, out=quotes)
        quotes -= prices
        quotes *= damping
        prices += quotes

    def without(self, dropped: NDArray[np.bool_]) -> "_Beliefs":
        kept = np.flatnonzero(~dropped)
        prices = self._prices[~dropped[self._matrix.asks]]
        return _Beliefs(self._matrix.only(kept), self._fields[kept], self.log_odds[kept], prices)
