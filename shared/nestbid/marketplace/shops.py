"""A shop's machines, what has been offered for it in an auction, and the machine time that it has sold."""

import math
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field

from nestbid.auction.money import Currency
from nestbid.auction.terms import parse_percentage
from nestbid.marketplace.documents import (
    Document,
    auction_tag,
    digest,
    in_time_order,
    owner_tag,
    place_at,
    seat_tag,
)
from nestbid.marketplace.schedules import MAX_SCHEDULES, ScheduleId
from nestbid.marketplace.store import Store
from nestbid.runtime.clock import DAY_MS, HOUR_MS
from nestbid.wire import topics
from nestbid.wire.base import Lenient, Millis, Strict
from nestbid.wire.job import Job

# How the id of each ask that the hosted proxy makes begins.
HOSTED_ASK = "auto-"
LEFT_OUT_MS = 30 * DAY_MS
MAX_LEFT_OUT = 5_000
# A machine, as `nestbid.supplier` writes it. Only the processes that quote load that package.
StoredMachine = dict[str, Any]


def _percentage(text: str) -> str:
    parse_percentage("margin", text)
    return text


class ShopSettings(Strict):
    margin: Annotated[
        str, Field(max_length=20, description="How far above cost its asks open"), AfterValidator(_percentage)
    ] = "30%"
    automatic: Annotated[bool, Field(description="Quote in scheduled auctions without being told to")] = True
    schedules: Annotated[
        tuple[ScheduleId, ...] | None, Field(max_length=MAX_SCHEDULES, description="Default: all")
    ] = None
    backlog_days: Annotated[
        int, Field(ge=1, le=730, description="A machine that is booked for longer is not offered")
    ] = 60


class Shop(Document):
    """`left_out` has the digest of each job that it does not want, with the time until which that holds."""

    KIND = "shop"
    TOPIC = topics.MANDATES

    id: str
    settings: ShopSettings = ShopSettings()
    rows: Annotated[list[dict[str, str]], Field(repr=False)] = []
    machines: Annotated[list[StoredMachine], Field(repr=False)] = []
    currency: str = "EUR"
    names_currency: bool = False
    left_out: dict[str, Millis] = {}

    @property
    def tags(self) -> list[str]:
        is_quoting = self.settings.automatic and self.machines
        schedules = ("*",) if self.settings.schedules is None else self.settings.schedules
        return [owner_tag(self.id), *(f"quotes/{each}" for each in schedules if is_quoting)]

    def takes(self, currency: str) -> bool:
        """Rates that name no currency are in the auction's."""
        is_alike = Currency(currency).digits == Currency(self.currency).digits
        return currency == self.currency or (is_alike and not self.names_currency)

    def leaves_out(self, job: Job | None, time_ms: int) -> bool:
        return job is not None and self.left_out.get(digest(job), 0) > time_ms

    def leaving_out(self, jobs: list[Job], time_ms: int, among: list[Job] | None = None) -> "Shop":
        """The others `among` these are taken in again."""
        dropped = set(map(digest, among or ())) - set(wanted := list(map(digest, jobs)))
        kept = {key: until for key, until in self.left_out.items() if until > time_ms and key not in dropped}
        kept |= {key: time_ms + LEFT_OUT_MS for key in wanted if key not in kept}
        return self.but(left_out=dict(list(kept.items())[-MAX_LEFT_OUT:]))


def shops_in(store: Store, schedule: str | None) -> set[str]:
    """Those that quote in its auctions by themselves."""
    return {name for each in ("*", schedule) if schedule for name in store.keys(Shop, f"quotes/{each}")}


class OfferedAsk(Lenient):
    """Money is in minor units. `setup` is the position of the machine's row."""

    id: str
    slot: str
    machine: str
    setup: int
    orders: tuple[str, ...]
    price: int
    cost: Annotated[int, Field(repr=False)]
    hours: Fraction
    ready: date

    @property
    def length_ms(self) -> int:
        return math.ceil(self.hours * HOUR_MS)


class Unquoted(Lenient):
    obstacle: str
    reason: str


class Window(NamedTuple):
    machine: str
    start_ms: int
    end_ms: int

    def overlaps(self, other: "Window") -> bool:
        return self.machine == other.machine and self.start_ms < other.end_ms and other.start_ms < self.end_ms


class Offer(Document):
    """A shop's asks in an auction that has not ended. It holds the machine time that they could win.

    `basis` is a digest of what it was quoted from. `reopening` is the last one that it has answered, with
    the asks from position `added` on.
    """

    KIND = "offer"
    TOPIC = topics.MANDATES

    shop: str
    auction: str
    basis: str
    today: date
    margin: str
    machines: Annotated[list[StoredMachine], Field(repr=False)]
    starts_ms: dict[str, Millis]
    asks: tuple[OfferedAsk, ...] = ()
    unquoted: dict[str, Unquoted] = {}
    problem: str | None = None
    reopening: int = 0
    added: int = 0

    @property
    def tags(self) -> list[str]:
        return [owner_tag(self.shop), seat_tag(self.auction, self.shop), auction_tag(self.auction)]

    def longest_ms(self) -> dict[tuple[str, str], int]:
        """For each machine and slot."""
        return {
            (ask.machine, ask.slot): ask.length_ms for ask in sorted(self.asks, key=lambda ask: ask.hours)
        }

    def windows(self) -> list[Window]:
        ends = dict(self.starts_ms)
        for (machine, _), length_ms in self.longest_ms().items():
            ends[machine] += length_ms
        return [Window(m, start, ends[m]) for m, start in self.starts_ms.items() if ends[m] > start]

    def bookings(self, winners: set[str]) -> Iterator["Booking"]:
        """One after another, in the order of their slots."""
        free_ms = dict(self.starts_ms)
        won = (ask for ask in self.asks if ask.id in winners)
        for ask in sorted(won, key=lambda ask: (len(ask.slot), ask.slot)):
            start_ms = free_ms[ask.machine]
            free_ms[ask.machine] += ask.length_ms
            yield Booking(
                shop=self.shop,
                auction=self.auction,
                ask=ask.id,
                machine=ask.machine,
                start_ms=start_ms,
                end_ms=free_ms[ask.machine],
                setup=self.machines[ask.setup],
            )


class Booking(Document):
    KIND = "booking"
    TOPIC = topics.MANDATES

    shop: str
    auction: str
    ask: str
    machine: str
    start_ms: Millis
    end_ms: Millis
    setup: Annotated[StoredMachine, Field(repr=False)]

    @property
    def key(self) -> str:
        return f"{self.shop}/{self.auction}/{self.ask}"

    @property
    def tags(self) -> list[str]:
        return [owner_tag(self.shop)]

    @property
    def place(self) -> str:
        return in_time_order(self.end_ms, self.key)


def bookings_ahead(store: Store, shop: str, time_ms: int) -> list[Booking]:
    return store.find(Booking, owner_tag(shop), after=place_at(time_ms))


def taken_windows(store: Store, shop: str, but_for: str, time_ms: int) -> list[Window]:
    """The machine time that is sold, or on offer, in all auctions but one."""
    offers = (offer for offer in store.find(Offer, owner_tag(shop)) if offer.auction != but_for)
    booked = (each for each in bookings_ahead(store, shop, time_ms) if each.auction != but_for)
    return [
        *(window for offer in offers for window in offer.windows()),
        *(Window(each.machine, each.start_ms, each.end_ms) for each in booked),
    ]
