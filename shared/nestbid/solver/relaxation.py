"""The linear relaxation: a bound, a price for each good, and a first allocation.

It is solved by the primal-dual hybrid gradient method with Pock and Chambolle's diagonal steps. Unlike
simplex, that takes a second for 50,000 asks, and any prices it has reached give a true bound.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

_STEPS_PER_RESTART = 50
_MAX_RESTARTS = 20
_PRIMAL_WEIGHT = 3.0
_TOLERANCE = 2e-4
# Prices are rounded to this fraction of a minor unit, and all that follows from them is exact.
_UNIT = 2**12


@dataclass(frozen=True)
class Estimate:
    """How much of each ask is taken, each good's price, and each ask's surplus less those prices."""

    shares: Floats
    prices: Floats
    margins: Floats

    def only(self, matrix: Matrix, asks: Ints) -> "Estimate":
        """The estimate that goes with `matrix.only(asks)`."""
        return Estimate(self.shares[asks], self.prices[matrix.taken_by(asks)], self.margins[asks])

    def ranking(self) -> Ints:
        return np.lexsort((-self.margins, -self.shares))


@dataclass(frozen=True)
class Relaxation:
    """Exact consequences of the prices that were reached."""

    estimate: Estimate
    bound: int
    cut_short: bool
    _ceilings: NDArray[Any]

    def able_to_beat(self, surplus: int) -> Ints:
        """The asks that can be part of an allocation worth more than this."""
        return np.flatnonzero(self._ceilings > surplus)


def relax(matrix: Matrix, clock: Clock) -> Relaxation:
    worth = matrix.surpluses / matrix.scale
    shares: Floats = np.zeros(len(matrix))
    prices: Floats = np.zeros(len(matrix.demand))
    bounds = [math.inf, math.inf]
    cut_short = False
    for _ in range(_MAX_RESTARTS):
        shares, prices = average_steps(matrix, worth, shares, prices, clock)
        if cut_short := not clock.left_s:
            break
        bounds.append(prices.sum() + (worth - matrix.per_ask(prices.take(matrix.goods))).clip(0).sum())
        if max(bounds[-3:]) - min(bounds[-3:]) < _TOLERANCE * bounds[-1]:
            break
    return _certify(matrix, shares, prices * matrix.scale, cut_short)


def average_steps(
    matrix: Matrix, worth: Floats, shares: Floats, prices: Floats, clock: Clock
) -> tuple[Floats, Floats]:
    share_step, price_step = 1 / (_PRIMAL_WEIGHT * matrix.sizes), _PRIMAL_WEIGHT / matrix.demand
    share_sum, price_sum, steps = shares.copy(), prices.copy(), 1
    while steps < _STEPS_PER_RESTART and clock.left_s:
        moved = np.maximum(0, shares + share_step * (worth - matrix.per_ask(prices.take(matrix.goods))))
        excess = matrix.per_good((2 * moved - shares).take(matrix.asks)) - 1
        shares, prices = moved, np.maximum(0, prices + price_step * excess)
        share_sum += shares
        price_sum += prices
        steps += 1
    return share_sum / steps, price_sum / steps


def _certify(matrix: Matrix, shares: Floats, prices: Floats, cut_short: bool) -> Relaxation:
    """No allocation is worth more than all prices plus its asks' margins, whatever the prices are."""
    whole = [round(price * _UNIT) for price in prices.tolist()]
    largest = (sum(whole) + int(matrix.surpluses.max()) * _UNIT) * (len(matrix) + 1)
    exact = np.int64 if largest < 2**62 else object
    margins = matrix.surpluses.astype(exact) * _UNIT - matrix.per_ask(np.array(whole, exact)[matrix.goods])
    total = sum(whole) + int(np.maximum(margins, 0).sum())
    grain = matrix.grain
    ceilings = (total + np.minimum(margins, 0)) // (_UNIT * grain) * grain
    bound = total // (_UNIT * grain) * grain
    return Relaxation(
        Estimate(shares, prices, margins.astype(np.float64) / _UNIT), bound, cut_short, ceilings
    )
