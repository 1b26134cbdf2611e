"""The list of auctions, taken from the announcements."""

import asyncio
import sqlite3

from aiokafka import ConsumerRecord

from nestbid.runtime.reader import header
from nestbid.wire.announcements import AuctionStatus
from nestbid.wire.base import decode


class AuctionIndex:
    """Kept in a scratch database, which spills to disk, so that a long history costs no memory.

    The office takes each auction out of `ended` and `ended_with_contracts` once it has dealt with it.
    """

    def __init__(self) -> None:
        self.open: dict[str, AuctionStatus] = {}
        self.ended: dict[str, None] = {}
        self.ended_with_contracts: dict[str, None] = {}
        self.is_read = asyncio.Event()
        self._db = sqlite3.connect("", isolation_level=None)
        self._db.executescript(
            """
            CREATE TABLE auctions (id TEXT PRIMARY KEY, place TEXT, seq INT, is_over INT, status BLOB);
            CREATE INDEX newest ON auctions (is_over, place);
            CREATE INDEX newest_of_all ON auctions (place);
            """
        )

    def apply(self, record: ConsumerRecord) -> None:
        if header(record, "type") != b"status" or not (status := decode(AuctionStatus, record.value)):
            return
        written = self._db.execute(
            """
            INSERT INTO auctions VALUES (?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE
            SET seq = excluded.seq, is_over = excluded.is_over, status = excluded.status
            WHERE excluded.seq > seq
            """,
            (status.auction, place_of(status), status.seq, status.phase.is_over, record.value),
        )
        if written.rowcount and status.phase.is_over:
            self.open.pop(status.auction, None)
            (self.ended_with_contracts if status.terms.contracts else self.ended)[status.auction] = None
        elif written.rowcount:
            self.open[status.auction] = status

    def is_over(self, auction: str) -> bool:
        return auction not in self.open and self.has(auction)

    def has(self, auction: str) -> bool:
        return self._db.execute("SELECT 1 FROM auctions WHERE id = ?", (auction,)).fetchone() is not None

    def newest(self, is_over: bool | None, before: str | None, count: int) -> list[AuctionStatus]:
        only = "" if is_over is None else "AND is_over = :is_over"
        rows = self._db.execute(
            f"SELECT status FROM auctions WHERE place < :before {only} ORDER BY place DESC LIMIT :count",
            {"before": before or "~", "is_over": is_over, "count": count},
        )
        return [AuctionStatus.model_validate_json(status) for (status,) in rows]

    def close(self) -> None:
        self._db.close()


def place_of(status: AuctionStatus) -> str:
    """Sorts as the auctions were opened."""
    return f"{status.opened_ms:015d}.{status.auction}"
