"""Delivers to inboxes that seem to be gone, on the side, since it takes Kafka's client long to be sure."""

import asyncio
from collections.abc import Callable, Sequence

from aiokafka import ConsumerRecord

from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import header
from nestbid.wire import topics
from nestbid.wire.control import dead_letter
from nestbid.wire.topics import Outgoing

# A new inbox takes a moment to reach every broker.
_PATIENCE_S = 5


def for_inbox(record: ConsumerRecord) -> Outgoing:
    inbox = topics.inbox(record.key.decode(errors="replace"))
    return Outgoing(inbox, 0, header(record, "auction"), record.value, list(record.headers))


class TroubledInboxes:
    """`on_done` hears of each batch of results, and whether it was delivered or became dead letters."""

    def __init__(
        self,
        connection: Connection,
        tasks: asyncio.TaskGroup,
        on_done: Callable[[Sequence[ConsumerRecord], bool], None],
    ) -> None:
        self._connection = connection
        self._tasks = tasks
        self._on_done = on_done
        self._waiting: dict[bytes, list[ConsumerRecord]] = {}
        self._troubled: set[bytes] = set()

    def __contains__(self, participant: bytes) -> bool:
        return participant in self._troubled

    def add(self, record: ConsumerRecord) -> None:
        self._troubled.add(record.key)
        if record.key not in self._waiting:
            self._waiting[record.key] = []
            self._tasks.create_task(self._work_off(record.key))
        self._waiting[record.key].append(record)

    def first_offset(self, partition: int) -> int | None:
        """Of the results in that partition that are still waiting."""
        firsts = (waiting[0] for waiting in self._waiting.values() if waiting)
        return min((record.offset for record in firsts if record.partition == partition), default=None)

    async def _work_off(self, participant: bytes) -> None:
        waiting = self._waiting[participant]
        async with Publisher(self._connection) as publisher:
            while records := waiting.copy():
                delivered = await _deliver(publisher, records)
                del waiting[: len(records)]
                self._on_done(records, delivered)
            del self._waiting[participant]
            if delivered:
                self._troubled.discard(participant)


async def _deliver(publisher: Publisher, records: Sequence[ConsumerRecord]) -> bool:
    outgoing = list(map(for_inbox, records))
    if await publisher.missing([outgoing[0].topic]):
        await asyncio.sleep(_PATIENCE_S)
    try:
        if not await publisher.missing([outgoing[0].topic]):
            await publisher.send(outgoing)
            return True
        cause = "the inbox does not exist"
    except PERMANENT as error:
        cause = type(error).__name__
    log.error("undeliverable", error=cause, topic=outgoing[0].topic)
    await publisher.send([dead_letter("undeliverable", r.topic, r.partition, r.offset) for r in records])
    return False
