"""Answers submissions to auctions that are over, so that a late retry still gets its first receipt."""

import asyncio

from aiokafka.errors import KafkaError

from nestbid.auction.items import Role
from nestbid.clearing.metrics import count_change
from nestbid.clearing.outbox import records_for
from nestbid.ledger.fold import Ledger
from nestbid.runtime.connection import Connection
from nestbid.runtime.logbook import Span, replay
from nestbid.runtime.logs import log
from nestbid.runtime.metrics import UncommittedCounts
from nestbid.runtime.publisher import Publisher
from nestbid.wire.log import Submitted
from nestbid.wire.topics import Outgoing

_KEPT_AUCTIONS = 32
_KEPT_ITEMS = 50_000
_WAITING = 1000


class Archive:
    """Keeps the last few ledgers. Older ones are replayed on the side, where they hold up no open auction."""

    def __init__(self, connection: Connection, publisher: Publisher, partitions: int) -> None:
        self._connection = connection
        self._publisher = publisher
        self._partitions = partitions
        self._kept: dict[str, Ledger] = {}
        self._waiting: asyncio.Queue[tuple[Submitted, int, Span]] = asyncio.Queue(_WAITING)

    def get(self, auction: str) -> Ledger | None:
        return self._kept.get(auction)

    def keep(self, ledger: Ledger) -> None:
        self._kept[ledger.id] = ledger
        while len(self._kept) > 1 and (len(self._kept) > _KEPT_AUCTIONS or self._items() > _KEPT_ITEMS):
            del self._kept[next(iter(self._kept))]

    def answer_later(self, record: Submitted, partition: int, span: Span) -> bool:
        """Return False if too many are waiting already."""
        if self._waiting.full():
            return False
        self._waiting.put_nowait((record, partition, span))
        return True

    def answer(
        self, ledger: Ledger, record: Submitted, counts: UncommittedCounts | None = None
    ) -> list[Outgoing]:
        try:
            change = ledger.apply(record, record.received_ms)
            if counts is not None:
                count_change(ledger, change, counts)
            return records_for(ledger, change, self._partitions)
        except Exception as error:
            log.error("submission_unanswered", auction=ledger.id, error=type(error).__name__)
            return []

    async def run(self) -> None:
        while True:
            record, partition, span = await self._waiting.get()
            ledger = self.get(record.auction) or await self._replay(record.auction, partition, span)
            if ledger is not None:
                self.keep(ledger)
                await self._publisher.send(self.answer(ledger, record))

    async def _replay(self, auction: str, partition: int, span: Span) -> Ledger | None:
        try:
            return await replay(self._connection, partition, auction, span)
        except (KafkaError, OSError):
            raise
        except Exception as error:
            log.error("submission_unanswered", auction=auction, error=type(error).__name__)
            return None

    def _items(self) -> int:
        return sum(ledger.auction.book.count(role) for ledger in self._kept.values() for role in Role)
