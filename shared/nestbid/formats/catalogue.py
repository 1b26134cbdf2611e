"""Reads the orders to quote from a file: a saved catalogue, or a table of orders."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from nestbid.auction.money import Currency
from nestbid.formats.jobs import PartFile, beside
from nestbid.formats.json_entries import Entry, as_job, as_label, as_text
from nestbid.formats.json_file import is_json, load_json
from nestbid.formats.sheets import parse_listings
from nestbid.limits import MAX_ORDERS
from nestbid.parts.source import read_file
from nestbid.tables import MAX_TABLE_BYTES, Problems, Warn, log_warning
from nestbid.tables.problems import quoted
from nestbid.wire.job import Listing, ReceivedShape, Shape


@dataclass(frozen=True)
class OrdersToQuote:
    """A table names no currency. `files` has the part files that it names, by order and position."""

    orders: Sequence[Listing]
    shapes: Mapping[str, Sequence[Shape]]
    currency: Currency | None = None
    files: Mapping[tuple[str, int], PartFile] = field(default_factory=dict)


def read_catalogue(path: Path | str, warn: Warn = log_warning) -> OrdersToQuote:
    data, problems = read_file(path, MAX_TABLE_BYTES), Problems(str(path))
    if is_json(data):
        keys = ("v", "auction", "currency", "orders", "shapes", "with_files")
        root = Entry(load_json(data, str(path), warn), "", keys, problems)
        if root.read("v", as_label) not in (None, "1", "1.0"):
            root.fail("v", "this release reads version 1")
        currency = root.read("currency", _listed_currency, required=True)
        found = OrdersToQuote(_listings(root), root.read("shapes", _as_shapes) or {}, currency)
    else:
        rows = parse_listings(data, str(path), beside(path), warn)
        files = {(row.id, n): each.file for row in rows for n, each in enumerate(row.parts) if each.file}
        found = OrdersToQuote(
            [Listing(id=r.id, job=r.job) for r in rows], {r.id: r.shapes for r in rows}, None, files
        )
    if len(found.orders) > MAX_ORDERS:
        problems.add("", f"more than the limit of {MAX_ORDERS:,} orders")
    problems.check()
    return found


def _as_shapes(value: object) -> dict[str, tuple[Shape, ...]]:
    return TypeAdapter(dict[str, tuple[ReceivedShape, ...]]).validate_json(json.dumps(value, default=float))


def _listed_currency(value: object) -> Currency:
    """The auction exists, so its code stands even if ISO 4217 lacks it."""
    return Currency(as_text(value)[:40].upper())


def _listings(root: Entry) -> list[Listing]:
    orders: dict[str, Listing] = {}
    for entry in root.entries("orders", ("id", "job")):
        order_id, job = entry.read("id", as_label, required=True), entry.read("job", as_job)
        if order_id in orders:
            entry.fail("id", f"an earlier order has the id {quoted(order_id)} too")
        elif order_id is not None:
            orders[order_id] = Listing(id=order_id, job=job)
    return list(orders.values())
