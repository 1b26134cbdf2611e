"""A participant's own table: a buyer's orders, or a supplier's asks.

`read_*` take a path. `parse_*` take bytes and a name to show, and never touch the file system.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.formats.cells import agreed
from nestbid.formats.checks import SideChecks
from nestbid.formats.headings import column
from nestbid.formats.jobs import JOB_COLUMNS, JobReader, ListedPart, Resolver, beside, group_rows, shapes_of
from nestbid.parts.source import read_file
from nestbid.tables import MAX_TABLE_BYTES, Column, Table, Warn, log_warning, parse_table
from nestbid.wire.job import Job, Shape

_ORDER_ID = column("id", "order", "order id", required=True, words="order")
_BID = column("price", "bid", required=True, numeric=True)
_LIMIT = column("limit", numeric=True)
_ASK_COLUMNS = (
    column("id", "ask", "ask id", required=True, words="ask"),
    column("orders", "bundle", required=True),
    column("price", required=True, numeric=True),
    column("limit", numeric=True, words="floor"),
    column("slot"),
)
# What `nestbid quote` writes for the shop to read. It needs no warning.
_NOTES = tuple(
    Column(name, is_note=True) for name in ("material", "hours", "ready", "plate use", "drawing", "3mf")
)
# Without this, a market's table would pass for one participant's, with both sides' rows in it.
_TYPE = Column("type")


@dataclass(frozen=True, slots=True)
class OrderRow:
    """`parts` goes by position in `job.parts`."""

    id: str
    price: int
    limit: int | None = None
    job: Job | None = None
    parts: tuple[ListedPart, ...] = ()

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return shapes_of(self.parts)


@dataclass(frozen=True, slots=True)
class AskRow:
    id: str
    orders: tuple[str, ...]
    price: int
    limit: int | None = None
    slot: str | None = None


def read_orders(
    path: Path | str, currency: Currency, warn: Warn = log_warning, opens_at_zero: bool = False
) -> list[OrderRow]:
    return parse_orders(
        read_file(path, MAX_TABLE_BYTES), str(path), currency, beside(path), warn, opens_at_zero
    )


def parse_orders(
    data: bytes,
    name: str,
    currency: Currency,
    resolve: Resolver | None = None,
    warn: Warn = log_warning,
    opens_at_zero: bool = False,
) -> list[OrderRow]:
    """`resolve` reads a part file that a row names, or raises InputError.

    With `opens_at_zero`, an order that has a limit needs no price.
    """
    columns = (_ORDER_ID, replace(_BID, required=not opens_at_zero), _LIMIT, *JOB_COLUMNS)
    table = _open(data, name, columns, "ask", warn)
    side, jobs = SideChecks(Role.BUYER, currency), JobReader(table, resolve)
    orders = []
    for order_id, rows in group_rows(table).items():
        if not any(row.has("price") or (opens_at_zero and row.has("limit")) for row in rows):
            rows[0].require("price")
        price = agreed(rows, "price", lambda row, name: row.money(name, currency))
        limit = agreed(rows, "limit", lambda row, name: row.money(name, currency))
        job, parts = jobs.read(rows)
        side.check(rows[0], order_id, price, limit)
        side.check_parts(rows[0], len(parts))
        orders.append(OrderRow(order_id, price or 0, limit, job, tuple(parts)))
    table.problems.check()
    return orders


def parse_listings(
    data: bytes, name: str, resolve: Resolver | None, warn: Warn = log_warning
) -> list[OrderRow]:
    """An orders table as a supplier would see it. Prices may be absent, and are never read."""
    table = _open(data, name, (_ORDER_ID, replace(_BID, required=False), _LIMIT, *JOB_COLUMNS), "ask", warn)
    jobs = JobReader(table, resolve)
    found = {order_id: jobs.read(rows) for order_id, rows in group_rows(table).items()}
    table.problems.check()
    return [OrderRow(order_id, 0, None, job, tuple(parts)) for order_id, (job, parts) in found.items()]


def read_asks(path: Path | str, currency: Currency, warn: Warn = log_warning) -> list[AskRow]:
    return parse_asks(read_file(path, MAX_TABLE_BYTES), str(path), currency, warn)


def parse_asks(data: bytes, name: str, currency: Currency, warn: Warn = log_warning) -> list[AskRow]:
    table = _open(data, name, (*_ASK_COLUMNS, *_NOTES), "order", warn)
    side = SideChecks(Role.SUPPLIER, currency)
    asks = []
    for row in table.rows:
        row.require("id", "orders", "price")
        ask_id, bundle = row.label("id"), row.ids("orders")
        price, limit = row.money("price", currency), row.money("limit", currency)
        side.check(row, ask_id, price, limit)
        if bundle is not None:
            side.check_bundle(row, bundle)
        asks.append(AskRow(ask_id or "", bundle or (), price or 0, limit, row.label("slot")))
    table.problems.check()
    return asks


def _open(data: bytes, name: str, columns: Sequence[Column], other_side: str, warn: Warn) -> Table:
    table = parse_table(data, name, (*columns, _TYPE), warn)
    if not table.rows and not table.problems:
        table.problems.add("", "there are no rows below the header")
    if stray := next((row for row in table.rows if str(row.cell("type")).lower() == other_side), None):
        stray.fail("type", f"is an {other_side}; this looks like a whole market, which `nestbid run` plays")
        table.problems.check()
    if "type" in table.header.positions:
        table.warn("ignored the column 'type'")
    return table
