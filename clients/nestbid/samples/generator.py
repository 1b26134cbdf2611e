"""Random markets: the paper's, and large ones with small bundles.

Prices follow Section 5.2 of De Antón, Villafáñez, Poza and López-Paredes, "An iterative price-based
combinatorial double auction for additive manufacturing markets". Every order and ask has its own owner.
"""

import random
from collections.abc import Iterable, Sequence

from nestbid.market_spec import Market, MarketAsk, MarketOrder

_CENTS = 100
_SMALLEST_BUNDLE, _LARGEST_BUNDLE = 2, 8


def generate_market(orders: int, asks: int, saturation: float, seed: int) -> Market:
    """A market in which that share of all (ask, order) pairs is in a bundle.

    Every ask has an order and every order an ask, even where that takes more pairs than the share allows.
    """
    if orders < 1 or asks < 1 or not 0 <= saturation <= 1:
        raise ValueError("a market needs an order, an ask and a saturation from 0 to 1")
    rng = random.Random(seed)
    cover = max(orders, asks)
    pairs = zip(_each_at_least_once(rng, asks, cover), _each_at_least_once(rng, orders, cover), strict=True)
    cells = {ask * orders + order for ask, order in pairs}
    wanted = max(cover, round(saturation * orders * asks))
    for cell in rng.sample(range(orders * asks), wanted):
        if len(cells) == wanted:
            break
        cells.add(cell)
    bundles: list[list[int]] = [[] for _ in range(asks)]
    for cell in cells:
        bundles[cell // orders].append(cell % orders)
    return _priced(rng, orders, bundles)


def generate_large_market(orders: int, asks: int, seed: int) -> Market:
    """A market whose bundles hold 2 to 8 random orders however large it is, as build plates do."""
    if orders < 1 or asks < 1:
        raise ValueError("a market needs an order and an ask")
    rng = random.Random(seed)
    sizes = [min(orders, rng.randint(_SMALLEST_BUNDLE, _LARGEST_BUNDLE)) for _ in range(asks)]
    return _priced(rng, orders, [rng.sample(range(orders), size) for size in sizes])


def _each_at_least_once(rng: random.Random, count: int, length: int) -> list[int]:
    numbers = [*range(count), *(rng.randrange(count) for _ in range(length - count))]
    rng.shuffle(numbers)
    return numbers


def _priced(rng: random.Random, count: int, bundles: Iterable[Sequence[int]]) -> Market:
    orders = []
    for number in range(1, count + 1):
        bid = rng.randint(30 * _CENTS, 80 * _CENTS)
        limit = bid + rng.randint(16 * _CENTS, 120 * _CENTS)
        orders.append(MarketOrder(f"i{number}", f"buyer-{number}", bid, limit))
    asks = []
    for number, bundle in enumerate(bundles, start=1):
        bids = sum(orders[order].price for order in bundle)
        price = bids + round(bids * rng.uniform(1, 1.6))
        cost = price - round(bids * rng.uniform(0.2, 1))
        ids = tuple(orders[order].id for order in sorted(bundle))
        asks.append(MarketAsk(f"a{number}", f"seller-{number}", ids, price, cost))
    return Market(tuple(orders), tuple(asks))
