"""Keeps a small index of the announcements, so that no client has to read every catalogue ever published."""

import asyncio

from aiokafka import ConsumerRecord

from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import Worker
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import header
from nestbid.wire import topics
from nestbid.wire.announcements import INDEXED_UNTIL_KEY, AuctionStatus, IndexedOffset
from nestbid.wire.base import decode, encode
from nestbid.wire.topics import Outgoing

# Clients read what is newer for themselves. Meanwhile most statuses are replaced, and never need a copy.
_GATHER_S = 2
_BACKLOG_BYTES = 500_000


class AnnouncementIndexer(Worker):
    def __init__(self, connection: Connection, publisher: Publisher) -> None:
        super().__init__(connection, topics.ANNOUNCEMENTS, f"{topics.NOTIFICATION_GROUP}-index")
        self._publisher = publisher

    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        if not (records := batches.get(0)):
            return
        statuses: dict[str, tuple[int, Outgoing]] = {}
        pages = []
        for record in records:
            kind = header(record, "type")
            if kind == b"catalogue_page":
                pages.append(_entry(record.key, encode(IndexedOffset(offset=record.offset)), b"page_offset"))
            elif kind == b"status" and (status := decode(AuctionStatus, record.value)):
                newest = statuses.get(status.auction)
                if newest is None or status.seq > newest[0]:
                    statuses[status.auction] = (status.seq, _entry(record.key, record.value, kind))
        until = _entry(INDEXED_UNTIL_KEY, encode(IndexedOffset(offset=records[-1].offset + 1)), b"until")
        await self._publisher.send([*pages, *(entry for _, entry in statuses.values()), until])
        is_behind = sum(len(record.value or b"") for record in records) > _BACKLOG_BYTES
        if not is_behind and now_ms() - records[-1].timestamp < 2000 * _GATHER_S:
            await asyncio.sleep(_GATHER_S)


def _entry(key: bytes, value: bytes, kind: bytes) -> Outgoing:
    return Outgoing(topics.ANNOUNCEMENT_INDEX, 0, key, value, [("type", kind)])
