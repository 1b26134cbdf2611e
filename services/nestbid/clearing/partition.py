"""The auctions of one partition of the log."""

from dataclasses import dataclass, field

from aiokafka import ConsumerRecord

from nestbid.clearing.outbox import directory_record
from nestbid.ledger.fold import Ledger
from nestbid.runtime.connection import Connection
from nestbid.runtime.group import Assignment
from nestbid.runtime.logbook import Span, fold, parse, read_directory
from nestbid.runtime.logs import log
from nestbid.runtime.reader import read_all
from nestbid.wire import topics
from nestbid.wire.log import DirectoryEntry
from nestbid.wire.topics import Outgoing


@dataclass
class PartitionAuctions:
    """`set_aside` has the offset from which each auction that cannot be handled has been passed over."""

    assignment: Assignment
    spans: dict[str, Span] = field(default_factory=dict)
    live: dict[str, Ledger] = field(default_factory=dict)
    set_aside: dict[str, int] = field(default_factory=dict)

    @property
    def healthy_ms(self) -> int:
        """When results were last seen to reach participants. It is committed, for a successor."""
        return int(self.assignment.metadata) if self.assignment.metadata.isdecimal() else 0

    @healthy_ms.setter
    def healthy_ms(self, time_ms: int) -> None:
        self.assignment.metadata = str(time_ms)

    def put_aside(self, auction: str, offset: int, error: Exception) -> None:
        """It stays open in the directory, so the next owner of the partition tries it again."""
        # Only the error's kind, because its text could quote a price.
        log.error("auction_set_aside", auction=auction, offset=offset, error=type(error).__name__)
        self.live.pop(auction, None)
        self.spans[auction] = (self.spans.get(auction, (offset, None))[0], None)
        self.set_aside[auction] = offset

    def directory_record(self, auction: str) -> Outgoing:
        first, last = self.spans[auction]
        entry = DirectoryEntry(
            auction=auction,
            first_offset=first,
            last_offset=last,
            set_aside_offset=self.set_aside.get(auction),
        )
        return directory_record(entry, self.assignment.partition)


async def restore(
    connection: Connection, assignment: Assignment
) -> tuple[PartitionAuctions, dict[str, list[ConsumerRecord]]]:
    """Rebuild the partition as it was at the committed offset, replaying only the auctions then open.

    Also return the records that were passed over while their auctions were set aside.
    """
    auctions, end = PartitionAuctions(assignment), assignment.next_offset
    entries = await read_directory(connection, assignment.partition)
    for name, entry in entries.items():
        if entry.first_offset < end:
            is_over = entry.last_offset is not None and entry.last_offset < end
            auctions.spans[name] = (entry.first_offset, entry.last_offset if is_over else None)
    starts = {name.encode(): first for name, (first, last) in auctions.spans.items() if last is None}
    passed_over: dict[str, list[ConsumerRecord]] = {
        name: [] for name in map(bytes.decode, starts) if entries[name].set_aside_offset is not None
    }
    if not starts:
        return auctions, passed_over
    async for raw in read_all(connection, topics.LOG, assignment.partition, min(starts.values()), end):
        if raw.key not in starts or (record := parse(raw)) is None or record.auction in auctions.set_aside:
            continue
        name = raw.key.decode()
        unpublished_from = entries[name].set_aside_offset
        if unpublished_from is not None and raw.offset >= unpublished_from:
            passed_over[name].append(raw)
            continue
        try:
            ledger, _ = fold(auctions.live.get(name), record, raw.timestamp)
        except Exception as error:
            auctions.put_aside(name, min(end, unpublished_from or end), error)
        else:
            if ledger is not None:
                auctions.live[name] = ledger
    return auctions, passed_over
