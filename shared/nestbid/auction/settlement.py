"""Who pays and receives what once an allocation is final."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from nestbid.auction.items import Item
from nestbid.auction.rounding import Split, level
from nestbid.auction.terms import Guidance, Terms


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
    if terms.guidance:
        split = _guided_split(ask, orders, terms.guidance)
    else:
        split = terms.edition.split_surplus(ask.surplus, terms.platform_share, [o.price for o in orders])
    buyers = (Payment(o, back, o.price - back) for o, back in zip(orders, split.buyers, strict=True))
    return Trade(Payment(ask, split.supplier, ask.price + split.supplier), tuple(buyers), split.platform)


def _guided_split(ask: Item, orders: Sequence[Item], guidance: Guidance) -> Split:
    """Every rounding goes to the buyers."""
    fee = min(ask.surplus, math.floor(ask.price * guidance.fee))
    bonus = math.floor(min((ask.surplus - fee) * guidance.supplier_share, ask.price * guidance.supplier_cap))
    bids = [order.price for order in orders]
    payments = level(ask.price + fee + bonus, bids, [order.guide or 1 for order in orders])
    return Split(fee, bonus, [bid - payment for bid, payment in zip(bids, payments, strict=True)])
