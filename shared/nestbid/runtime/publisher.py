"""A producer that keeps trying until the broker has acknowledged every record."""

import asyncio
import contextlib
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Self

from aiokafka import AIOKafkaProducer
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    MessageSizeTooLargeError,
    RecordListTooLargeError,
    TopicAuthorizationFailedError,
    UnknownTopicOrPartitionError,
)

from nestbid.runtime.connection import Connection
from nestbid.runtime.internals import abandon, survive_outages
from nestbid.runtime.logs import log
from nestbid.runtime.metadata import missing_topics
from nestbid.runtime.tasks import start_client, tidy_up
from nestbid.wire.topics import MAX_RECORD_BYTES, Outgoing

TOO_LARGE = (MessageSizeTooLargeError, RecordListTooLargeError)
PERMANENT = (*TOO_LARGE, TopicAuthorizationFailedError, UnknownTopicOrPartitionError)
_ATTEMPT_S = 20
_REQUEST_TIMEOUT_MS = 8_000
_RETRY_S = 0.25
_ASK_S = 2


class Publisher:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._producer: AIOKafkaProducer | None = None
        self._topics: set[str] = set()
        self._starting = asyncio.Lock()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._discard(self._producer)

    async def send(self, records: Sequence[Outgoing]) -> list[int]:
        """Write the records in order and return their offsets.

        A retry can write a record twice, and every reader drops repeats. Raises only the errors in
        PERMANENT. A caller that gives up waiting cannot know whether the records were written.
        """
        return await self.send_anew(lambda: records)

    async def send_anew(self, make: Callable[[], Sequence[Outgoing]]) -> list[int]:
        """For records that must differ in each attempt."""
        while records := make():
            producer = None
            try:
                async with asyncio.timeout(_ATTEMPT_S):
                    producer = await self.connect()
                    return await self._attempt(producer, records)
            except PERMANENT:
                # A refused batch leaves a hole in the producer's sequence numbers.
                await self._discard(producer)
                raise
            except (KafkaError, OSError) as error:
                log.warning("publish_retried", error=type(error).__name__)
                await self._discard(producer)
                await asyncio.sleep(_RETRY_S)
        return []

    async def partitions(self, topics: Iterable[str]) -> list[tuple[str, int]]:
        """Every partition of these topics. Like `send`, it waits out an outage."""
        while True:
            try:
                producer = await self.connect()
                return [(topic, n) for topic in topics for n in sorted(await producer.partitions_for(topic))]
            except (KafkaError, OSError) as error:
                log.warning("metadata_retried", error=type(error).__name__)
                await asyncio.sleep(_RETRY_S)

    async def missing(self, topics: Collection[str]) -> set[str]:
        """Those of the topics that a broker says do not exist. While none answers, there are none."""
        with contextlib.suppress(KafkaError, OSError):
            async with asyncio.timeout(_ASK_S):
                return await missing_topics((await self.connect()).client, topics)
        return set()

    async def reset(self) -> None:
        """Give up whatever a cancelled `send` has left unsent."""
        producer, self._producer = self._producer, None
        if producer is not None:
            await abandon(producer)

    async def connect(self) -> AIOKafkaProducer:
        async with self._starting:
            if self._producer is None:
                producer = AIOKafkaProducer(
                    **self._connection.for_aiokafka(),
                    enable_idempotence=True,
                    max_request_size=MAX_RECORD_BYTES,
                    max_batch_size=256 * 1024,
                    request_timeout_ms=_REQUEST_TIMEOUT_MS,
                )
                survive_outages(producer.client, self._connection)
                try:
                    await start_client(producer.start())
                except BaseException:
                    await self._discard(producer)
                    raise
                self._producer, self._topics = producer, set()
            return self._producer

    async def _attempt(self, producer: AIOKafkaProducer, records: Sequence[Outgoing]) -> list[int]:
        # Looked up together, hundreds of new inboxes cost one metadata request instead of one each.
        if new := {record.topic for record in records} - self._topics:
            await _look_up(producer, new)
            self._topics |= new
        written = [
            await producer.send(r.topic, r.value, key=r.key, partition=r.partition, headers=r.headers)
            for r in records
        ]
        try:
            return [(await each).offset for each in written]
        except BaseException:
            for each in written:
                if not each.cancel() and not each.cancelled():
                    each.exception()
            raise

    async def _discard(self, producer: AIOKafkaProducer | None) -> None:
        if self._producer is producer:
            self._producer = None
        if producer is None:
            return
        if not await tidy_up(producer.stop(), 1):
            await abandon(producer)


async def _look_up(producer: AIOKafkaProducer, topics: set[str]) -> None:
    try:
        await asyncio.gather(*map(producer.partitions_for, topics))
    except UnknownTopicOrPartitionError:
        # aiokafka says the same when no broker answered, and an outage must not pass for a deleted topic.
        if not await producer.client.force_metadata_update():
            raise KafkaConnectionError("no broker says where the topics are") from None
        if any(producer.client.cluster.partitions_for_topic(topic) is None for topic in topics):
            raise
