"""Answers submissions to auctions that are over, so that a late retry still gets its first receipt."""

import asyncio
from collections import Counter

from aiokafka.errors import KafkaError

from nestbid.auction.items import Role
from nestbid.auction.refusals import Reason
from nestbid.clearing.metrics import count_receipt
from nestbid.clearing.replies import Replies
from nestbid.ledger.fold import Ledger
from nestbid.runtime.connection import Connection
from nestbid.runtime.logbook import Span, replay
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import Publisher
from nestbid.wire.log import Submitted
from nestbid.wire.topics import Outgoing

_KEPT_AUCTIONS = 32
_KEPT_ITEMS = 50_000
_WAITING_PER_PARTICIPANT = 20
# A replay is charged like an answer of this size for each record of the log that it goes through.
_REPLAY_BYTES_PER_RECORD = 500
_MOST_RECORDS_CHARGED = 40_000


class Archive:
    """Keeps the last few ledgers. Older ones are replayed on the side, where they hold up no open auction."""

    def __init__(self, connection: Connection, publisher: Publisher, replies: Replies) -> None:
        self._connection = connection
        self._publisher = publisher
        self._replies = replies
        self._kept: dict[str, Ledger] = {}
        self._waiting: asyncio.Queue[tuple[Submitted, int, Span]] = asyncio.Queue()
        self._waiting_by: Counter[str] = Counter()

    def keep(self, ledger: Ledger) -> None:
        self._kept[ledger.id] = ledger
        while len(self._kept) > 1 and (len(self._kept) > _KEPT_AUCTIONS or self._items() > _KEPT_ITEMS):
            del self._kept[next(iter(self._kept))]

    def answer(self, record: Submitted, partition: int, span: Span) -> list[Outgoing]:
        """Returns nothing if the answer has to wait for a replay."""
        if ledger := self._kept.get(record.auction):
            return answer_query(ledger, record, self._replies)
        if self._waiting_by[record.participant] >= _WAITING_PER_PARTICIPANT:
            return self._replies.refuse(record, Reason.RATE_LIMITED)
        self._waiting_by[record.participant] += 1
        self._waiting.put_nowait((record, partition, span))
        return []

    async def run(self) -> None:
        while True:
            record, partition, span = await self._waiting.get()
            await self._publisher.send(await self._answer_by_replay(record, partition, span))
            self._waiting_by[record.participant] -= 1

    async def _answer_by_replay(self, record: Submitted, partition: int, span: Span) -> list[Outgoing]:
        replayed = 0
        if record.auction not in self._kept:
            if not self._replies.admit(record):
                return self._replies.refuse(record, Reason.RATE_LIMITED)
            try:
                ledger = await replay(self._connection, partition, record.auction, span)
            except (KafkaError, OSError):
                raise
            except Exception as error:
                log.error("submission_unanswered", auction=record.auction, error=type(error).__name__)
                return []
            if ledger is None:
                return []
            self.keep(ledger)
            replayed = min((span[1] or 0) - span[0], _MOST_RECORDS_CHARGED)
        outgoing = answer_query(self._kept[record.auction], record, self._replies)
        self._replies.charge(record, replayed * _REPLAY_BYTES_PER_RECORD)
        return outgoing

    def _items(self) -> int:
        return sum(ledger.auction.book.count(role) for ledger in self._kept.values() for role in Role)


def answer_query(ledger: Ledger, record: Submitted, replies: Replies) -> list[Outgoing]:
    try:
        change = ledger.answer(record)
        count_receipt(change, lambda count: count(1))
        return replies.to(record, ledger, change)
    except Exception as error:
        log.error("submission_unanswered", auction=ledger.id, error=type(error).__name__)
        return []
