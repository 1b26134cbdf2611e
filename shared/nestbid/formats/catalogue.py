"""Reads the orders to quote from a file: a saved catalogue, or a table of orders."""

from pathlib import Path

from nestbid.auction.money import Currency
from nestbid.formats.jobs import beside
from nestbid.formats.json_entries import Entry, as_job, as_label, as_text
from nestbid.formats.json_file import is_json, load_json
from nestbid.formats.sheets import parse_listings
from nestbid.limits import MAX_ORDERS
from nestbid.parts.source import read_file
from nestbid.tables import MAX_TABLE_BYTES, Problems, Warn, log_warning
from nestbid.tables.problems import quoted
from nestbid.wire.job import Listing


def read_catalogue(path: Path | str, warn: Warn = log_warning) -> tuple[list[Listing], Currency | None]:
    """A table names no currency."""
    data, problems = read_file(path, MAX_TABLE_BYTES), Problems(str(path))
    currency = None
    if is_json(data):
        root = Entry(load_json(data, str(path), warn), "", ("v", "auction", "currency", "orders"), problems)
        if root.read("v", as_label) not in (None, "1", "1.0"):
            root.fail("v", "this release reads version 1")
        currency, orders = root.read("currency", _listed_currency, required=True), _listings(root)
    else:
        orders = parse_listings(data, str(path), beside(path), warn)
    if len(orders) > MAX_ORDERS:
        problems.add("", f"more than the limit of {MAX_ORDERS:,} orders")
    problems.check()
    return orders, currency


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
