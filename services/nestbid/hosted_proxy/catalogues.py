"""The catalogues of the open auctions, each read once."""

import asyncio

from nestbid.client.announcements import read_catalogue
from nestbid.client.statuses import LiveStatuses
from nestbid.runtime.connection import Connection
from nestbid.wire.announcements import Catalogue


class Catalogues:
    def __init__(self, connection: Connection, statuses: LiveStatuses) -> None:
        self._connection, self._statuses = connection, statuses
        self._kept: dict[str, Catalogue] = {}
        self._reading = asyncio.Lock()
        statuses.on_end.append(self._forget)

    async def of(self, auction: str) -> Catalogue:
        async with self._reading:
            found = self._kept.get(auction) or await read_catalogue(self._connection, auction)
            if auction in self._statuses.open:
                self._kept[auction] = found
        return found

    def _forget(self, auction: str, _: object) -> None:
        self._kept.pop(auction, None)
