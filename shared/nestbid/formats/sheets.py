"""A participant's own table: a buyer's orders, or a supplier's asks.

`read_*` take a path. `parse_*` take bytes and a name to show, and never touch the file system.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.formats.checks import SideChecks
from nestbid.formats.jobs import JOB_COLUMNS, JobReader, PartFile, Resolver, agreed, beside, group_rows
from nestbid.parts.source import read_file
from nestbid.tables import MAX_TABLE_BYTES, Column, Table, Warn, log_warning, parse_table
from nestbid.wire.job import Job, Listing

_ORDER_ID = Column("id", ("order", "order id"), required=True)
_BID = Column("price", ("bid",), required=True, numeric=True)
_LIMIT = Column("limit", numeric=True)
_ASK_COLUMNS = (
    Column("id", ("ask", "ask id"), required=True),
    Column("orders", ("bundle",), required=True),
    Column("price", required=True, numeric=True),
    _LIMIT,
    Column("slot"),
)
# Without this, a market's table would pass for one participant's, with both sides' rows in it.
_TYPE = Column("type")


@dataclass(frozen=True, slots=True)
class OrderRow:
    """`files` goes by position in `job.parts`, with None for a part that was typed in."""

    id: str
    price: int
    limit: int | None = None
    job: Job | None = None
    files: tuple[PartFile | None, ...] = ()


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
    """`resolve` gives the bytes of a part file that a row names, or raises InputError.

    With `opens_at_zero`, an order that has a limit needs no price.
    """
    columns = (_ORDER_ID, replace(_BID, required=not opens_at_zero), _LIMIT, *JOB_COLUMNS)
    table = _open(data, name, columns, "ask", warn)
    side, jobs = SideChecks(Role.BUYER, currency), JobReader(table, resolve)
    orders = []
    for order_id, rows in group_rows(table).items():
        if not any(row.has("price") or (opens_at_zero and row.has("limit")) for row in rows):
            rows[0].require("price")
        price = agreed(rows, "price", lambda row, column: row.money(column, currency))
        limit = agreed(rows, "limit", lambda row, column: row.money(column, currency))
        job, files = jobs.read(rows)
        side.check(rows[0], order_id, price, limit)
        side.check_parts(rows[0], len(files))
        orders.append(OrderRow(order_id, price or 0, limit, job, files))
    table.problems.check()
    return orders


def parse_listings(
    data: bytes, name: str, resolve: Resolver | None, warn: Warn = log_warning
) -> list[Listing]:
    """An orders table as a supplier would see it. Prices may be absent, and are never read."""
    table = _open(data, name, (_ORDER_ID, replace(_BID, required=False), *JOB_COLUMNS), "ask", warn)
    jobs = JobReader(table, resolve)
    found = {order_id: jobs.read(rows)[0] for order_id, rows in group_rows(table).items()}
    table.problems.check()
    return [Listing(id=order_id, job=job) for order_id, job in found.items()]


def read_asks(path: Path | str, currency: Currency, warn: Warn = log_warning) -> list[AskRow]:
    return parse_asks(read_file(path, MAX_TABLE_BYTES), str(path), currency, warn)


def parse_asks(data: bytes, name: str, currency: Currency, warn: Warn = log_warning) -> list[AskRow]:
    table = _open(data, name, _ASK_COLUMNS, "order", warn)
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
    return table
