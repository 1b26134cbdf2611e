"""A buyer's work, limit and due date, which enter auction after auction until they win."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints

from nestbid.marketplace.documents import (
    Document,
    Text,
    auction_tag,
    digest,
    file_tag,
    in_time_order,
    owner_tag,
    seat_tag,
)
from nestbid.marketplace.schedules import ScheduleId
from nestbid.runtime.clock import DAY_MS
from nestbid.wire import topics
from nestbid.wire.base import MAX_PARTS_PER_ORDER, Amount, Lenient, Millis, Strict
from nestbid.wire.job import Job, Shape
from nestbid.wire.submissions import FileId, Order

REQUEST_PATTERN = r"^[^\x00-\x1f\x7f-\x9f/]{1,64}$"
RequestId = Annotated[str, StringConstraints(pattern=REQUEST_PATTERN)]
State = Literal["open", "won", "expired", "withdrawn"]
MAX_OPEN_REQUESTS, MAX_REQUESTS_A_DAY = 5_000, 20_000
MAX_AUCTIONS_LISTED = 1_000
# For a request with no due date.
LIFE_MS = 90 * DAY_MS

REASONS = {
    "waiting": "It has not been through an auction yet.",
    "price_too_low": "The price was too low.",
    "no_shop": "No shop can make it.",
    "no_parts": "No shop has quoted for it, since its job lists no parts with their sizes.",
    "process": "No shop can make it: none offers this process.",
    "material": "No shop can make it: none offers this material.",
    "colour": "No shop can make it: none offers this colour.",
    "finish": "No shop can make it: none offers this finish.",
    "size": "No shop can make it: a part is too large for their machines.",
    "quantity": "No shop can make it: so many parts do not fit in one build. Split the request.",
    "due": "No shop can make it by its due date.",
    "booked": "No shop can make it just now: their machines are booked.",
    "missed": "The auction was cancelled or full.",
    "given_up": "The shop that won it gave it up.",
}


class Wish(Strict):
    """`job`, `files` and `shapes` are as in an order. Only the winning shop gets the note and drawing."""

    schedule: ScheduleId
    limit: Annotated[Amount, Field(description="The most that you will pay for it all", repr=False)]
    job: Job | None = None
    files: Annotated[tuple[FileId, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()
    shapes: Annotated[tuple[Shape, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()
    note: Text | None = None
    drawing: FileId | None = None


class Entry(Lenient):
    """The one auction that a request is in. `placed` is the digest of the work as it was last sent there."""

    auction: str
    placed: str | None = None


class Request(Document):
    """`order` is its id in auctions. The log keeps that for ever, so it is not the buyer's own words."""

    KIND = "request"
    TOPIC = topics.MANDATES

    buyer: str
    id: str
    order: str
    wish: Wish
    currency: str
    created_ms: Millis
    changed_ms: Millis
    state: State = "open"
    withdrawing: bool = False
    unannounced: bool = False
    entry: Entry | None = None
    auctions: tuple[str, ...] = ()
    reason: str = "waiting"
    guide: str | None = None
    amount: str | None = None
    contract: str | None = None

    @property
    def key(self) -> str:
        return f"{self.buyer}/{self.id}"

    @property
    def tags(self) -> list[str]:
        tags = [owner_tag(self.buyer), state_tag(self.buyer, self.state), self.state]
        tags += ["unannounced"] * self.unannounced
        if self.state == "open":
            tags += (file_tag(self.buyer, file) for file in (*self.wish.files, self.wish.drawing) if file)
        if self.entry:
            tags += [seat_tag(self.entry.auction, self.buyer), auction_tag(self.entry.auction)]
            if self.withdrawing or self.entry.placed != self.work:
                tags += [f"unplaced/{self.entry.auction}", f"unplaced/{self.entry.auction}/{self.buyer}"]
        elif self.state == "open":
            tags.append(f"waiting/{self.wish.schedule}")
        return tags

    @property
    def place(self) -> str:
        return in_time_order(self.created_ms, self.key)

    @property
    def work(self) -> str:
        return digest(self.as_order("0"))

    def as_order(self, price: str) -> Order:
        wish = self.wish
        return Order(id=self.order, price=price, job=wish.job, files=wish.files, shapes=wish.shapes)

    def has_lapsed(self, today: date, time_ms: int) -> bool:
        due = self.wish.job.due if self.wish.job else None
        return due < today if due else time_ms > self.changed_ms + LIFE_MS

    def entered(self, auction: str) -> Self:
        if auction in self.auctions:
            return self
        return self.but(auctions=(*self.auctions, auction)[-MAX_AUCTIONS_LISTED:])

    def released(self, auction: str, **outcome: object) -> Self:
        """Out of that auction, if that is where it is."""
        if self.entry is None or self.entry.auction != auction:
            return self
        state = "withdrawn" if self.withdrawing else "open"
        return self.but(**{"entry": None, "withdrawing": False, "state": state} | outcome)

    def given_up(self, contract: str) -> Self:
        if self.contract != contract:
            return self
        return self.but(state="open", reason="given_up", guide=None, amount=None, contract=None)

    def withdrawn(self) -> Self:
        """One that is in an auction stays open until it has been taken out, or that auction has ended."""
        if self.state != "open":
            return self
        return self.but(withdrawing=True) if self.entry else self.but(state="withdrawn")


def state_tag(buyer: str, state: State) -> str:
    return f"{state}/{buyer}"
