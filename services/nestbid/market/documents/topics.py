"""Closes, reads and deletes the two topics."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from nestbid.errors import NestbidError
from nestbid.market.documents.latest import Documents
from nestbid.operator.cluster import Cluster
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.reader import open_reader
from nestbid.wire.topics import DOCUMENT_TOPICS, DOCUMENT_WRITER_GROUPS

T = TypeVar("T")
# No record is this small, so Kafka refuses even a super user. The earlier `provision` undoes it.
_CLOSED = {"max.message.bytes": "1"}
_SPREAD_S, _LOOK_S = 1, 0.5
# Longer than Kafka keeps a killed member in its group.
_USUAL_WAIT_S = 10
_WRITTEN_SINCE = (
    "An earlier release has written to it since the move, and the market does not have those records. "
    "Have them entered again, and then delete the topic, which no erasure reaches."
)


class DocumentTopics:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._cluster = Cluster(connection, None, allow_no_authorizer=True)

    async def close_and_read(self, on_waiting: Callable[[], None]) -> tuple[Documents, dict[str, int]]:
        """Also return each topic's end offset. A platform that never had them has no documents."""
        documents, ends = Documents(), {}
        if names := await _ask(self._existing):
            await self._wait_for_writers(on_waiting)
            await _ask(partial(self._cluster.set_topic_settings, dict.fromkeys(names, _CLOSED)))
            await asyncio.sleep(_SPREAD_S)
        for name in names:
            log.info("reading_documents", topic=name)
            async with open_reader(self._connection, name, wait_ms=20) as reader:
                while reader.position < (end := await reader.end()):
                    async for record in reader.until(end):
                        documents.apply(record.key, record.value)
                ends[name] = end
        return documents, ends

    async def delete(self, moved_ends: Mapping[str, int]) -> None:
        """A topic that has more than what was moved stays, so that nothing is lost."""
        await _ask(partial(self._delete, moved_ends))

    def _delete(self, moved_ends: Mapping[str, int]) -> None:
        for name in self._existing():
            try:
                if self._cluster.end_offsets(name, 1) in ([0], [moved_ends.get(name)]):
                    self._cluster.delete_topic(name)
                    log.info("topic_deleted", topic=name)
                else:
                    log.error("topic_kept", topic=name, cause=_WRITTEN_SINCE)
            except NestbidError as error:
                log.error("topic_kept", topic=name, cause=str(error))

    def _existing(self) -> list[str]:
        shapes = self._cluster.shapes()
        return [name for name in DOCUMENT_TOPICS if name in shapes]

    async def _wait_for_writers(self, on_waiting: Callable[[], None]) -> None:
        looks = 0
        while await _ask(partial(self._cluster.has_members, DOCUMENT_WRITER_GROUPS)):
            if (looks := looks + 1) == _USUAL_WAIT_S / _LOOK_S:
                log.warning("waiting_for_release_services", advice="Upgrade every gateway and hosted proxy.")
                on_waiting()
            await asyncio.sleep(_LOOK_S)


async def _ask(call: Callable[[], T]) -> T:
    try:
        return await asyncio.to_thread(call)
    except NestbidError as error:
        # The service logs an OSError's cause, and tries again.
        raise ConnectionError(str(error)) from None
