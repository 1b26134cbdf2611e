"""Folds the log's records as they come, and publishes what follows from them."""

from dataclasses import dataclass, field

from aiokafka import ConsumerRecord

from nestbid.auction.refusals import Reason
from nestbid.clearing.archive import Archive
from nestbid.clearing.metrics import AUCTIONS, count_change
from nestbid.clearing.outbox import records_for, refusal_record
from nestbid.clearing.partition import PartitionAuctions, restore
from nestbid.clearing.round_solver import RoundSolver
from nestbid.clearing.timekeeper import Timekeeper
from nestbid.ledger.fold import Ledger
from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import Assignment, Worker
from nestbid.runtime.logbook import fold, parse
from nestbid.runtime.logs import log
from nestbid.runtime.metrics import REFUSALS
from nestbid.runtime.publisher import Publisher
from nestbid.wire import topics
from nestbid.wire.log import Record, Submitted
from nestbid.wire.topics import Outgoing


@dataclass
class _Effects:
    """What a batch of records calls for. `delayed` has the time since which each auction's news is due."""

    outgoing: list[Outgoing] = field(default_factory=list)
    changed: dict[str, Ledger] = field(default_factory=dict)
    delayed: dict[str, tuple[Ledger, int]] = field(default_factory=dict)


class Clearer(Worker):
    def __init__(
        self,
        connection: Connection,
        publisher: Publisher,
        partitions: int,
        owned: dict[int, PartitionAuctions],
        archive: Archive,
        solver: RoundSolver,
        timekeeper: Timekeeper,
    ) -> None:
        super().__init__(connection, topics.LOG, topics.CLEARING_GROUP)
        self._publisher = publisher
        self._partitions = partitions
        self._owned = owned
        self._archive = archive
        self._solver = solver
        self._timekeeper = timekeeper

    async def take_over(self, assignment: Assignment) -> None:
        auctions, passed_over = await restore(self.connection, assignment)
        effects = _Effects(changed=dict(auctions.live))
        for name, records in passed_over.items():
            for raw in records:
                self._apply(auctions, raw, effects)
            if ledger := auctions.live.get(name):
                effects.delayed[name] = (ledger, ledger.window.started_ms)
        effects.outgoing += map(auctions.directory_record, {*passed_over, *auctions.set_aside})
        await self._publish(effects)
        # Only now may the timekeeper see them, so that no deadline closes before its time is given back.
        self._owned[assignment.partition] = auctions

    def release(self, assignment: Assignment) -> None:
        for auction in self._owned.pop(assignment.partition).live:
            self._solver.drop(auction)

    async def handle(self, batches: dict[int, list[ConsumerRecord]]) -> None:
        effects = _Effects()
        for partition, records in batches.items():
            for raw in records:
                self._apply(self._owned[partition], raw, effects)
        await self._publish(effects)

    async def _publish(self, effects: _Effects) -> None:
        for ledger in effects.changed.values():
            self._solver.attend(ledger)
        await self._publisher.send(effects.outgoing)
        await self._publisher.send(self._timekeeper.interruptions(effects.delayed.values(), now_ms()))

    def _apply(self, auctions: PartitionAuctions, raw: ConsumerRecord, effects: _Effects) -> None:
        """An auction that cannot be folded waits for a restart or an upgrade, and all others go on."""
        record = parse(raw)
        if record is None or record.auction in auctions.set_aside:
            return
        if auctions.spans.get(record.auction, (0, None))[1] is not None:
            effects.outgoing += self._answer_finished(auctions, record, raw)
            return
        try:
            self._fold(auctions, record, raw, effects)
        except Exception as error:
            auctions.put_aside(record.auction, raw.offset, error)
            effects.changed.pop(record.auction, None)
            self._solver.drop(record.auction)
            effects.outgoing.append(auctions.directory_record(record.auction))

    def _fold(
        self, auctions: PartitionAuctions, record: Record, raw: ConsumerRecord, effects: _Effects
    ) -> None:
        ledger, change = fold(auctions.live.get(record.auction), record, raw.timestamp)
        if ledger is None:
            effects.outgoing += self._refuse(auctions, record, Reason.UNKNOWN_AUCTION)
            return
        effects.outgoing += records_for(ledger, change, self._partitions)
        count_change(ledger, change, auctions.assignment.counts)
        if change.fault:
            log.error("allocation_ignored", auction=ledger.id, round=record.round, fault=change.fault)
        if change.status_changed:
            effects.outgoing += self._enter_in_directory(auctions, ledger, raw.offset)
            effects.changed[ledger.id] = ledger
        if change.standings_changed:
            # A round that is announced late has already lost that much of its time.
            effects.delayed[ledger.id] = (ledger, ledger.window.started_ms)

    def _enter_in_directory(self, auctions: PartitionAuctions, ledger: Ledger, offset: int) -> list[Outgoing]:
        if ledger.id not in auctions.live:
            auctions.live[ledger.id] = ledger
            auctions.spans[ledger.id] = (offset, None)
        elif ledger.auction.phase.is_over:
            del auctions.live[ledger.id]
            auctions.spans[ledger.id] = (auctions.spans[ledger.id][0], offset)
            self._archive.keep(ledger)
            AUCTIONS.finished(ledger)
        else:
            return []
        log.info("auction_status", auction=ledger.id, phase=ledger.auction.phase, round=ledger.auction.round)
        return [auctions.directory_record(ledger.id)]

    def _answer_finished(
        self, auctions: PartitionAuctions, record: Record, raw: ConsumerRecord
    ) -> list[Outgoing]:
        if not isinstance(record, Submitted):
            return []
        if ledger := self._archive.get(record.auction):
            return self._archive.answer(ledger, record, auctions.assignment.counts)
        if self._archive.answer_later(record, raw.partition, auctions.spans[record.auction]):
            return []
        return self._refuse(auctions, record, Reason.RATE_LIMITED)

    def _refuse(self, auctions: PartitionAuctions, record: Record, reason: Reason) -> list[Outgoing]:
        if not isinstance(record, Submitted):
            return []
        auctions.assignment.counts.add(REFUSALS.labels(reason.value).inc)
        return [refusal_record(record, reason, self._partitions)]
