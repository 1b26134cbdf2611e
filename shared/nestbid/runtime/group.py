"""The loop of a service that shares a topic's partitions with its replicas."""

import asyncio
import contextlib
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from aiokafka.structs import OffsetAndMetadata

from nestbid.runtime.connection import Connection
from nestbid.runtime.internals import Consumer, committed_with_metadata
from nestbid.runtime.logs import log
from nestbid.runtime.metrics import CONSUMER_LAG, UncommittedCounts
from nestbid.runtime.reader import open_consumer
from nestbid.runtime.tasks import running

# The session timeout is how long a dead replica keeps its partitions. Kafka's default minimum is 6 s.
SESSION_TIMEOUT_S = 6
HEARTBEAT_S = 1
COMMIT_INTERVAL_S = 1


@dataclass
class Assignment:
    """A partition in this replica's hands. All work on the records before `next_offset` is in Kafka.

    `metadata` is committed with the offset, for whoever takes the partition over. A worker that finishes some
    records on the side names the first of them in `unfinished_offset`, and nothing past it is committed.
    """

    partition: int
    next_offset: int
    metadata: str
    unfinished_offset: int | None = None
    counts: UncommittedCounts = field(default_factory=UncommittedCounts)
    counts_done: int = 0
    committed: tuple[int, str] | None = None

    @property
    def to_commit(self) -> tuple[int, str]:
        held = self.next_offset if self.unfinished_offset is None else self.unfinished_offset
        return min(held, self.next_offset), self.metadata


class Worker(ABC):
    """Handles records at least once and in order. A subclass says what to do with them."""

    def __init__(self, connection: Connection, topic: str, group: str) -> None:
        self.connection = connection
        self.topic = topic
        self.assignments: dict[int, Assignment] = {}
        self._group = group
        self._reassigned = False
        self._rebalancing = False

    @abstractmethod
    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        """Return only when all that these records cause has been acknowledged by the broker."""

    async def take_over(self, assignment: Assignment) -> None:  # noqa: B027
        """Prepare to go on from `assignment.next_offset`."""

    def release(self, assignment: Assignment) -> None:  # noqa: B027
        """Forget a partition that is no longer this replica's."""

    async def skip_unreadable(self, assignment: Assignment) -> None:
        """Account for the record at `assignment.next_offset`, which the Kafka client cannot decode."""
        raise KafkaError(
            f"{self.topic} has an unreadable record at {assignment.partition}:{assignment.next_offset}"
        )

    async def run(self, on_ready: Callable[[], None]) -> None:
        async with join_group(
            self.connection, self.topic, self._group, self._note_rebalance, self._note_reassignment
        ) as consumer:
            try:
                async with running(self._keep_committing(consumer)):
                    await self._consume(consumer, on_ready)
            finally:
                await self._commit(consumer)
                for partition in list(self.assignments):
                    self._release(partition)

    async def _consume(self, consumer: Consumer, on_ready: Callable[[], None]) -> None:
        while True:
            if self._reassigned:
                await self._settle_assignments(consumer)
                on_ready()
            try:
                fetched = await consumer.getmany(max_records=1000)
            except UnicodeDecodeError:
                await self._step_over_unreadable(consumer)
                continue
            if self._reassigned:
                continue
            if not fetched:
                await consumer.wait_for_records()
            else:
                await self._handle({tp.partition: records for tp, records in fetched.items()})
                # A full buffer never makes getmany wait, which would starve the heartbeat.
                await asyncio.sleep(0)

    async def _handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        await self.handle(batches)
        for partition, records in batches.items():
            assignment = self.assignments[partition]
            assignment.next_offset, assignment.counts_done = records[-1].offset + 1, len(assignment.counts)

    async def _settle_assignments(self, consumer: AIOKafkaConsumer) -> None:
        """After a rebalance, keep what is still ours and up to date, and take over the rest afresh."""
        self._reassigned = False
        assigned = {tp.partition for tp in consumer.assignment()}
        for partition in self.assignments.keys() - assigned:
            self._release(partition)
        partitions = [TopicPartition(self.topic, partition) for partition in sorted(assigned)]
        commits = await committed_with_metadata(consumer, partitions)
        taken = []
        for tp in partitions:
            offset, metadata = commits.get(tp, (0, ""))
            if tp.partition in self.assignments and self.assignments[tp.partition].next_offset < offset:
                self._release(tp.partition)
            if tp.partition not in self.assignments:
                taken.append(Assignment(tp.partition, max(0, offset), metadata))
        await asyncio.gather(*map(self.take_over, taken))
        self.assignments.update((assignment.partition, assignment) for assignment in taken)
        self._rewind(consumer)
        log.info("partitions_assigned", topic=self.topic, partitions=sorted(assigned))

    async def _step_over_unreadable(self, consumer: AIOKafkaConsumer) -> None:
        """A header name that is not UTF-8 fails a whole fetch. Go one record at a time to find it."""
        self._rewind(consumer)
        for partition, assignment in list(self.assignments.items()):
            tp = TopicPartition(self.topic, partition)
            records: list[ConsumerRecord] = []
            unreadable = False
            try:
                while (
                    len(records) < 1000
                    and not self._reassigned
                    and (records[-1].offset + 1 if records else assignment.next_offset)
                    < _highwater(consumer, tp)
                ):
                    fetched = await consumer.getmany(tp, timeout_ms=1000, max_records=1)
                    if not fetched:
                        break
                    records += fetched[tp]
            except UnicodeDecodeError:
                unreadable = True
            if self._reassigned:
                return
            if records:
                await self._handle({partition: records})
            if unreadable:
                await self.skip_unreadable(assignment)
                assignment.next_offset += 1
                assignment.counts_done = len(assignment.counts)
        self._rewind(consumer)

    def _rewind(self, consumer: AIOKafkaConsumer) -> None:
        for tp in consumer.assignment():
            if tp.partition in self.assignments:
                consumer.seek(tp, self.assignments[tp.partition].next_offset)

    def _release(self, partition: int) -> None:
        self.release(self.assignments.pop(partition))
        with contextlib.suppress(KeyError):
            CONSUMER_LAG.remove(self.topic, str(partition))

    def _note_rebalance(self) -> None:
        self._rebalancing = True

    def _note_reassignment(self) -> None:
        self._rebalancing, self._reassigned = False, True

    async def _keep_committing(self, consumer: AIOKafkaConsumer) -> None:
        while True:
            await asyncio.sleep(COMMIT_INTERVAL_S)
            await self._commit(consumer)
            for partition, assignment in self.assignments.items():
                lag = _highwater(consumer, TopicPartition(self.topic, partition)) - assignment.next_offset
                CONSUMER_LAG.labels(self.topic, str(partition)).set(max(0, lag))

    async def _commit(self, consumer: AIOKafkaConsumer) -> None:
        due = [
            (c, c.to_commit, c.counts_done) for c in self.assignments.values() if c.committed != c.to_commit
        ]
        # A commit sent during a rebalance arrives in the next generation, and its refusal starts another.
        if not due or self._rebalancing or self._reassigned:
            return
        offsets = {
            TopicPartition(self.topic, assignment.partition): OffsetAndMetadata(*mark)
            for assignment, mark, _ in due
        }
        try:
            async with asyncio.timeout(3):
                await consumer.commit(offsets)
        except (KafkaError, TimeoutError) as error:
            log.warning("commit_failed", error=type(error).__name__)
            return
        for assignment, mark, counts_done in due:
            assignment.committed = mark
            assignment.counts.release(counts_done)
            assignment.counts_done -= counts_done


def _highwater(consumer: AIOKafkaConsumer, tp: TopicPartition) -> int:
    return (consumer.highwater(tp) or 0) if tp in consumer.assignment() else 0


@contextlib.asynccontextmanager
async def join_group(
    connection: Connection,
    topic: str,
    group: str,
    on_revoked: Callable[[], None] = lambda: None,
    on_assigned: Callable[[], None] = lambda: None,
    start: str = "earliest",
) -> AsyncIterator[Consumer]:
    """Each new assignment ends the consumer's `wait_for_records`."""
    async with open_consumer(
        connection,
        group_id=group,
        auto_offset_reset=start,
        session_timeout_ms=SESSION_TIMEOUT_S * 1000,
        heartbeat_interval_ms=HEARTBEAT_S * 1000,
        rebalance_timeout_ms=SESSION_TIMEOUT_S * 1000,
    ) as consumer:
        consumer.subscribe([topic], listener=_Listener(consumer, on_revoked, on_assigned))
        yield consumer


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, consumer: Consumer, on_revoked: Callable[[], None], on_assigned: Callable[[], None]
    ) -> None:
        self._consumer = consumer
        self._on_revoked = on_revoked
        self._on_assigned = on_assigned

    def on_partitions_revoked(self, revoked: object) -> None:
        """Nothing to flush: a replica that takes over repeats the uncommitted work harmlessly."""
        self._on_revoked()

    def on_partitions_assigned(self, assigned: object) -> None:
        self._on_assigned()
        self._consumer.wake()
