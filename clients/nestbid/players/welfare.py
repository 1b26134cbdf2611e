"""How much welfare an ended auction made, and who got it. Only a simulation knows the limits this needs."""

from collections import Counter
from dataclasses import dataclass

from nestbid.auction.items import Role
from nestbid.auction.settlement import settle
from nestbid.auction.state import Auction
from nestbid.market_spec import Market


@dataclass(frozen=True, slots=True)
class Welfare:
    buyers: int
    suppliers: int
    platform: int

    @property
    def total(self) -> int:
        return self.buyers + self.suppliers + self.platform

    def efficiency(self, optimal: int) -> float:
        return self.total / optimal if optimal else 1.0


def measure_gains(market: Market, auction: Auction) -> Counter[tuple[Role, str]]:
    """What each participant gains against its limits."""
    values = {order.id: order.limit for order in market.orders}
    costs = {ask.id: ask.limit for ask in market.asks}
    gains: Counter[tuple[Role, str]] = Counter()
    for trade in settle(auction.winners, auction.terms):
        ask = trade.supplier.item
        gains[Role.SUPPLIER, ask.owner] += trade.supplier.amount - costs[ask.id]
        for paid in trade.buyers:
            gains[Role.BUYER, paid.item.owner] += values[paid.item.id] - paid.amount
    return gains


def measure_welfare(market: Market, auction: Auction) -> Welfare:
    gains = measure_gains(market, auction)
    buyers, suppliers = (sum(gain for (side, _), gain in gains.items() if side is role) for role in Role)
    return Welfare(buyers, suppliers, sum(trade.platform for trade in settle(auction.winners, auction.terms)))
