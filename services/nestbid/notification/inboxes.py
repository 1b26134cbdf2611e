"""Copies each result into its participant's inbox, in order, if it has one."""

import asyncio
from collections.abc import Sequence

from aiokafka import ConsumerRecord

from nestbid.notification.metrics import DELIVERIES, RECEIPT_LATENCY
from nestbid.notification.troubled_inboxes import TroubledInboxes, for_inbox
from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import Assignment, Worker
from nestbid.runtime.metrics import DEAD_LETTERS
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import header
from nestbid.runtime.registry import LiveRegistry
from nestbid.wire import topics
from nestbid.wire.topics import Outgoing

_DELIVERED, _REPEATED, _FAILED, _UNNEEDED = (
    DELIVERIES.labels("inbox", o).inc for o in ("delivered", "repeated", "failed", "unneeded")
)
_SUSPECT_AFTER_S = 0.1
_UNDELIVERABLE = DEAD_LETTERS.labels("undeliverable").inc


class InboxDelivery(Worker):
    def __init__(
        self, connection: Connection, registry: LiveRegistry, publisher: Publisher, tasks: asyncio.TaskGroup
    ) -> None:
        super().__init__(connection, topics.RESULTS, topics.NOTIFICATION_GROUP)
        self._registry = registry
        self._publisher = publisher
        self._troubled = TroubledInboxes(connection, tasks, self._count)
        # By partition, participant and open auction. It only spares inboxes repeats, which readers drop.
        self._latest_seq: dict[int, dict[tuple[bytes, bytes], int]] = {}

    async def take_over(self, assignment: Assignment) -> None:
        self._latest_seq[assignment.partition] = {}

    def release(self, assignment: Assignment) -> None:
        del self._latest_seq[assignment.partition]

    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        results, echoes = [], []
        without_inbox = await self._without_inbox({r.key for own in batches.values() for r in own if r.key})
        for partition, records in batches.items():
            for record in records:
                if record.key is None:
                    if header(record, "type") == b"pulse":
                        echoes.append(Outgoing(topics.ECHOES, 0, None, record.value, []))
                elif record.key in without_inbox:
                    self.assignments[partition].counts.add(_UNNEEDED)
                    _count_latency(self.assignments[partition], record, now_ms())
                elif self._is_news(record):
                    results.append(record)
                else:
                    self.assignments[partition].counts.add(_REPEATED)
        delivered = await self._deliver(results)
        # An echo tells clearing that all before its pulse has been delivered, so it goes last.
        await self._publisher.send(echoes)
        self._count(delivered, is_delivered=True)

    async def _without_inbox(self, keys: set[bytes]) -> set[bytes]:
        """A name that the registry lacks is not among them, so that its results become dead letters."""
        registry, names = self._registry, {key: key.decode(errors="replace") for key in keys}
        if all(map(registry.has_inbox, names.values())):
            return set()
        # It may have got credentials or a webhook a moment ago.
        await registry.catch_up()
        return {
            key
            for key, name in names.items()
            if name in registry.participants and not registry.has_inbox(name)
        }

    def _is_news(self, record: ConsumerRecord) -> bool:
        if not (seq := header(record, "seq")):
            return True
        latest, key = self._latest_seq[record.partition], (record.key, header(record, "auction"))
        if int(seq) <= latest.get(key, -1):
            return False
        latest[key] = int(seq)
        if header(record, "phase") in (b"ended", b"cancelled"):
            del latest[key]
        return True

    async def _deliver(self, results: list[ConsumerRecord]) -> list[ConsumerRecord]:
        """Return those that are delivered. Those for an inbox that gives trouble are put on the side."""
        failing: set[bytes] = set()
        while True:
            healthy = []
            for record in results:
                if record.key in failing or record.key in self._troubled:
                    self._troubled.add(record)
                else:
                    healthy.append(record)
            if not (failing := await self._send(results := healthy)):
                return results

    async def _send(self, results: list[ConsumerRecord]) -> set[bytes]:
        """Return the participants whose inboxes have kept the batch from going through."""
        outgoing = list(map(for_inbox, results))
        owners = {each.topic: record.key for each, record in zip(outgoing, results, strict=True)}
        sending, wait_s = asyncio.create_task(self._publisher.send(outgoing)), _SUSPECT_AFTER_S
        try:
            while not (await asyncio.wait([sending], timeout=wait_s))[0]:
                if missing := await self._publisher.missing(owners):
                    sending.cancel()
                    await self._publisher.reset()
                    return {owners[topic] for topic in missing}
                wait_s = min(2 * wait_s, 1)
            await sending
        except PERMANENT:
            return set(owners.values())
        finally:
            sending.cancel()
        return set()

    def _count(self, results: Sequence[ConsumerRecord], is_delivered: bool) -> None:
        time_ms = now_ms()
        for record in results:
            if (assignment := self.assignments.get(record.partition)) is None:
                continue
            if not is_delivered:
                assignment.counts.add(_FAILED)
                assignment.counts.add(_UNDELIVERABLE)
                continue
            assignment.counts.add(_DELIVERED)
            _count_latency(assignment, record, time_ms)
        for partition, assignment in self.assignments.items():
            assignment.unfinished_offset = self._troubled.first_offset(partition)
            assignment.counts_done = len(assignment.counts)


def _count_latency(assignment: Assignment, result: ConsumerRecord, time_ms: int) -> None:
    if received_ms := header(result, "received_ms"):
        assignment.counts.add(RECEIPT_LATENCY.observe, max(0, time_ms - int(received_ms)) / 1000)
