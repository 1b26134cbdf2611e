"""A shop's settings, and a quote with the machine time that it holds."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field

from nestbid.auction.terms import parse_percentage
from nestbid.marketplace.keys import digest
from nestbid.marketplace.schedules.values import MAX_SCHEDULES, ScheduleId
from nestbid.runtime.clock import DAY_MS, HOUR_MS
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


def is_left_out(left_out: Mapping[str, int], job: Job | None, time_ms: int) -> bool:
    """`left_out` has the digest of each job that a shop does not want, with the time until when."""
    return job is not None and left_out.get(digest(job), 0) > time_ms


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


class Quote(Lenient):
    """A shop's asks in an auction that has not ended. It holds the machine time that they could win.

    `basis` is a digest of what it was quoted from. `reopening` is the last one that it has answered, with
    the asks from position `added` on.
    """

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

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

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

    def won_windows(self, winners: set[str]) -> Iterator[tuple[OfferedAsk, Window]]:
        """One after another, in the order of their slots."""
        free_ms = dict(self.starts_ms)
        won = (ask for ask in self.asks if ask.id in winners)
        for ask in sorted(won, key=lambda ask: (len(ask.slot), ask.slot)):
            start_ms = free_ms[ask.machine]
            free_ms[ask.machine] += ask.length_ms
            yield ask, Window(ask.machine, start_ms, free_ms[ask.machine])
