"""A market as a JSON file."""

import json
from collections.abc import Sequence
from typing import Any

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.auction.terms import Step
from nestbid.formats.checks import SideChecks
from nestbid.formats.json_entries import Entry, as_currency, as_job, as_label, as_list, as_text
from nestbid.formats.json_file import load_json
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.tables import Problems, Warn

_MARKET_KEYS = ("currency", "step", "orders", "asks")
_ORDER_KEYS = ("id", "buyer", "price", "limit", "job")
_ASK_KEYS = ("id", "seller", "orders", "price", "limit", "slot")


def parse_json_market(data: bytes, name: str, warn: Warn) -> Market:
    problems = Problems(name)
    root = Entry(load_json(data, name, warn), "", _MARKET_KEYS, problems)
    currency = root.read("currency", as_currency) or Currency()
    buying, selling = SideChecks(Role.BUYER, currency), SideChecks(Role.SUPPLIER, currency)

    def as_step(value: Any) -> str:
        Step.parse(as_text(value), currency)
        return as_text(value)

    def as_money(value: Any) -> int:
        return currency.parse(as_text(value))

    def priced(entry: Entry, side: SideChecks, owner_key: str) -> tuple[str, str, int, int]:
        item_id, owner = entry.read("id", as_label, True), entry.read(owner_key, as_label, True)
        price, limit = entry.read("price", as_money, True), entry.read("limit", as_money)
        side.check(entry, item_id, price, limit, owner)
        return item_id or "", owner or "", price or 0, (price or 0) if limit is None else limit

    step = root.read("step", as_step)
    orders, asks = [], []
    for entry in root.entries("orders", _ORDER_KEYS):
        order_id, buyer, price, limit = priced(entry, buying, "buyer")
        if job := entry.read("job", as_job):
            buying.check_parts(entry, len(job.parts), buyer)
        orders.append(MarketOrder(order_id, buyer, price, limit, job))
    for entry in root.entries("asks", _ASK_KEYS):
        ask_id, seller, price, limit = priced(entry, selling, "seller")
        bundle = entry.read("orders", lambda value: tuple(map(as_label, as_list(value))), True)
        if bundle is not None:
            selling.check_bundle(entry, bundle, buying.ids, seller)
        asks.append(MarketAsk(ask_id, seller, bundle or (), price, limit, entry.read("slot", as_label)))
    problems.check()
    return Market(tuple(orders), tuple(asks), currency, step)


def render_json_market(market: Market) -> bytes:
    """One line for each order and ask, which is easy to edit and to compare."""
    shown = market.currency.format
    orders = [
        (
            o.id,
            o.buyer,
            shown(o.price),
            shown(o.limit),
            o.job and o.job.model_dump(mode="json", exclude_defaults=True),
        )
        for o in market.orders
    ]
    asks = [(a.id, a.seller, a.orders, shown(a.price), shown(a.limit), a.slot) for a in market.asks]
    fields = [f'"currency": "{market.currency.code}"']
    if market.step is not None:
        fields.append(f'"step": {json.dumps(market.step)}')
    fields += [f'"orders": {_lines(_ORDER_KEYS, orders)}', f'"asks": {_lines(_ASK_KEYS, asks)}']
    return ("{\n  " + ",\n  ".join(fields) + "\n}\n").encode()


def _lines(keys: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    objects = (
        {key: value for key, value in zip(keys, row, strict=True) if value is not None} for row in rows
    )
    return "[" + ",".join(f"\n    {json.dumps(each, ensure_ascii=False)}" for each in objects) + "\n  ]"
