"""Lets calls that ask for the same standing at once share one answer, which can be megabytes."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from nestbid.wire.results import Standing


@dataclass
class _Reads:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    callers: int = 0
    begun: int = 0
    latest: tuple[int, Standing] | None = None


class SharedReads:
    def __init__(self) -> None:
        self._by_auction: dict[str, _Reads] = {}

    async def read(self, auction: str, ask: Callable[[], Awaitable[Standing]]) -> Standing:
        """Only a read that began after this call will do, so it shows all that happened before."""
        reads = self._by_auction.setdefault(auction, _Reads())
        reads.callers += 1
        begun_before = reads.begun
        try:
            async with reads.turn:
                if reads.latest is None or reads.latest[0] <= begun_before:
                    reads.begun += 1
                    reads.latest = (reads.begun, await ask())
                return reads.latest[1]
        finally:
            reads.callers -= 1
            if not reads.callers:
                del self._by_auction[auction]
