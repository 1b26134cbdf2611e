"""A market as one table, with a row for each order and each ask."""

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.formats.checks import SideChecks
from nestbid.formats.headings import column
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.tables import Row, Warn, amount, join_ids, parse_table, render_table
from nestbid.tables.problems import quoted
from nestbid.tables.writing import Value
from nestbid.words import fold

_COLUMNS = (
    column("type", "typ", "tipo", "soort", required=True),
    column("id", required=True),
    column("owner", "participant", "teilnehmer", "participante", "partecipante", "deelnemer", required=True),
    column("price", required=True, numeric=True),
    column("limit", numeric=True),
    column("orders", "bundle", required=True),
    column("slot"),
)


def parse_table_market(data: bytes, name: str, warn: Warn) -> Market:
    table = parse_table(data, name, _COLUMNS, warn)
    currency = table.currency("price") or Currency()
    buying, selling = SideChecks(Role.BUYER, currency), SideChecks(Role.SUPPLIER, currency)
    kinds = [(row, row.parse("type", _kind)) for row in table.rows]
    orders, asks = [], []
    # Orders go first, so that an ask may stand above the orders that it names.
    for row, kind in sorted(kinds, key=lambda each: each[1] == "ask"):
        row.require("type", "id", "owner", "price")
        item_id, owner = row.label("id"), row.label("owner")
        price, limit = row.money("price", currency), row.money("limit", currency)
        limit = price if limit is None else limit
        if kind == "order":
            buying.check(row, item_id, price, limit, owner)
            for name in filter(row.has, ("orders", "slot")):
                row.fail(name, "must be empty in an order's row")
            orders.append(MarketOrder(item_id or "", owner or "", price or 0, limit or 0))
        elif kind == "ask":
            selling.check(row, item_id, price, limit, owner)
            row.require("orders")
            if (bundle := _bundle(row, buying.ids)) is not None:
                selling.check_bundle(row, bundle, buying.ids, owner)
            slot = row.label("slot")
            asks.append(MarketAsk(item_id or "", owner or "", bundle or (), price or 0, limit or 0, slot))
        elif item_id is not None:
            # Its type is already reported; the asks that name it need not be as well.
            buying.ids.add(item_id)
    if not table.rows and not table.problems:
        table.problems.add("", "there are no rows below the header")
    table.problems.check()
    return Market(tuple(orders), tuple(asks), currency)


def _kind(text: str) -> str:
    kind = fold(text).rstrip(".")
    if kind not in ("order", "ask"):
        raise ValueError(f"{quoted(text)} is neither 'order' nor 'ask'")
    return kind


def _bundle(row: Row, known: set[str]) -> tuple[str, ...] | None:
    """With the orders at hand, ids that hold spaces can do without their quotes."""
    listed = tuple(piece.strip() for piece in str(row.cell("orders")).replace(";", ",").split(","))
    bundle = row.ids("orders")
    return listed if bundle and not known.issuperset(bundle) and known.issuperset(listed) else bundle


def render_table_market(market: Market, name: str) -> bytes:
    currency = market.currency
    price = "price" if currency == Currency() else f"price ({currency.code})"
    rows: list[list[Value]] = [
        ["order", o.id, o.buyer, amount(o.price, currency), amount(o.limit, currency), None, None]
        for o in market.orders
    ]
    rows += [
        [
            "ask",
            a.id,
            a.seller,
            amount(a.price, currency),
            amount(a.limit, currency),
            join_ids(a.orders),
            a.slot,
        ]
        for a in market.asks
    ]
    return render_table(name, ["type", "id", "owner", price, "limit", "orders", "slot"], rows)
