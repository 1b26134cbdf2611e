"""The clock of one phase or round, moved only by the times that records carry."""

from dataclasses import dataclass, field

from nestbid.wire.log import Interrupted, Marked


@dataclass
class Window:
    """A stretch in which submissions count. It closes once a marker past the deadline came by every route."""

    number: int
    length_ms: int | None
    started_ms: int
    deadline_ms: int | None = None
    forced: bool = False
    _left_ms: int | None = None
    _credited_until_ms: int = 0
    _marked: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.length_ms is not None:
            self.deadline_ms = self.started_ms + self.length_ms

    def force(self, time_ms: int) -> None:
        if not self.forced:
            self.forced = True
            self._move_deadline(time_ms)

    def pause(self, time_ms: int) -> None:
        self._left_ms = None if self.deadline_ms is None else max(0, self.deadline_ms - time_ms)
        self._move_deadline(None)

    def resume(self, time_ms: int) -> None:
        self.started_ms = time_ms
        self._move_deadline(None if self._left_ms is None else time_ms + self._left_ms)

    def owed_ms(self, outage: Interrupted) -> int:
        """The part of an outage that has not yet been made good."""
        start_ms = max(outage.from_ms, self.started_ms, self._credited_until_ms)
        if self.forced or self.deadline_ms is None or start_ms >= min(self.deadline_ms, outage.until_ms):
            return 0
        return outage.until_ms - start_ms

    def give_back(self, outage: Interrupted) -> bool:
        """Return whether the deadline moved."""
        if self.deadline_ms is None or not (owed_ms := self.owed_ms(outage)):
            return False
        self._credited_until_ms = outage.until_ms
        self._move_deadline(self.deadline_ms + owed_ms)
        return True

    def mark(self, marker: Marked) -> bool:
        """Return whether this marker is the last one needed."""
        if marker.window != self.number or self.deadline_ms is None or marker.received_ms < self.deadline_ms:
            return False
        self._marked.add(marker.source)
        return len(self._marked) >= marker.sources

    def _move_deadline(self, deadline_ms: int | None) -> None:
        self.deadline_ms = deadline_ms
        self._marked.clear()
