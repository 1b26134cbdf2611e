"""Reads the announcements topic."""

import contextlib
from collections.abc import AsyncGenerator

from nestbid.auction.phases import Phase
from nestbid.errors import InputError
from nestbid.runtime.connection import Connection
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import header, open_reader, read_all
from nestbid.wire import topics
from nestbid.wire.announcements import AuctionStatus, Catalogue, CataloguePage, latest_statuses


async def read_statuses(connection: Connection) -> list[AuctionStatus]:
    records = read_all(connection, topics.ANNOUNCEMENTS)
    return latest_statuses(
        [AuctionStatus.model_validate_json(r.value) async for r in records if header(r, "type") == b"status"]
    )


async def read_catalogue(connection: Connection, auction: str) -> Catalogue:
    pages: dict[int, CataloguePage] = {}
    statuses = []
    async for record in read_all(connection, topics.ANNOUNCEMENTS):
        if header(record, "auction") != auction.encode():
            continue
        if header(record, "type") == b"status":
            statuses.append(AuctionStatus.model_validate_json(record.value))
        elif header(record, "type") == b"catalogue_page":
            page = CataloguePage.model_validate_json(record.value)
            pages[page.page] = page
    if not statuses:
        raise InputError(f"There is no auction {auction[:60]!r}. See `nestbid auction list`.")
    [status] = latest_statuses(statuses)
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
            records = [r async for r in history if header(r, "auction") == auction.encode()]
        while True:
            own = (
                r
                for r in records
                if header(r, "auction") == auction.encode() and header(r, "type") == b"status"
            )
            for status in latest_statuses(AuctionStatus.model_validate_json(r.value) for r in own):
                if latest is None or status.seq > latest.seq:
                    yield (latest := status)
            if latest is not None and latest.phase.is_over:
                return
            records = await reader.next()
