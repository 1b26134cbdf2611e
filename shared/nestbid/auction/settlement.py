"""Who pays and receives what once an allocation is final."""

from collections.abc import Sequence
from dataclasses import dataclass

from nestbid.auction.items import Item
from nestbid.auction.terms import Terms


@dataclass(frozen=True, slots=True)
class Payment:
    """What a buyer pays for an order, or a supplier receives for an ask. `amount` includes the rebate."""

    item: Item
    rebate: int
    amount: int


@dataclass(frozen=True, slots=True)
class Trade:
    supplier: Payment
    buyers: tuple[Payment, ...]
    platform: int


def settle(winners: Sequence[Item], terms: Terms) -> list[Trade]:
    return [_trade(ask, terms) for ask in winners]


def _trade(ask: Item, terms: Terms) -> Trade:
    orders = sorted(ask.bundle, key=lambda order: (order.owner, order.id))
    split = terms.edition.split_surplus(ask.surplus, terms.platform_share, [order.price for order in orders])
    buyers = (Payment(o, back, o.price - back) for o, back in zip(orders, split.buyers, strict=True))
    return Trade(Payment(ask, split.supplier, ask.price + split.supplier), tuple(buyers), split.platform)
