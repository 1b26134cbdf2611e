"""Records that a step has to get into Kafka. They commit with it, and are sent at least once afterwards."""

from collections.abc import Sequence

from sqlalchemy import Identity, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from nestbid.database.tables import SERIAL, Table
from nestbid.database.transactions import Database
from nestbid.runtime.clock import now_ms
from nestbid.runtime.publisher import Publisher
from nestbid.wire.topics import Outgoing

_AT_ONCE = 500


class OutboxRecord(Table, kw_only=True):
    __tablename__ = "outbox"
    # An id must not come again, or a second sender could delete a record that it has not sent.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(SERIAL, Identity(), primary_key=True, init=False)
    topic: Mapped[str]
    partition: Mapped[int | None]
    key: Mapped[bytes | None]
    value: Mapped[bytes | None]
    written_ms: Mapped[int]


def publish(session: Session, record: Outgoing) -> None:
    topic, partition, key, value, headers = record
    assert not headers, "the outbox keeps no headers"
    session.add(OutboxRecord(topic=topic, partition=partition, key=key, value=value, written_ms=now_ms()))


async def send_outbox(database: Database, publisher: Publisher) -> None:
    while waiting := await database.read(_waiting):
        await publisher.send([Outgoing(r.topic, r.partition, r.key, r.value, []) for r in waiting])
        await database.write(_remove, [each.id for each in waiting])


def _waiting(session: Session) -> Sequence[OutboxRecord]:
    return session.scalars(select(OutboxRecord).order_by(OutboxRecord.id).limit(_AT_ONCE)).all()


def _remove(session: Session, ids: list[int]) -> None:
    session.execute(delete(OutboxRecord).where(OutboxRecord.id.in_(ids)))
