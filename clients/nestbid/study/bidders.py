"""Participants who are less diligent than a proxy."""

import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from nestbid.auction.items import Item, Move, Role
from nestbid.auction.strategy import choose_moves
from nestbid.auction.terms import Rules
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.players.memory import Strategy


@dataclass(frozen=True, slots=True)
class Flaws:
    """`skip` is the chance to miss a round, and `timid` the share of participants who stop short."""

    skip: float = 0.0
    timid: float = 0.0


def flawed_strategy(market: Market, flaws: Flaws, seed: int) -> Strategy:
    """A timid participant keeps back up to half the way from its opening price to its limit."""
    rng = random.Random(f"bidders {seed}")
    stops: dict[Role, dict[str, int]] = {role: {} for role in Role}
    sides: tuple[Sequence[MarketOrder | MarketAsk], ...] = (market.orders, market.asks)
    for role, items in zip(Role, sides, strict=True):
        for item in items:
            # Both are always drawn, so that a larger share keeps the same timid participants and adds more.
            is_timid, kept_back = rng.random() < flaws.timid, rng.uniform(0, 0.5)
            stops[role][item.id] = item.limit - round((item.limit - item.price) * kept_back * is_timid)

    def strategy(role: Role, rules: Rules, items: Collection[Item], _: Mapping[str, int]) -> list[Move]:
        return [] if rng.random() < flaws.skip else choose_moves(role, rules, items, stops[role])

    return strategy
