"""What everybody may know of the open auctions: their statuses and catalogues."""

import asyncio
from collections.abc import Callable

from aiokafka import ConsumerRecord

from nestbid.client.announcements import read_catalogue
from nestbid.runtime.connection import Connection
from nestbid.runtime.reader import header
from nestbid.wire.announcements import AuctionStatus, Catalogue
from nestbid.wire.base import decode


class Auctions:
    def __init__(self, connection: Connection, on_change: Callable[[], None]) -> None:
        self._connection, self._on_change = connection, on_change
        self.open: dict[str, AuctionStatus] = {}
        self._over: set[str] = set()
        self._catalogues: dict[str, Catalogue] = {}
        self._reading = asyncio.Lock()

    def apply(self, record: ConsumerRecord) -> None:
        if header(record, "type") == b"status" and (status := decode(AuctionStatus, record.value)):
            self.note(status)

    def note(self, status: AuctionStatus) -> None:
        name = status.auction
        if status.phase.is_over:
            self._over.add(name)
            self.open.pop(name, None)
            self._catalogues.pop(name, None)
        elif name not in self._over and (name not in self.open or status.seq > self.open[name].seq):
            self.open[name] = status
        self._on_change()

    async def catalogue(self, auction: str) -> Catalogue:
        async with self._reading:
            found = self._catalogues.get(auction) or await read_catalogue(self._connection, auction)
        if auction in self.open:
            self._catalogues[auction] = found
        return found
