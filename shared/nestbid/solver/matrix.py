"""A group as arrays: which goods each ask takes, and which asks want each good."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nestbid.auction.wdp import Problem

Ints = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Matrix:
    """One entry for each good of each ask, sorted by ask. No ask is empty, and every good is wanted."""

    surpluses: Ints
    sizes: Ints
    goods: Ints

    @classmethod
    def of(cls, group: Problem) -> "Matrix":
        sizes = np.fromiter(map(len, group.bundles), np.int64)
        goods = np.fromiter(itertools.chain.from_iterable(group.bundles), np.int64)
        return cls(np.array(group.surpluses, np.int64), sizes, _renumber(goods))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def scale(self) -> float:
        """What a good is typically worth: the unit in which the searches' settings are given."""
        return float((self.surpluses / self.sizes).mean())

    @cached_property
    def total(self) -> int:
        return self.value(np.arange(len(self)))

    @cached_property
    def grain(self) -> int:
        """Every allocation's surplus is a multiple of this."""
        return int(np.gcd.reduce(self.surpluses))

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def asks(self) -> Ints:
        """The ask of each entry."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def demand(self) -> Ints:
        """How many asks want each good."""
        return np.bincount(self.goods)

    @cached_property
    def bundles(self) -> list[list[int]]:
        return _cut(self.goods, self.sizes)

    @cached_property
    def rows(self) -> list[list[int]]:
        """The asks that want each good."""
        return _cut(self.asks[np.argsort(self.goods, kind="stable")], self.demand)

    def per_ask(self, by_entry: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(by_entry, self.starts)

    def per_good(self, by_entry: Floats) -> Floats:
        return np.asarray(np.bincount(self.goods, by_entry), np.float64)

    def only(self, asks: Ints) -> "Matrix":
        """These asks, numbered in the order given."""
        sizes = self.sizes[asks]
        entries = np.repeat(self.starts[asks] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        return Matrix(self.surpluses[asks], sizes, _renumber(self.goods[entries]))

    def copies(self, count: int) -> "Matrix":
        """This book several times over, each with goods of its own."""
        goods = self.goods + len(self.demand) * np.arange(count)[:, None]
        return Matrix(np.tile(self.surpluses, count), np.tile(self.sizes, count), goods.ravel())

    def taken_by(self, asks: Ints) -> NDArray[np.bool_]:
        """For each good, whether one of these asks wants it."""
        named, taken = np.zeros(len(self), bool), np.zeros(len(self.demand), bool)
        named[asks] = True
        taken[self.goods[named.take(self.asks)]] = True
        return taken

    def compatible_with(self, winners: Ints) -> Ints:
        """The asks that need no good of these winners."""
        return np.flatnonzero(~np.logical_or.reduceat(self.taken_by(winners).take(self.goods), self.starts))

    def value(self, winners: Ints) -> int:
        # Summed as Python's integers, which cannot overflow.
        return sum(self.surpluses[winners].tolist())

    def pack(self, order: Ints) -> Ints:
        """Take each ask in turn unless it conflicts with one already taken."""
        bundles, taken, winners = self.bundles, set[int](), []
        for ask in order.tolist():
            if taken.isdisjoint(bundles[ask]):
                taken.update(bundles[ask])
                winners.append(ask)
        return np.array(winners, np.int64)


def _renumber(goods: Ints) -> Ints:
    if len(goods) and goods.max() > 16 * len(goods):
        return np.unique(goods, return_inverse=True)[1]
    return (np.cumsum(np.bincount(goods) > 0) - 1)[goods]


def _cut(values: Ints, sizes: Ints) -> list[list[int]]:
    flat = values.tolist()
    return [flat[start:end] for start, end in itertools.pairwise([0, *np.cumsum(sizes).tolist()])]
