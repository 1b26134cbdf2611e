"""Follows every partition of a topic, and can wait until it has seen all that is there."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from nestbid.runtime.connection import Connection
from nestbid.runtime.internals import Consumer
from nestbid.runtime.reader import open_consumer


class Tail:
    """`probe` is a consumer that fetches nothing, so that a question never queues behind a waiting fetch."""

    def __init__(self, consumer: Consumer, probe: AIOKafkaConsumer, topic: str, partitions: int) -> None:
        self._consumer = consumer
        self._probe = probe
        self._partitions = [TopicPartition(topic, number) for number in range(partitions)]
        self._progress = asyncio.Condition()
        self.positions = [0] * partitions
        consumer.assign(self._partitions)

    async def skip_history(self) -> None:
        for partition, end in (await self._probe.end_offsets(self._partitions)).items():
            self._consumer.seek(partition, end)
            self.positions[partition.partition] = end

    async def follow(self, *appliers: Callable[[ConsumerRecord], None]) -> None:
        while True:
            batches = await self._consumer.getmany(max_records=500)
            for records in batches.values():
                for record in records:
                    for apply in appliers:
                        apply(record)
                    self.positions[record.partition] = record.offset + 1
            if not batches:
                # Compaction may have removed a partition's last records.
                self.positions = [await self._consumer.position(each) for each in self._partitions]
            async with self._progress:
                self._progress.notify_all()
            await (asyncio.sleep(0) if batches else self._consumer.wait_for_records())

    async def catch_up(self, partition: int = 0) -> None:
        [end] = (await self._probe.end_offsets([self._partitions[partition]])).values()
        await self.read_through(end - 1, partition)

    async def read_through(self, offset: int, partition: int = 0) -> None:
        async with self._progress:
            await self._progress.wait_for(lambda: self.positions[partition] > offset)


@contextlib.asynccontextmanager
async def open_tail(connection: Connection, topic: str, partitions: int = 1) -> AsyncIterator[Tail]:
    """It starts at the topic's first record, and moves only while `follow` runs."""
    async with open_consumer(connection) as consumer, open_consumer(connection) as probe:
        yield Tail(consumer, probe, topic, partitions)
