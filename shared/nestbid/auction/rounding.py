"""Where fractions of a minor unit go. Stored auctions rest on these, so add a function and change none."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple


class Split(NamedTuple):
    """A trade's surplus, shared out. `buyers` goes by position among the bids."""

    platform: int
    supplier: int
    buyers: list[int]


def share_rounded_up(price: int, share: Fraction) -> int:
    return max(1, -(-price * share.numerator // share.denominator))


def split_in_halves(surplus: int, platform_share: Fraction, bids: Sequence[int]) -> Split:
    """Rounding goes against the platform, and an odd minor unit goes to the buyers."""
    kept = math.floor(surplus * platform_share)
    to_supplier = (surplus - kept) // 2
    return Split(kept, to_supplier, apportion(surplus - kept - to_supplier, bids))


def apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Split by the largest remainder, so that the parts add up exactly."""
    if total == 0:
        return [0] * len(weights)
    whole = sum(weights)
    parts = [total * weight // whole for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda index: -(total * weights[index] % whole))
    for index in by_remainder[: total - sum(parts)]:
        parts[index] += 1
    return parts
