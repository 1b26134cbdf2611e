"""Wakes the live streams when there may be something new for them."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Iterator

from prometheus_client import Gauge

STREAMS = Gauge("nestbid_gateway_streams", "Event streams that are open")


class EventStreams:
    def __init__(self) -> None:
        self.closed = False
        self.held_by: Counter[str] = Counter()
        self._changes: dict[str, set[asyncio.Event]] = {}

    @contextlib.contextmanager
    def watch(self, auction: str, holder: str) -> Iterator[asyncio.Event]:
        changed = asyncio.Event()
        self._changes.setdefault(auction, set()).add(changed)
        self.held_by[holder] += 1
        try:
            with STREAMS.track_inprogress():
                yield changed
        finally:
            self.held_by[holder] -= 1
            self._changes[auction].remove(changed)
            if not self._changes[auction]:
                del self._changes[auction]

    def wake(self, auction: str) -> None:
        for changed in self._changes.get(auction, ()):
            changed.set()

    def wake_all(self) -> None:
        for auction in self._changes:
            self.wake(auction)

    def close(self) -> None:
        self.closed = True
        self.wake_all()
