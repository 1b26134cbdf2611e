"""Decides whether a valid submission is kept in the log, or only passed to clearing to be answered."""

from nestbid.auction.refusals import Reason, Refused
from nestbid.intake.directory import LiveDirectory
from nestbid.runtime.rates import RateLimiter
from nestbid.wire import topics
from nestbid.wire.log import Submitted

_REMEMBERED = 50_000
# Enough to answer every round, and no more.
_THROTTLED_PER_S, _THROTTLED_BURST = 0.2, 100


class Router:
    def __init__(self, directory: LiveDirectory) -> None:
        self._directory = directory
        self._throttled = RateLimiter(_THROTTLED_PER_S, _THROTTLED_BURST)
        # What was logged lately, by half of its signature. The older set goes when the newer is full.
        self._newer: set[str] = set()
        self._older: set[str] = set()

    def topic_for(self, submitted: Submitted, is_read: bool) -> str:
        """Raises Refused for what goes nowhere. Whatever goes to the log must be there before any query."""
        auction, participant = submitted.auction, submitted.participant
        if not self._directory.knows(auction):
            raise Refused(Reason.UNKNOWN_AUCTION)
        entry, mark = self._directory.entry(auction), submitted.signature[:64]
        # What the broker took before the end is kept, so that an audit can see who was shut out.
        is_late = entry and entry.last_offset is not None and submitted.received_ms > (entry.ended_ms or 0)
        changes_nothing = is_read or is_late or mark in self._newer or mark in self._older
        if changes_nothing and self._directory.takes_queries(auction):
            return topics.QUERIES
        charge = (f"{auction}/{participant}", submitted.received_ms, len(submitted.body))
        if entry and participant in entry.throttled and not self._throttled.admit(*charge):
            raise Refused(Reason.RATE_LIMITED, "you have filled your share of this auction's log")
        if len(self._newer) >= _REMEMBERED:
            self._older, self._newer = self._newer, set()
        self._newer.add(mark)
        return topics.LOG
