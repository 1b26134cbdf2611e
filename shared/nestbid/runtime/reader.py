"""Reads one partition of a topic, with no consumer group."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, AsyncIterator
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from nestbid.runtime.connection import Connection
from nestbid.runtime.internals import Consumer, client_of, survive_outages
from nestbid.runtime.metadata import missing_topics
from nestbid.runtime.tasks import start_client, tidy_up
from nestbid.wire.topics import MAX_RECORD_BYTES

# A woken broker can name itself as leader. While it looks for a partition's first offset,
# aiokafka does not ask again, and would go on trying that broker for the default five minutes.
METADATA_AGE_MS = 15_000


@contextlib.asynccontextmanager
async def open_consumer(connection: Connection, **options: Any) -> AsyncIterator[Consumer]:
    """Unless `fetch_max_wait_ms` is given, it costs next to nothing while its topics are quiet."""
    defaults = {
        "enable_auto_commit": False,
        "auto_offset_reset": "earliest",
        "request_timeout_ms": 15_000,
        "metadata_max_age_ms": METADATA_AGE_MS,
        "fetch_max_bytes": 2 * MAX_RECORD_BYTES,
    }
    consumer = Consumer(**connection.for_aiokafka(), **(defaults | options))
    survive_outages(client_of(consumer), connection)
    try:
        await start_client(consumer.start())
        if "fetch_max_wait_ms" not in options:
            consumer.wait_long_when_quiet()
        yield consumer
    finally:
        if not await tidy_up(consumer.stop(), 3):
            await tidy_up(client_of(consumer).close(), 3)


class Reader:
    def __init__(self, consumer: AIOKafkaConsumer, topic: str, partition: int) -> None:
        self._consumer = consumer
        self._partition = TopicPartition(topic, partition)
        self.position = 0
        consumer.assign([self._partition])

    def seek(self, offset: int) -> None:
        self._consumer.seek(self._partition, offset)
        self.position = offset

    async def seek_to_end(self) -> None:
        # Paused, so that the question does not queue behind a fetch that is waiting at the broker.
        self.stop_fetching()
        self.seek(await self.end())
        self.resume_fetching()

    async def seek_to_time(self, time_ms: int) -> None:
        """Go to the first record from that time on, or to the end if there is none."""
        found = (await self._consumer.offsets_for_times({self._partition: time_ms}))[self._partition]
        self.seek(found.offset if found else await self.end())

    def stop_fetching(self) -> None:
        self._consumer.pause(self._partition)

    def resume_fetching(self) -> None:
        self._consumer.resume(self._partition)

    async def end(self) -> int:
        return int((await self._consumer.end_offsets([self._partition]))[self._partition])

    async def next(self, timeout_ms: int = 10_000) -> list[ConsumerRecord]:
        """The records that have arrived, or none after the timeout."""
        batches = await self._consumer.getmany(timeout_ms=timeout_ms, max_records=2000)
        records: list[ConsumerRecord] = batches.get(self._partition, [])
        # After an empty answer, the consumer's position may have passed records that Kafka has deleted.
        self.position = records[-1].offset + 1 if records else await self._consumer.position(self._partition)
        return records

    async def until(self, end: int) -> AsyncGenerator[ConsumerRecord]:
        """Every record from here up to, but not including, that offset."""
        while self.position < end:
            records = await self.next(timeout_ms=1000)
            if self.position > end:
                self.seek(end)
            for record in records:
                if record.offset < end:
                    yield record
            await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def open_reader(
    connection: Connection, topic: str, partition: int = 0, wait_ms: int | None = None
) -> AsyncIterator[Reader]:
    """The reader starts at the partition's first record. A fetch waits `wait_ms` at the broker for news."""
    options = {} if wait_ms is None else {"fetch_max_wait_ms": wait_ms}
    async with open_consumer(connection, **options) as consumer:
        yield Reader(consumer, topic, partition)


async def read_all(
    connection: Connection, topic: str, partition: int = 0, start: int = 0, end: int | None = None
) -> AsyncGenerator[ConsumerRecord]:
    """The records that are there now. Read it to its end, or close it with `contextlib.aclosing`."""
    async with open_reader(connection, topic, partition, wait_ms=20) as reader:
        reader.seek(start)
        async for record in reader.until(await reader.end() if end is None else end):
            yield record


async def has_topic(consumer: AIOKafkaConsumer, topic: str, denied_counts: bool = False) -> bool:
    """If `denied_counts`, a topic that this user may not see counts as missing."""
    return not await missing_topics(client_of(consumer), [topic], denied_counts)


def header(record: ConsumerRecord, name: str) -> bytes:
    """The header's first value, or nothing."""
    return next((value or b"" for key, value in record.headers if key == name), b"")
