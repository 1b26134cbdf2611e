"""Whom a round waits for and, under the guided rules, what follows from sitting one out."""

from collections import Counter
from collections.abc import Collection, Iterable

from nestbid.auction.items import Item
from nestbid.auction.terms import Guidance


class Attendance:
    def __init__(self, guidance: Guidance | None) -> None:
        self._guidance = guidance
        self._awaited: set[Item] = set()
        self._unmoved_bids: set[Item] = set()
        self._unheard_suppliers: set[str] = set()
        self._forgiven_rounds: Counter[str] = Counter()
        self._silent_rounds: Counter[str] = Counter()

    @property
    def awaited(self) -> int:
        return len(self._awaited)

    def awaited_owners(self) -> set[str]:
        return {item.owner for item in self._awaited}

    def spare_rounds(self, buyer: str) -> int | None:
        """How many more rounds it may sit out before a bid is frozen."""
        return self._guidance.forgiven_rounds - self._forgiven_rounds[buyer] if self._guidance else None

    def is_absent(self, supplier: str) -> bool:
        return self._guidance is not None and self._silent_rounds[supplier] >= self._guidance.silent_rounds

    def open_round(self, orders: Iterable[Item], asks: Iterable[Item]) -> None:
        self._unmoved_bids = {order for order in orders if order.awaited}
        due = [ask for ask in asks if ask.awaited and not self.is_absent(ask.owner)]
        self._awaited = self._unmoved_bids.union(due)
        self._unheard_suppliers = {ask.owner for ask in due}

    def hear_supplier(self, supplier: str, asks: Iterable[Item]) -> None:
        if self.is_absent(supplier):
            self._awaited.update(ask for ask in asks if ask.awaited)
        self._unheard_suppliers.discard(supplier)
        del self._silent_rounds[supplier]

    def note_answers(self, answered: Collection[Item], moved: Iterable[Item]) -> None:
        for item in answered:
            item.answered = True
        self._awaited.difference_update(answered)
        self._unmoved_bids.difference_update(moved)

    def close_round(self, silent_suppliers: Iterable[str] = ()) -> None:
        if self._guidance is not None:
            self._silent_rounds.update(self._unheard_suppliers.union(silent_suppliers))
            forgiven = {order.owner for order in self._unmoved_bids if self.spare_rounds(order.owner)}
            self._forgiven_rounds.update(forgiven)
            for order in self._unmoved_bids:
                order.frozen |= order.owner not in forgiven
        self.open_round((), ())
