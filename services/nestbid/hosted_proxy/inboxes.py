"""Reads the inboxes of the participants that the proxy acts for, and no others, with one consumer."""

import asyncio
from collections.abc import Callable

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from nestbid.runtime.connection import Connection
from nestbid.runtime.reader import open_consumer
from nestbid.wire import topics


class Inboxes:
    def __init__(self, connection: Connection, consumer: AIOKafkaConsumer) -> None:
        self._connection, self._consumer = connection, consumer
        self._positions: dict[TopicPartition, int] = {}
        self._wanted: set[TopicPartition] = set()
        self._opening = asyncio.Lock()
        self._has_any = asyncio.Event()

    async def open(self, participant: str) -> None:
        """All that reaches its inbox from now on is passed on. Calls that overlap share one look-up."""
        if (inbox := TopicPartition(topics.inbox(participant), 0)) in self._positions:
            return
        self._wanted.add(inbox)
        async with self._opening:
            if inbox in self._positions:
                return
            wanted, self._wanted = [*self._wanted | {inbox}], set()
            # A consumer that is kept would go on asking for every inbox that it has ever seen, erased or not.
            async with open_consumer(self._connection) as probe:
                ends = await probe.end_offsets(wanted)
            self._positions = ends | self._positions
            self._assign()

    def keep_only(self, is_kept: Callable[[str], bool]) -> None:
        if idle := [e for e in self._positions if not is_kept(e.topic.removeprefix(topics.INBOX_PREFIX))]:
            for inbox in idle:
                del self._positions[inbox]
            self._assign()

    async def follow(self, apply: Callable[[ConsumerRecord], None]) -> None:
        while True:
            await self._has_any.wait()
            for inbox, records in (await self._consumer.getmany(timeout_ms=100, max_records=500)).items():
                if inbox in self._positions:
                    self._positions[inbox] = records[-1].offset + 1
                    for record in records:
                        apply(record)
            await asyncio.sleep(0)

    def _assign(self) -> None:
        self._consumer.assign(list(self._positions))
        for inbox, position in self._positions.items():
            self._consumer.seek(inbox, position)
        (self._has_any.set if self._positions else self._has_any.clear)()
