"""A series of auctions with the same terms, of which one is always taking orders."""

from typing import Annotated, Any, Literal, Self

from pydantic import StringConstraints

from nestbid.marketplace.documents import Document
from nestbid.marketplace.timing import Timing
from nestbid.wire import topics
from nestbid.wire.announcements import ReceivedTerms
from nestbid.wire.base import Millis

# It leaves room in an auction's id for the number.
SCHEDULE_PATTERN = r"^[a-z0-9][a-z0-9-]{0,37}$"
ScheduleId = Annotated[str, StringConstraints(pattern=SCHEDULE_PATTERN)]
ScheduleAction = Literal["pause", "resume", "skip"]
MAX_SCHEDULES = 100


class Schedule(Document):
    """`auction` takes orders until `closes_ms`. `closing` is the one before, while it still takes them."""

    KIND = "schedule"
    TOPIC = topics.MANDATES

    id: str
    timing: Timing
    terms: ReceivedTerms
    since_ms: Millis
    closes_ms: Millis
    number: int = 1
    closing: str | None = None
    paused: bool = False
    ending: bool = False
    ended: bool = False
    commands: tuple[str, ...] = ()

    @property
    def tags(self) -> list[str]:
        return ["running"] * bool(self.auction or self.closing)

    @property
    def place(self) -> str:
        return self.id

    @property
    def auction(self) -> str | None:
        return None if self.ended else f"{self.id}-{self.number}"

    def moved_on(self, time_ms: int) -> Self:
        """To the next auction. After an outage, the times that were missed are passed over."""
        closes_ms = (
            self.closes_ms if self.closes_ms > time_ms else self.timing.next_after(time_ms, self.since_ms)
        )
        return self.but(closing=self.auction, number=self.number + 1, closes_ms=closes_ms, ended=self.ending)

    def commanded(self, action: ScheduleAction, command_id: str, time_ms: int) -> Self:
        if command_id in self.commands:
            return self
        closes_ms = self.closes_ms
        if action == "skip" or (action == "resume" and self.paused and closes_ms <= time_ms):
            closes_ms = self.timing.next_after(max(time_ms, closes_ms), self.since_ms)
        paused = self.paused if action == "skip" else action == "pause"
        return self.but(paused=paused, closes_ms=closes_ms, commands=(*self.commands[-19:], command_id))


def usual_terms(every_s: float | None) -> dict[str, Any]:
    """Guided, and with phases short enough for an auction to end before the next one closes."""
    every_s = every_s or 86_400
    return {
        "rules": "guided",
        "asking_s": min(3600, max(3, every_s // 6)),
        "round_s": min(300, max(3, every_s // 20)),
        "solve_s": 2,
        "contracts": True,
    }
