"""The registry topic, read into memory."""

import contextlib
from collections.abc import AsyncIterator, Callable
from typing import TypeVar

from aiokafka import ConsumerRecord
from pydantic import ValidationError

from nestbid.errors import InputError, NestbidError
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.reader import read_all
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.base import Message
from nestbid.wire.registry import Participant, PlatformRecord, Token, Webhook

M = TypeVar("M", bound=Message)


class NotProvisioned(NestbidError):
    def __init__(self) -> None:
        super().__init__("This Kafka cluster has no nestbid platform yet. Run `nestbid provision`.")


class Registry:
    def __init__(self) -> None:
        self.participants: dict[str, Participant] = {}
        self.webhooks: dict[str, Webhook] = {}
        self.tokens: dict[str, Token] = {}
        self._platform: PlatformRecord | None = None

    @property
    def platform(self) -> PlatformRecord:
        if self._platform is None:
            raise NotProvisioned
        return self._platform

    def participant(self, name: str) -> Participant:
        if name not in self.participants:
            raise InputError(f"There is no participant {name[:60]!r}. See `nestbid participant list`.")
        return self.participants[name]

    def apply(self, record: ConsumerRecord) -> None:
        """A tombstone or an unreadable record removes its entry, so that neither lets anybody in."""
        kind, _, name = (record.key or b"").decode(errors="replace").partition("/")
        if kind == "participant":
            _update(self.participants, name, _parse(Participant, record))
        elif kind == "webhook":
            _update(self.webhooks, name, _parse(Webhook, record))
        elif kind == "token":
            _update(self.tokens, name, _parse(Token, record))
        elif kind == "platform":
            self._platform = _parse(PlatformRecord, record) or self._platform


def _parse(model: type[M], record: ConsumerRecord) -> M | None:
    try:
        return None if record.value is None else model.model_validate_json(record.value)
    except ValidationError:
        log.error("unreadable_registry_record", offset=record.offset)
        return None


def _update(entries: dict[str, M], name: str, entry: M | None) -> None:
    if entry is None:
        entries.pop(name, None)
    else:
        entries[name] = entry


class LiveRegistry(Registry):
    """Follows the topic, so that new, rotated and revoked keys take effect while a service runs."""

    def __init__(self, tail: Tail) -> None:
        super().__init__()
        self._tail = tail

    async def catch_up(self) -> None:
        """Wait until all that was registered before this call has been read."""
        await self._tail.catch_up()


async def read_registry(connection: Connection) -> Registry:
    registry = Registry()
    async for record in read_all(connection, topics.REGISTRY):
        registry.apply(record)
    return registry


@contextlib.asynccontextmanager
async def follow_registry(
    connection: Connection, on_change: Callable[[], None] = lambda: None
) -> AsyncIterator[LiveRegistry]:
    def apply(record: ConsumerRecord) -> None:
        registry.apply(record)
        on_change()

    async with open_tail(connection, topics.REGISTRY) as tail:
        registry = LiveRegistry(tail)
        async with running(tail.follow(apply)):
            await registry.catch_up()
            yield registry
