"""A reopening: once prices have settled, suppliers may add asks for the orders that are still unserved."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from nestbid.auction.items import Item, NewAsk
from nestbid.auction.refusals import Reason, Refused


@dataclass
class Reopening:
    """`fixed` holds the asks from before it. `awaited` are the suppliers yet to say that they are done."""

    number: int
    asks_per_slot: int
    fixed: frozenset[Item]
    unserved: tuple[str, ...]
    awaited: set[str]
    done: set[str] = field(default_factory=set)

    def check_changes(self, owned: Mapping[str, Item], ids: Iterable[str]) -> None:
        for ask_id in ids:
            if owned.get(ask_id) in self.fixed:
                raise Refused(Reason.ASK_FIXED, ask_id)

    def check_additions(self, owned: Mapping[str, Item], asks: Sequence[NewAsk]) -> None:
        """Asks with no slot count as one slot."""
        self.check_changes(owned, (ask.id for ask in asks))
        slots = {ask.id: ask.slot for ask in owned.values() if ask not in self.fixed}
        slots |= {ask.id: ask.slot for ask in asks}
        if max(Counter(slots.values()).values(), default=0) > self.asks_per_slot:
            raise Refused(Reason.OVER_LIMIT, f"a reopening takes at most {self.asks_per_slot} asks a slot")

    def finish(self, supplier: str) -> None:
        self.awaited.discard(supplier)
        self.done.add(supplier)
