"""Which auctions are open and which are over, kept current from the announcements."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiokafka import ConsumerRecord

from nestbid.client.announcements import ended_auction, read_status_records
from nestbid.runtime.connection import Connection
from nestbid.runtime.reader import header
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.announcements import AuctionStatus
from nestbid.wire.base import decode

_READ_BETWEEN_PAUSES = 500
# It is given an auction that has just turned out to be over, with its last status that was read, if any.
EndListener = Callable[[str, AuctionStatus | None], None]


class LiveStatuses:
    def __init__(self, tail: Tail) -> None:
        self.open: dict[str, AuctionStatus] = {}
        self.over: set[str] = set()
        self.on_change: list[Callable[[str], None]] = []
        self.on_end: list[EndListener] = []
        self.is_read = asyncio.Event()
        self._tail = tail

    def __contains__(self, auction: str) -> bool:
        return auction in self.open or auction in self.over

    async def catch_up(self) -> None:
        await self.is_read.wait()
        await self._tail.catch_up()

    def apply(self, record: ConsumerRecord) -> None:
        if auction := ended_auction(record):
            self._end(auction, self.open.get(auction))
        elif header(record, "type") == b"status" and (status := decode(AuctionStatus, record.value)):
            self.note(status)

    def note(self, status: AuctionStatus) -> None:
        name = status.auction
        if status.phase.is_over:
            self._end(name, status)
        elif name not in self.over and (name not in self.open or status.seq > self.open[name].seq):
            self.open[name] = status
            self._tell(name)

    def _end(self, auction: str, status: AuctionStatus | None) -> None:
        if auction not in self.over:
            self.over.add(auction)
            self.open.pop(auction, None)
            for listener in self.on_end:
                listener(auction, status)
            self._tell(auction)

    def _tell(self, auction: str) -> None:
        for listener in self.on_change:
            listener(auction)


@contextlib.asynccontextmanager
async def follow_statuses(
    connection: Connection, *others: Callable[[ConsumerRecord], None]
) -> AsyncIterator[LiveStatuses]:
    """The past is read on the side, from the index. The `others` get each announcement too."""

    async def read() -> None:
        for number, record in enumerate(await read_status_records(connection)):
            for apply in (statuses.apply, *others):
                apply(record)
            if number % _READ_BETWEEN_PAUSES == 0:
                await asyncio.sleep(0)
        statuses.is_read.set()
        await tail.follow(statuses.apply, *others)

    async with open_tail(connection, topics.ANNOUNCEMENTS) as tail:
        await tail.skip_history()
        statuses = LiveStatuses(tail)
        async with running(read()):
            yield statuses
