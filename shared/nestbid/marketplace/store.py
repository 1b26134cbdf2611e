"""Documents in compacted topics, which any number of processes can change without losing an update.

Each attempt to write a version has a key of its own. The first record with a higher revision counts and
any other is ignored, so a writer learns whether it has won by reading on to its own record. Compaction cannot
change that outcome, since it removes only what `sweep` has marked as no longer current.
"""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from typing import TypeVar

from aiokafka import ConsumerRecord
from pydantic_core import from_json

from nestbid.errors import InputError
from nestbid.marketplace.documents import Document, Version, digest
from nestbid.marketplace.index import Index
from nestbid.runtime.clock import DAY_MS, now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import has_topic, open_consumer
from nestbid.runtime.registry import NotProvisioned
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire.base import decode, encode
from nestbid.wire.topics import MAX_VALUE_BYTES, Outgoing

D = TypeVar("D", bound=Document)
# It is given a changed document's kind, and its tags before and after.
Listener = Callable[[str, set[str]], None]
# For this long, a deleted document keeps a late writer from bringing it back.
_GONE_KEPT_MS = 30 * DAY_MS


class Store:
    def __init__(self, tails: Mapping[str, Tail], publisher: Publisher, index: Index) -> None:
        self._tails, self._publisher, self._index = tails, publisher, index
        self._outdated: set[tuple[str, bytes]] = set()
        self._won: dict[bytes, bool] = {}
        self.listeners: list[Listener] = []

    def get(self, kind: type[D], key: str) -> D | None:
        value = self._index.value(digest(kind.KIND, key))
        return None if value is None else kind.model_validate(from_json(value)["body"])

    def has_had(self, kind: type[Document], key: str) -> bool:
        """Whether it exists, or was deleted lately."""
        return self._index.current(digest(kind.KIND, key))[0] > 0

    def find(
        self,
        kind: type[D],
        tag: str = "",
        after: str = "",
        before: str = "",
        count: int = -1,
        backwards: bool = False,
    ) -> list[D]:
        values = self._index.values(kind.KIND, tag, (after, before), count, backwards)
        return [kind.model_validate(from_json(value)["body"]) for value in values]

    def keys(self, kind: type[Document], tag: str = "", before: str = "") -> list[str]:
        return self._index.keys(kind.KIND, tag, before)

    def count(self, kind: type[Document], tag: str = "", after: str = "") -> int:
        return self._index.count(kind.KIND, tag, after)

    def tags(self, kind: type[Document], prefix: str) -> list[str]:
        """Those that start with the prefix, without it."""
        return [tag.removeprefix(prefix) for tag in self._index.tags(kind.KIND, prefix)]

    async def catch_up(self) -> None:
        await asyncio.gather(*(tail.catch_up() for tail in self._tails.values()))

    async def change(self, kind: type[D], key: str, change: Callable[[D | None], D | None]) -> D | None:
        """Store what the function makes of the document, or of None. It is called again after a race."""
        ref = digest(kind.KIND, key)
        while (new := change(old := self.get(kind, key))) != old:
            version = Version(
                kind=kind.KIND, ref=ref, revision=self._index.current(ref)[0] + 1, time_ms=now_ms()
            )
            if new is not None:
                body = new.model_dump(mode="json", exclude_none=True)
                version = version.model_copy(
                    update={"key": key, "tags": new.tags, "place": new.place, "body": body}
                )
            if await self._write(kind.TOPIC, ref, encode(version)):
                break
        return new

    async def update(self, kind: type[D], key: str, change: Callable[[D], D | None]) -> D | None:
        """Only if it exists."""
        return await self.change(kind, key, lambda old: old and change(old))

    async def replace(self, kind: type[D], key: str, old: D | None, new: D | None) -> None:
        """Only if it is still as it was."""
        await self.change(kind, key, lambda found: new if found == old else found)

    async def add(self, key: str, new: Document) -> None:
        """Unless there is one with this key, or has been."""
        await self.change(type(new), key, lambda old: old if self.has_had(type(new), key) else new)

    async def delete(self, kind: type[Document], keys: Iterable[str]) -> None:
        await asyncio.gather(*(self.change(kind, key, lambda _: None) for key in keys))

    async def sweep(self) -> None:
        """Let Kafka remove the versions that no longer count."""
        old = self._index.gone_before(now_ms() - _GONE_KEPT_MS)
        keys = {*self._outdated, *((topic, key) for topic in self._tails for key in old)}
        await self._publisher.send([Outgoing(topic, 0, key, None, []) for topic, key in keys])
        self._outdated -= keys

    async def nudge(self) -> None:
        """Kafka compacts a segment only once a later record has closed it."""
        await self._publisher.send([Outgoing(topic, 0, b"@nudge", None, []) for topic in self._tails])

    def apply(self, record: ConsumerRecord) -> None:
        key: bytes = record.key or b""
        if record.value is None:
            self._outdated.discard((record.topic, key))
            if self._index.current(ref := key.partition(b"/")[0].decode(errors="replace"))[1] == key:
                self._index.forget(ref)
        elif (version := decode(Version, record.value)) is None:
            log.error("unreadable_document", topic=record.topic, offset=record.offset)
        else:
            self._apply_version(record, version)

    def _apply_version(self, record: ConsumerRecord, version: Version) -> None:
        revision, earlier = self._index.current(version.ref)
        if version.revision <= revision:
            if record.key != earlier:
                self._outdated.add((record.topic, record.key))
            return
        if earlier is not None:
            self._outdated.add((record.topic, earlier))
        tags = {*self._index.put(version, record.key, record.value), *version.tags}
        if record.key in self._won:
            self._won[record.key] = True
        for listener in self.listeners:
            listener(version.kind, tags)

    async def _write(self, topic: str, ref: str, value: bytes) -> bool:
        if len(value) > MAX_VALUE_BYTES:
            raise InputError(f"It takes more than the limit of {MAX_VALUE_BYTES:,} bytes to store.")
        attempts: list[bytes] = []

        def attempt() -> list[Outgoing]:
            attempts.append(f"{ref}/{secrets.token_hex(8)}".encode())
            self._won[attempts[-1]] = False
            return [Outgoing(topic, 0, attempts[-1], value, [])]

        try:
            [offset] = await self._publisher.send_anew(attempt)
            await self._tails[topic].read_through(offset)
            return any(self._won[key] for key in attempts)
        finally:
            for key in attempts:
                del self._won[key]


@contextlib.asynccontextmanager
async def open_store(connection: Connection, publisher: Publisher, *topics: str) -> AsyncIterator[Store]:
    """It has read all that was there when it opens."""
    async with open_consumer(connection) as probe:
        if not all([await has_topic(probe, topic, denied_counts=True) for topic in topics]):
            raise NotProvisioned
    async with contextlib.AsyncExitStack() as stack:
        index = stack.enter_context(contextlib.closing(Index()))
        tails = {topic: await stack.enter_async_context(open_tail(connection, topic)) for topic in topics}
        store = Store(tails, publisher, index)
        async with running(*(tail.follow(store.apply) for tail in tails.values())):
            await store.catch_up()
            yield store
