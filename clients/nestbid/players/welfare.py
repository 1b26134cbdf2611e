"""How much welfare an ended auction made, and who got it. Only a simulation knows the limits this needs."""

from dataclasses import dataclass

from nestbid.auction.settlement import settle
from nestbid.auction.state import Auction
from nestbid.market import Market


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


def measure_welfare(market: Market, auction: Auction) -> Welfare:
    values = {order.id: order.limit for order in market.orders}
    costs = {ask.id: ask.limit for ask in market.asks}
    trades = settle(auction.winners, auction.terms)
    return Welfare(
        buyers=sum(values[paid.item.id] - paid.amount for trade in trades for paid in trade.buyers),
        suppliers=sum(trade.supplier.amount - costs[trade.supplier.item.id] for trade in trades),
        platform=sum(trade.platform for trade in trades),
    )
