"""Reads the announcements topic."""

import contextlib
from collections.abc import AsyncGenerator, Iterable

from aiokafka import ConsumerRecord

from nestbid.auction.phases import Phase
from nestbid.errors import InputError
from nestbid.runtime.connection import Connection
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import header, open_reader, read_all
from nestbid.wire import topics
from nestbid.wire.announcements import AuctionStatus, Catalogue, CataloguePage, latest_statuses
from nestbid.wire.base import decode


async def read_statuses(connection: Connection) -> list[AuctionStatus]:
    records = read_all(connection, topics.ANNOUNCEMENTS)
    return _statuses([record async for record in records if header(record, "type") == b"status"])


async def read_catalogue(connection: Connection, auction: str) -> Catalogue:
    records = [r async for r in read_all(connection, topics.ANNOUNCEMENTS) if _is_about(r, auction)]
    if not (statuses := _statuses(records)):
        raise InputError(f"There is no auction {auction[:60]!r}. See `nestbid auction list`.")
    [status] = statuses
    found = (decode(CataloguePage, r.value) for r in records if header(r, "type") == b"catalogue_page")
    pages = {page.page: page for page in found if page}
    if status.phase is Phase.REQUESTING or not pages:
        raise InputError(f"{auction} is {status.phase} and has no catalogue. One appears when asking opens.")
    orders = tuple(listing for number in sorted(pages) for listing in pages[number].orders)
    return Catalogue(auction=auction, currency=status.terms.currency, orders=orders)


async def follow_status(connection: Connection, auction: str) -> AsyncGenerator[AuctionStatus]:
    """The auction's status now, then each newer one until it is over. It waits for one not yet opened."""
    async with contextlib.AsyncExitStack() as stack:
        async with reaching(connection):
            reader = await stack.enter_async_context(open_reader(connection, topics.ANNOUNCEMENTS))
            end = await reader.end()
        latest: AuctionStatus | None = None
        async with contextlib.aclosing(reader.until(end)) as history:
            records = [record async for record in history if _is_about(record, auction)]
        while True:
            for status in _statuses(record for record in records if _is_about(record, auction)):
                if latest is None or status.seq > latest.seq:
                    yield (latest := status)
            if latest is not None and latest.phase.is_over:
                return
            records = await reader.next()


def _is_about(record: ConsumerRecord, auction: str) -> bool:
    return header(record, "auction") == auction.encode()


def _statuses(records: Iterable[ConsumerRecord]) -> list[AuctionStatus]:
    found = (decode(AuctionStatus, r.value) for r in records if header(r, "type") == b"status")
    return latest_statuses(filter(None, found))
