"""What an intake knows of the auctions, so that only what can change one goes into the log."""

import contextlib
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from nestbid.runtime.connection import Connection
from nestbid.runtime.logbook import enter, newest
from nestbid.runtime.reader import Reader, header, open_consumer, open_reader
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.log import DirectoryEntry


class LiveDirectory:
    def __init__(
        self, connection: Connection, tail: Tail, clearing: AIOKafkaConsumer, stack: contextlib.AsyncExitStack
    ) -> None:
        self._connection = connection
        self._tail = tail
        self._clearing = clearing
        self._stack = stack
        self._entries: list[dict[str, DirectoryEntry]] = [{} for _ in tail.positions]
        self._not_yet_entered: set[str] = set()
        self._log_readers: dict[int, Reader] = {}

    def apply(self, record: ConsumerRecord) -> None:
        enter(self._entries[record.partition], record)
        self._not_yet_entered.discard((record.key or b"").decode(errors="replace"))

    def partition_of(self, auction: str) -> int:
        return topics.partition_of(auction, len(self._entries))

    def entry(self, auction: str) -> DirectoryEntry | None:
        return self._entries[self.partition_of(auction)].get(auction)

    def knows(self, auction: str) -> bool:
        return auction in self._not_yet_entered or self.entry(auction) is not None

    def takes_queries(self, auction: str) -> bool:
        """A clearing of the first release answers only what is in the log."""
        entry = newest(self._entries[self.partition_of(auction)])
        return entry is not None and entry.takes_queries

    async def catch_up(self, partition: int) -> None:
        """Learn of every auction opened so far. Clearing enters them late, or not at all while it is down."""
        if partition not in self._log_readers:
            opening = open_reader(self._connection, topics.LOG, partition, wait_ms=5)
            self._log_readers[partition] = await self._stack.enter_async_context(opening)
            self._log_readers[partition].stop_fetching()
        reader = self._log_readers[partition]
        if (end := await reader.end()) <= reader.position:
            return
        entered_until = await self._clearing.committed(TopicPartition(topics.LOG, partition)) or 0
        await self._tail.catch_up(partition)
        reader.seek(max(reader.position, entered_until))
        reader.resume_fetching()
        async for record in reader.until(end):
            if header(record, "type") == b"opened" and not self.knows(auction := record.key.decode()):
                self._not_yet_entered.add(auction)
        reader.stop_fetching()


@contextlib.asynccontextmanager
async def follow_directory(connection: Connection, partitions: int) -> AsyncIterator[LiveDirectory]:
    async with (
        open_tail(connection, topics.DIRECTORY, partitions) as tail,
        # It only reads the group's offsets, and never joins it.
        open_consumer(connection, group_id=topics.CLEARING_GROUP) as clearing,
        contextlib.AsyncExitStack() as stack,
    ):
        directory = LiveDirectory(connection, tail, clearing, stack)
        async with running(tail.follow(directory.apply)):
            for partition in range(partitions):
                await tail.catch_up(partition)
            yield directory
