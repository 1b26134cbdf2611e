"""Beam search, for dense books: most pairs of asks conflict, and so few can win together.

A partial allocation is judged by its asks' merit and by its *room*, the weight of all the asks that could
still join it. Those of about the same room share a layer, where they can be compared fairly however many
asks each holds. Layers are extended from the roomiest down, and each keeps as many as it can afford.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nestbid.solver.bitsets import Bits, compatibility, everyone, members
from nestbid.solver.clock import Clock
from nestbid.solver.matrix import Floats, Ints, Matrix

_MAX_ASKS = 10_000
_DENSE_CONFLICTS = 0.5
_SAMPLED_ASKS = 128
# Even a small ask should take an allocation to another layer.
_LAYER_RATIO = 1.1
# Enough for numpy to work at length without the interpreter's lock, and few enough for the cache.
_WORDS_AT_ONCE = 300_000
# These keep a search under 200 MB.
_MAX_WIDTH, _MAX_WORDS_IN_LAYER = 8_000, 300_000


def is_dense(matrix: Matrix) -> bool:
    if len(matrix) > _MAX_ASKS:
        return False
    sample = np.arange(0, len(matrix), -(-len(matrix) // _SAMPLED_ASKS))
    compatible = np.bitwise_count(compatibility(matrix, sample)).sum() / (len(sample) * len(matrix))
    return bool(1 - compatible > _DENSE_CONFLICTS)


class _Steps(NamedTuple):
    """Partial allocations, each an earlier one and one more ask.

    `totals` has their surplus and their merit. The same asks always give the same key.
    """

    parents: Ints
    asks: Ints
    totals: Floats
    scores: Floats
    keys: Bits

    def only(self, places: Ints | slice) -> "_Steps":
        return _Steps._make(column[places] for column in self)


@dataclass
class _Layer:
    width: int
    waiting: list[_Steps] = field(default_factory=list)
    count: int = 0

    def prune(self) -> float:
        """Keep the best, and return the score that another must beat."""
        steps = _Steps._make(np.concatenate(column) for column in zip(*self.waiting, strict=True))
        distinct = np.unique(steps.keys, return_index=True)[1]
        if is_full := len(distinct) > self.width:
            distinct = distinct[np.argpartition(-steps.scores[distinct], self.width)[: self.width]]
        self.waiting, self.count = [steps.only(distinct)], len(distinct)
        return float(self.waiting[0].scores.min()) if is_full else -math.inf


class Beam:
    """One search. `expected` is a good allocation's surplus, and `work` the extensions to try in a layer."""

    def __init__(
        self, matrix: Matrix, margins: Floats, expected: int, work: float, rng: np.random.Generator
    ) -> None:
        unit, count = matrix.surpluses.mean(), len(matrix)
        surpluses, margins = matrix.surpluses / unit, margins / unit
        # An ask's merit leaves out part of its goods' prices, since others would have paid for them.
        # All settings vary, so that one search's blind spot is not the next one's.
        charged = rng.uniform(0.4, 0.75)
        merits = (1 - charged) * surpluses + charged * margins
        weights = surpluses ** rng.uniform(0.4, 0.9) * np.exp((rng.uniform(0, 2) * margins).clip(-3, 3))
        # By falling weight, so that the asks of one word weigh about the same.
        self._order = np.argsort(-weights, kind="stable")
        self._compatible = compatibility(matrix, self._order)[self._order]
        self._surpluses, self._merits = surpluses[self._order], merits[self._order]
        self._keys = rng.integers(2**64, size=count, dtype=np.uint64)
        all_asks, most_room = everyone(count), math.log1p(count)
        word_totals = np.add.reduceat(weights[self._order] / weights.mean(), np.arange(0, count, 64))
        self._word_weights = (word_totals / np.bitwise_count(all_asks)).astype(np.float32)
        self._room_worth = 0.8 * (1 - charged) * expected / unit / most_room
        widest = min(_MAX_WIDTH, _MAX_WORDS_IN_LAYER // len(all_asks))
        self._layers = [
            _Layer(int(min(widest, 1 + work / _LAYER_RATIO**number)))
            for number in range(int(most_room / math.log(_LAYER_RATIO)) + 1)
        ]
        self._floors = np.full(len(self._layers), -np.inf)
        # For each allocation that is extended: the asks that could join it, and its parent and last ask.
        self._free = np.empty((1 + sum(layer.width for layer in self._layers), len(all_asks)), np.uint64)
        self._links = np.zeros((len(self._free), 2), np.int64)
        self._free[0] = all_asks
        self._best = (-math.inf, 0, 0)

    def run(self, clock: Clock) -> Ints:
        self._extend(0, np.zeros((1, 2)), np.zeros(1, np.uint64), len(self._layers))
        stored = 1
        for number, layer in reversed(list(enumerate(self._layers))):
            if layer.waiting and clock.left_s:
                layer.prune()
                self._extend_layer(stored, layer.waiting.pop(), number, clock)
                stored += layer.count
        _, parent, ask = self._best
        winners = [ask]
        while parent:
            parent, ask = self._links[parent].tolist()
            winners.append(ask)
        return self._order[winners]

    def _extend_layer(self, first: int, steps: _Steps, number: int, clock: Clock) -> None:
        count = len(steps.asks)
        free = self._free[first : first + count] = self._free[steps.parents] & self._compatible[steps.asks]
        self._links[first : first + count] = np.column_stack([steps.parents, steps.asks])
        words_each = free.shape[1] * (4 + np.bitwise_count(free).sum() / count)
        batch = max(1, int(_WORDS_AT_ONCE / words_each))
        for start in range(0, count, batch):
            if clock.left_s:
                part = slice(start, start + batch)
                self._extend(first + start, steps.totals[part], steps.keys[part], number)

    def _extend(self, first: int, totals: Floats, keys: Bits, layer: int) -> None:
        """Add each free ask in turn to the allocations that are stored from `first` on."""
        free = self._free[first : first + len(keys)]
        rows, asks = members(free)
        surpluses = totals[:, 0][rows] + self._surpluses[asks]
        merits = totals[:, 1][rows] + self._merits[asks]
        top = int(surpluses.argmax())
        self._best = max(self._best, (float(surpluses[top]), first + int(rows[top]), int(asks[top])))
        left = self._compatible.take(asks, axis=0)
        left &= free.take(rows, axis=0)
        # Not a matrix product, for which the library would start threads of its own.
        room = np.log1p(np.einsum("ij,j->i", np.bitwise_count(left).astype(np.float32), self._word_weights))
        scores = merits + self._room_worth * room
        layers = np.minimum((room / math.log(_LAYER_RATIO)).astype(np.int16), layer - 1)
        good = np.flatnonzero((scores > self._floors[layers]) & (room > 0) & (layers >= 0))
        good = good[np.argsort(layers[good], kind="stable")]
        rows, asks, totals = rows[good], asks[good], np.column_stack([surpluses[good], merits[good]])
        steps = _Steps(first + rows, asks, totals, scores[good], keys[rows] ^ self._keys[asks])
        self._enter(steps, np.bincount(layers[good]).tolist())

    def _enter(self, steps: _Steps, counts: list[int]) -> None:
        """The steps come layer by layer, with this many for each."""
        start = 0
        for number, (layer, count) in enumerate(zip(self._layers, counts, strict=False)):
            if count:
                layer.waiting.append(steps.only(slice(start, start + count)))
                layer.count, start = layer.count + count, start + count
                if layer.count > 2 * layer.width:
                    self._floors[number] = layer.prune()
