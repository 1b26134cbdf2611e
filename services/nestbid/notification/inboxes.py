"""Copies each result into its participant's inbox, in order."""

from aiokafka import ConsumerRecord

from nestbid.notification.metrics import DELIVERIES, RECEIPT_LATENCY
from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import Assignment, Worker
from nestbid.runtime.logs import log
from nestbid.runtime.metrics import DEAD_LETTERS
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import header
from nestbid.wire import topics
from nestbid.wire.control import dead_letter
from nestbid.wire.topics import Outgoing

_DELIVERED, _REPEATED, _FAILED = (
    DELIVERIES.labels("inbox", o).inc for o in ("delivered", "repeated", "failed")
)
_UNDELIVERABLE = DEAD_LETTERS.labels("undeliverable").inc


class InboxDelivery(Worker):
    def __init__(self, connection: Connection, publisher: Publisher) -> None:
        super().__init__(connection, topics.RESULTS, topics.NOTIFICATION_GROUP)
        self._publisher = publisher
        # By partition, participant and open auction. It only spares inboxes repeats, which readers drop.
        self._latest_seq: dict[int, dict[tuple[bytes, bytes], int]] = {}

    async def take_over(self, assignment: Assignment) -> None:
        self._latest_seq[assignment.partition] = {}

    def release(self, assignment: Assignment) -> None:
        del self._latest_seq[assignment.partition]

    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        results, echoes = [], []
        for partition, records in batches.items():
            for record in records:
                if record.key is None:
                    if header(record, "type") == b"pulse":
                        echoes.append(Outgoing(topics.ECHOES, 0, None, record.value, []))
                elif self._is_news(record):
                    results.append(record)
                else:
                    self.assignments[partition].counts.add(_REPEATED)
        failed = await self._deliver(results)
        # An echo tells clearing that all before its pulse has been delivered, so it goes last.
        await self._publisher.send(echoes)
        self._count(results, failed)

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

    async def _deliver(self, results: list[ConsumerRecord]) -> set[bytes]:
        """Return the participants whose inbox is gone. Their results become dead letters."""
        try:
            await self._publisher.send(list(map(_for_inbox, results)))
        except PERMANENT:
            failed = set()
            for key in {record.key for record in results}:
                own = [record for record in results if record.key == key]
                try:
                    await self._publisher.send(list(map(_for_inbox, own)))
                except PERMANENT as error:
                    log.error("undeliverable", error=type(error).__name__, partition=own[0].partition)
                    await self._publisher.send(
                        [dead_letter("undeliverable", r.topic, r.partition, r.offset) for r in own]
                    )
                    failed.add(key)
            return failed
        return set()

    def _count(self, results: list[ConsumerRecord], failed: set[bytes]) -> None:
        time_ms = now_ms()
        for record in results:
            counts = self.assignments[record.partition].counts
            if record.key in failed:
                counts.add(_FAILED)
                counts.add(_UNDELIVERABLE)
                continue
            counts.add(_DELIVERED)
            if received_ms := header(record, "received_ms"):
                counts.add(RECEIPT_LATENCY.observe, max(0, time_ms - int(received_ms)) / 1000)


def _for_inbox(record: ConsumerRecord) -> Outgoing:
    inbox = topics.inbox(record.key.decode())
    return Outgoing(inbox, 0, header(record, "auction"), record.value, list(record.headers))
