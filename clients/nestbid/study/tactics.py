"""Ways in which a buyer or a supplier might try to do better than by playing straight."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from nestbid.auction.items import Item, Move, Role
from nestbid.auction.strategy import choose_moves
from nestbid.auction.terms import Rules
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.players.memory import Limits, Strategy


class Opening(StrEnum):
    ZERO = "at 0"
    THIRD = "at a third"
    GENERATED = "as generated"
    TRIPLE = "three times higher"
    LIMIT = "at its limit"

    def price(self, entry: MarketOrder | MarketAsk) -> int:
        return {
            Opening.ZERO: 0,
            Opening.THIRD: entry.price // 3,
            Opening.GENERATED: entry.price,
            Opening.TRIPLE: 3 * entry.price,
            Opening.LIMIT: entry.limit,
        }[self]


@dataclass(frozen=True, slots=True)
class Tactic:
    """`sits_out` counts the first rounds in which it should answer. Shading moves its limit in its favour."""

    role: Role
    opening: Opening | None = None
    sits_out: int = 0
    shade_percent: int = 0

    def __str__(self) -> str:
        if self.opening:
            return f"opens {self.opening}"
        if self.sits_out:
            return f"sits out {self.sits_out} round{'s' * (self.sits_out > 1)}"
        return f"shades its limit by {self.shade_percent}%"

    def applied_to(self, market: Market, users: Collection[str]) -> Market:
        """The market as these participants present it."""
        if self.role is Role.BUYER:
            orders = (replace(o, **self._prices(o)) if o.buyer in users else o for o in market.orders)
            return replace(market, orders=tuple(orders))
        asks = (replace(a, **self._prices(a)) if a.seller in users else a for a in market.asks)
        return replace(market, asks=tuple(asks))

    def strategy(self, users: Collection[str]) -> Strategy:
        turns: Counter[str] = Counter()

        def answer(role: Role, rules: Rules, items: Collection[Item], limits: Limits) -> list[Move]:
            turns[owner := next(iter(items)).owner] += 1
            sits_out = owner in users and turns[owner] <= self.sits_out
            return [] if sits_out else choose_moves(role, rules, items, limits)

        return answer

    def _prices(self, entry: MarketOrder | MarketAsk) -> dict[str, Any]:
        limit = entry.limit * (100 - self.role.direction * self.shade_percent) // 100
        price = self.opening.price(entry) if self.opening else entry.price
        return {"price": min(price, limit) if self.role is Role.BUYER else max(price, limit), "limit": limit}


TACTICS = (
    *(Tactic(Role.BUYER, opening) for opening in Opening if opening is not Opening.TRIPLE),
    *(Tactic(Role.BUYER, sits_out=rounds) for rounds in (1, 8)),
    *(Tactic(Role.BUYER, shade_percent=percent) for percent in (10, 20, 30, 40)),
    *(Tactic(Role.SUPPLIER, opening) for opening in (Opening.TRIPLE, Opening.LIMIT)),
    *(Tactic(Role.SUPPLIER, sits_out=rounds) for rounds in (1, 8)),
    *(Tactic(Role.SUPPLIER, shade_percent=percent) for percent in (10, 20, 40)),
)
