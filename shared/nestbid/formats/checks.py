"""The rules that orders and asks must meet, whichever kind of file they came from."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Protocol

from nestbid import limits
from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.tables.problems import quoted


class Place(Protocol):
    """A table's row, or an object in a JSON file."""

    def fail(self, column: str | None, cause: str) -> None: ...


class SideChecks:
    """Checks a file's orders, or its asks, one by one. A value that could not be read comes as None."""

    def __init__(self, role: Role, currency: Currency) -> None:
        self.ids: set[str] = set()
        self._role = role
        self._currency = currency
        self._noun, self._most = (
            ("order", limits.MAX_ORDERS) if role is Role.BUYER else ("ask", limits.MAX_ASKS)
        )
        self._counts: Counter[tuple[str, str | None]] = Counter()

    def check(
        self, place: Place, item_id: str | None, price: int | None, limit: int | None, owner: str | None = ""
    ) -> None:
        if item_id in self.ids:
            place.fail("id", f"an earlier {self._noun} has the id {quoted(item_id)} too")
        elif item_id is not None:
            self.ids.add(item_id)
        if price is not None and limit is not None and (limit - price) * self._role.direction < 0:
            side, meaning = (
                ("below", "most a buyer pays") if limit < price else ("above", "least a supplier takes")
            )
            shown = self._currency.format
            place.fail("limit", f"{shown(limit)} is {side} the price of {shown(price)}, but is the {meaning}")
        self._tally(place, f"{self._noun}s in one auction", "", 1, self._most)
        self._tally(place, f"{self._noun}s for one participant", owner, 1, limits.MAX_ITEMS_PER_PARTICIPANT)

    def check_parts(self, place: Place, parts: int, owner: str | None = "") -> None:
        self._tally(place, "parts for one buyer", owner, parts, limits.MAX_PARTS_PER_BUYER)

    def check_bundle(
        self,
        place: Place,
        bundle: Sequence[str],
        known: Collection[str] | None = None,
        owner: str | None = "",
    ) -> None:
        if not 1 <= len(bundle) <= limits.MAX_BUNDLE_ORDERS:
            place.fail(
                "orders", f"a bundle has 1 to {limits.MAX_BUNDLE_ORDERS:,} orders, not {len(bundle):,}"
            )
            return
        for order_id, times in Counter(bundle).items():
            if times > 1:
                place.fail("orders", f"{quoted(order_id)} is in the bundle {times} times")
            if known is not None and order_id not in known:
                place.fail("orders", f"there is no order {quoted(order_id)}")
        most = limits.MAX_BUNDLED_ORDERS_PER_SUPPLIER
        self._tally(place, "orders in all of one supplier's bundles", owner, len(bundle), most)

    def _tally(self, place: Place, what: str, owner: str | None, more: int, most: int) -> None:
        before = self._counts[what, owner]
        self._counts[what, owner] += more
        if before <= most < before + more:
            place.fail(None, f"more than the limit of {most:,} {what}")
