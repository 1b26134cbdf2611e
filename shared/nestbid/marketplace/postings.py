"""What each participant pays or gets. Statements are sums of these, whose amounts never change."""

from typing import Literal, Self

from nestbid.auction.items import Role
from nestbid.marketplace.contracts import party_tag
from nestbid.marketplace.documents import Document, in_time_order
from nestbid.wire import topics
from nestbid.wire.base import Lenient, Millis

Cause = Literal["settlement", "declined", "lapsed", "cancelled"]


class PostedLine(Lenient):
    """`item` is an order's or ask's id in the log, and `request` the buyer's own name for the order."""

    item: str
    amount: int
    request: str | None = None
    contract: str | None = None


class Posting(Document):
    """One participant's lines of a settlement, or one that takes a contract's amount back."""

    KIND = "posting"
    TOPIC = topics.OFFICE

    id: str
    participant: str
    role: Role
    auction: str
    cause: Cause
    time_ms: Millis
    currency: str
    lines: tuple[PostedLine, ...]

    @property
    def tags(self) -> list[str]:
        return [party_tag(self.participant)]

    @property
    def place(self) -> str:
        return in_time_order(self.time_ms, self.id)

    def without_names(self) -> Self:
        return self.but(lines=tuple(line.model_copy(update={"request": None}) for line in self.lines))


class Settled(Document):
    """All that follows from the end of the auction with this key has been done."""

    KIND = "settled"
    TOPIC = topics.OFFICE
