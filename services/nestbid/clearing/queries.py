"""Answers what the intakes keep out of the log: reads, repeats, and submissions to auctions that are over."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from nestbid.auction.refusals import Reason
from nestbid.clearing.archive import Archive, answer_query
from nestbid.clearing.partition import PartitionAuctions
from nestbid.clearing.replies import LARGE_BYTES, Replies
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import COMMIT_INTERVAL_S
from nestbid.runtime.logbook import parse
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import open_consumer
from nestbid.runtime.tasks import pause_before_retry, running, tidy_up
from nestbid.wire import topics
from nestbid.wire.log import Submitted
from nestbid.wire.registry import PlatformRecord
from nestbid.wire.signing import DELEGATE, Signer
from nestbid.wire.topics import Outgoing

_SEND_S = 20
_RETRY_S = 1


class Queries:
    """One that is lost in a crash does no harm, since its sender sends it again."""

    def __init__(
        self,
        connection: Connection,
        probe: AIOKafkaConsumer,
        publisher: Publisher,
        replies: Replies,
        archive: Archive,
        platform: PlatformRecord,
    ) -> None:
        self._connection = connection
        self._probe = probe
        self._publisher = publisher
        self._replies = replies
        self._archive = archive
        self._delegate_key = Signer.derived(platform.secret, DELEGATE).public_key

    async def serve(self, auctions: PartitionAuctions) -> None:
        """Answer the queries of this partition's auctions, until cancelled."""
        while True:
            try:
                await self._serve(auctions, auctions.assignment.partition)
            except (KafkaError, OSError) as error:
                log.warning("queries_retried", error=type(error).__name__)
            await pause_before_retry(_RETRY_S)

    async def _serve(self, auctions: PartitionAuctions, partition: int) -> None:
        own, its_log = TopicPartition(topics.QUERIES, partition), TopicPartition(topics.LOG, partition)
        group = f"{topics.CLEARING_GROUP}-queries"
        async with (
            open_consumer(self._connection, group_id=group) as consumer,
            _committing(consumer) as note_progress,
            running() as tasks,
        ):
            consumer.assign([own])
            while True:
                if not (records := (await consumer.getmany(max_records=200)).get(own)):
                    await consumer.wait_for_records()
                    continue
                note_progress()
                # So that an answer shows all that happened before it was asked for.
                await auctions.published_through((await self._probe.end_offsets([its_log]))[its_log])
                small: list[Outgoing] = []
                for record in map(parse, records):
                    if not isinstance(record, Submitted):
                        continue
                    for answer in self._answer(auctions, record):
                        if len(answer.value or b"") <= LARGE_BYTES:
                            small.append(answer)
                            continue
                        tasks.create_task(self._send_large(answer, record))
                        # So that the log is folded between large answers.
                        await asyncio.sleep(0.01)
                await self._publisher.send(small)

    def _answer(self, auctions: PartitionAuctions, record: Submitted) -> list[Outgoing]:
        if ledger := auctions.live.get(record.auction):
            return answer_query(ledger, record, self._replies)
        if record.auction in auctions.set_aside:
            return []
        if span := auctions.spans.get(record.auction):
            return self._archive.answer(record, auctions.assignment.partition, span)
        return self._replies.refuse(record, Reason.UNKNOWN_AUCTION)

    async def _send_large(self, answer: Outgoing, query: Submitted) -> None:
        """On a connection of its own, and straight to the inbox, so that nobody else's results wait for it.

        The delegate reads only the results, and acts for participants who may have no inbox.
        """
        if query.key != self._delegate_key:
            inbox = topics.inbox(query.participant)
            answer = answer._replace(topic=inbox, partition=0, key=query.auction.encode())
        try:
            async with Publisher(self._connection) as publisher, asyncio.timeout(_SEND_S):
                await publisher.send([answer])
        except (TimeoutError, *PERMANENT) as error:
            log.error("submission_unanswered", error=type(error).__name__)


@contextlib.asynccontextmanager
async def _committing(consumer: AIOKafkaConsumer) -> AsyncIterator[Callable[[], None]]:
    """Yields what to call when it has moved. aiokafka's own commits write to disk even when it has not."""
    has_moved = asyncio.Event()

    async def keep_committing() -> None:
        while True:
            await has_moved.wait()
            await asyncio.sleep(COMMIT_INTERVAL_S)
            has_moved.clear()
            await consumer.commit()

    try:
        async with running(keep_committing()):
            yield has_moved.set
    finally:
        if has_moved.is_set():
            await tidy_up(consumer.commit(), 1)
