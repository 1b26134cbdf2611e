"""The table of schedules."""

from sqlalchemy.orm import Mapped, mapped_column

from nestbid.database.tables import Json, Table
from nestbid.marketplace.schedules.timing import Timing
from nestbid.marketplace.schedules.values import ScheduleAction
from nestbid.wire.announcements import AuctionTerms, ReceivedTerms


class Schedule(Table, kw_only=True):
    """`auction` takes orders until `closes_ms`. `closing` is the one before, while it still takes them.

    `opened` is the number of the latest auction that is known to be in the log.
    """

    __tablename__ = "schedules"

    id: Mapped[str] = mapped_column(primary_key=True)
    timing: Mapped[Timing] = mapped_column(Json(Timing))
    terms: Mapped[AuctionTerms] = mapped_column(Json(ReceivedTerms))
    since_ms: Mapped[int]
    closes_ms: Mapped[int]
    number: Mapped[int] = mapped_column(default=1)
    opened: Mapped[int] = mapped_column(default=0)
    closing: Mapped[str | None] = mapped_column(default=None)
    paused: Mapped[bool] = mapped_column(default=False)
    ending: Mapped[bool] = mapped_column(default=False)
    ended: Mapped[bool] = mapped_column(default=False)
    commands: Mapped[tuple[str, ...]] = mapped_column(Json(tuple[str, ...]), default=())

    @property
    def auction(self) -> str | None:
        return None if self.ended else f"{self.id}-{self.number}"

    def move_on(self, time_ms: int) -> None:
        """To the next auction. After an outage, the times that were missed are passed over."""
        if self.closes_ms <= time_ms:
            self.closes_ms = self.timing.next_after(time_ms, self.since_ms)
        self.closing, self.number, self.ended = self.auction, self.number + 1, self.ending

    def obey(self, action: ScheduleAction, command_id: str, time_ms: int) -> None:
        if command_id in self.commands:
            return
        if action == "skip" or (action == "resume" and self.paused and self.closes_ms <= time_ms):
            self.closes_ms = self.timing.next_after(max(time_ms, self.closes_ms), self.since_ms)
        if action != "skip":
            self.paused = action == "pause"
        self.commands = (*self.commands[-19:], command_id)
