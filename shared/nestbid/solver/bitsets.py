"""Sets of asks as rows of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from nestbid.solver.matrix import Ints, Matrix

Bits = NDArray[np.uint64]


def everyone(count: int) -> Bits:
    return np.packbits(np.arange(count + -count % 64) < count, bitorder="little").view(np.uint64)


def members(sets: Bits) -> tuple[Ints, Ints]:
    """The row and the number of every bit that is set."""
    octets = sets.view(np.uint8).ravel()
    used = np.flatnonzero(octets != 0)
    bits = np.flatnonzero(np.unpackbits(octets[used], bitorder="little").view(bool))
    return np.divmod(used[bits >> 3] * 8 + (bits & 7), 64 * sets.shape[1])


def compatibility(matrix: Matrix, asks: Ints) -> Bits:
    """For each ask of the book, the set of those among `asks` that share no good with it."""
    places = np.full(len(matrix), -1)
    places[asks] = np.arange(len(asks))
    bits = places[matrix.asks]
    goods, bits = matrix.goods[bits >= 0], bits[bits >= 0]
    wanted_by = np.zeros((-(-len(asks) // 64), len(matrix.demand)), np.uint64)
    np.bitwise_or.at(wanted_by, (bits >> 6, goods), np.uint64(1) << (bits & 63).astype(np.uint64))
    rivals = [np.bitwise_or.reduceat(word.take(matrix.goods), matrix.starts) for word in wanted_by]
    sets: Bits = ~np.column_stack(rivals) & everyone(len(asks))
    return sets
