"""A settlement as a table for the accounts."""

from decimal import Decimal

from nestbid.ledger.reports import Settlement
from nestbid.tables import render_table

_HEADERS = (
    "auction",
    "trade",
    "role",
    "participant",
    "id",
    "orders",
    "currency",
    "price",
    "rebate",
    "amount",
)


def render_settlement(name: str, auction: str, settlement: Settlement) -> bytes:
    """The ending of `name` chooses CSV, TSV or xlsx. A last column, `revoked`, is there if a winner was."""
    flagged = any(line.revoked for line in settlement.lines)
    rows = (
        (
            *(auction, line.trade, line.role.value, line.participant, line.id, " ".join(line.orders)),
            *(settlement.currency, Decimal(line.price), Decimal(line.rebate), Decimal(line.amount)),
            *(["yes" if line.revoked else ""] if flagged else []),
        )
        for line in settlement.lines
    )
    return render_table(name, [*_HEADERS, *["revoked"] * flagged], rows)
