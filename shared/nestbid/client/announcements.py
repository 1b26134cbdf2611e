"""Reads the announcements, by way of their index where there is one."""

import contextlib
from collections.abc import AsyncGenerator, Sequence
from dataclasses import dataclass, field

from aiokafka import AIOKafkaConsumer, ConsumerRecord

from nestbid.auction.phases import Phase
from nestbid.errors import InputError
from nestbid.runtime.connection import Connection
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import Reader, has_topic, header, open_consumer, open_reader
from nestbid.wire import topics
from nestbid.wire.announcements import (
    INDEXED_UNTIL_KEY,
    AuctionStatus,
    Catalogue,
    CataloguePage,
    IndexedOffset,
    latest_statuses,
)
from nestbid.wire.base import decode


@dataclass
class _Summary:
    """All that was announced before the reader's position. Pages go by key, as offsets if only indexed."""

    reader: Reader
    statuses: list[ConsumerRecord] = field(default_factory=list)
    pages: dict[bytes, ConsumerRecord | int] = field(default_factory=dict)


async def read_statuses(connection: Connection, auction: str | None = None) -> list[AuctionStatus]:
    async with open_consumer(connection, fetch_max_wait_ms=20) as consumer:
        return _latest((await _summarise(consumer, auction)).statuses)


async def read_status_records(connection: Connection) -> list[ConsumerRecord]:
    """Unread, so that many finished auctions cost little. Each auction's newest status is among them."""
    async with open_consumer(connection, fetch_max_wait_ms=20) as consumer:
        return _current((await _summarise(consumer, None)).statuses)


async def read_catalogue(connection: Connection, auction: str) -> Catalogue:
    async with open_consumer(connection, fetch_max_wait_ms=20) as consumer:
        summary = await _summarise(consumer, auction)
        records = {key: page for key, page in summary.pages.items() if not isinstance(page, int)}
        if offsets := [page for page in summary.pages.values() if isinstance(page, int)]:
            end = summary.reader.position
            summary.reader.seek(min(offsets))
            # It goes on past the last offset if compaction has kept only a later copy of a page.
            async with contextlib.aclosing(summary.reader.until(end)) as following:
                async for record in following:
                    if record.key in summary.pages:
                        records[record.key] = record
                        if len(records) == len(summary.pages):
                            break
    if not (statuses := _latest(summary.statuses)):
        raise InputError(f"There is no auction {auction[:60]!r}. See `nestbid auction list`.")
    [status] = statuses
    pages = {page.page: page for page in (decode(CataloguePage, r.value) for r in records.values()) if page}
    if status.phase is Phase.REQUESTING or not pages:
        raise InputError(f"{auction} is {status.phase} and has no catalogue. One appears when asking opens.")
    orders = tuple(listing for number in sorted(pages) for listing in pages[number].orders)
    shapes = {key: own for page in pages.values() for key, own in page.shapes.items()}
    with_files = tuple(key for number in sorted(pages) for key in pages[number].with_files)
    return Catalogue(
        auction=auction, currency=status.terms.currency, orders=orders, shapes=shapes, with_files=with_files
    )


async def follow_status(connection: Connection, auction: str) -> AsyncGenerator[AuctionStatus]:
    """The auction's status now, then each newer one until it is over. It waits for one not yet opened."""
    async with contextlib.AsyncExitStack() as stack:
        async with reaching(connection):
            async with open_consumer(connection, fetch_max_wait_ms=20) as consumer:
                summary = await _summarise(consumer, auction)
            reader = await stack.enter_async_context(open_reader(connection, topics.ANNOUNCEMENTS))
        reader.seek(summary.reader.position)
        latest: AuctionStatus | None = None
        records, prefix = summary.statuses, _key_prefix(auction)
        while True:
            for status in _latest(records):
                if latest is None or status.seq > latest.seq:
                    yield (latest := status)
            if latest is not None and latest.phase.is_over:
                return
            own = (record for record in await reader.next() if (record.key or b"").startswith(prefix))
            records = [record for record in own if header(record, "type") == b"status"]


async def _summarise(consumer: AIOKafkaConsumer, auction: str | None) -> _Summary:
    prefix, indexed, until = _key_prefix(auction), [], None
    # A participant that an earlier release admitted may not read the index until the next provisioning.
    if await has_topic(consumer, topics.ANNOUNCEMENT_INDEX, denied_counts=True):
        index = Reader(consumer, topics.ANNOUNCEMENT_INDEX, 0)
        async for record in index.until(await index.end()):
            if record.key == INDEXED_UNTIL_KEY:
                until = record.value
            elif record.key.startswith(prefix):
                indexed.append(record)
    summary = _Summary(Reader(consumer, topics.ANNOUNCEMENTS, 0))
    for record in indexed:
        if header(record, "type") == b"status":
            summary.statuses.append(record)
        elif auction is not None and (place := decode(IndexedOffset, record.value)):
            summary.pages[record.key] = place.offset
    start = decode(IndexedOffset, until)
    summary.reader.seek(start.offset if start else 0)
    async for record in summary.reader.until(await summary.reader.end()):
        if (record.key or b"").startswith(prefix):
            kind = header(record, "type")
            if kind == b"status":
                summary.statuses.append(record)
            elif kind == b"catalogue_page" and auction is not None:
                summary.pages[record.key] = record
    return summary


def _key_prefix(auction: str | None) -> bytes:
    return b"" if auction is None else f"{auction}/".encode()


def ended_auction(record: ConsumerRecord) -> str | None:
    """An auction's end has a key of its own, so it shows without reading the record."""
    auction, _, name = (record.key or b"").rpartition(b"/")
    return auction.decode(errors="replace") if name == b"end" else None


def _current(records: Sequence[ConsumerRecord]) -> list[ConsumerRecord]:
    """An auction's end makes its other statuses not worth reading."""
    stale = {f"{auction}/status".encode() for auction in map(ended_auction, records) if auction}
    return [record for record in records if record.key not in stale]


def _latest(records: Sequence[ConsumerRecord]) -> list[AuctionStatus]:
    return latest_statuses(filter(None, (decode(AuctionStatus, each.value) for each in _current(records))))
