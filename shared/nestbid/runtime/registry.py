"""The registry topic, read into memory."""

import contextlib
from collections.abc import AsyncIterator, Callable
from typing import TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRecord
from pydantic import ValidationError

from nestbid.errors import InputError, NestbidError
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.reader import Reader, has_topic, open_consumer
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.base import Message
from nestbid.wire.registry import HostedAuction, Participant, PlatformRecord, Suspension, Token, Webhook

M = TypeVar("M", bound=Message)


class NotProvisioned(NestbidError):
    def __init__(self) -> None:
        super().__init__("This Kafka cluster has no nestbid platform yet. Run `nestbid provision`.")


class Registry:
    def __init__(self) -> None:
        self.participants: dict[str, Participant] = {}
        self.webhooks: dict[str, Webhook] = {}
        self.tokens: dict[str, Token] = {}
        self.hosted: dict[str, HostedAuction] = {}
        self.suspended: dict[str, Suspension] = {}
        self.has_gateway = self.has_database = False
        self._platform: PlatformRecord | None = None

    @property
    def has_platform(self) -> bool:
        return self._platform is not None

    @property
    def platform(self) -> PlatformRecord:
        if self._platform is None:
            raise NotProvisioned
        return self._platform

    def participant(self, name: str) -> Participant:
        if name not in self.participants:
            raise InputError(f"There is no participant {name[:60]!r}. See `nestbid participant list`.")
        return self.participants[name]

    def is_active(self, name: str) -> bool:
        return name in self.participants and self.participants[name].revoked_ms is None

    def has_inbox(self, name: str) -> bool:
        """Whether anything reads its results from an inbox: its own Kafka client, or its webhook's sender."""
        if (participant := self.participants.get(name)) is None:
            return False
        return not participant.http_only or (name in self.webhooks and self.webhooks[name].url is not None)

    def apply(self, record: ConsumerRecord) -> None:
        """A tombstone or an unreadable record removes its entry, so that neither lets anybody in."""
        kind, _, name = (record.key or b"").decode(errors="replace").partition("/")
        if kind == "participant":
            _update(self.participants, name, _parse(Participant, record))
        elif kind == "webhook":
            _update(self.webhooks, name, _parse(Webhook, record))
        elif kind == "token":
            _update(self.tokens, name, _parse(Token, record))
        elif kind == "hosted":
            _update(self.hosted, name, _parse(HostedAuction, record))
        elif kind == "suspension":
            _update(self.suspended, name, _parse(Suspension, record))
        elif kind == "gateway":
            self.has_gateway = record.value is not None
        elif kind == "database":
            self.has_database = record.value is not None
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
    async with open_consumer(connection, fetch_max_wait_ms=20) as consumer:
        await _require_topic(consumer)
        reader = Reader(consumer, topics.REGISTRY, 0)
        async for record in reader.until(await reader.end()):
            registry.apply(record)
    return registry


async def _require_topic(consumer: AIOKafkaConsumer) -> None:
    if not await has_topic(consumer, topics.REGISTRY):
        raise NotProvisioned


@contextlib.asynccontextmanager
async def follow_registry(
    connection: Connection, on_change: Callable[[], None] = lambda: None
) -> AsyncIterator[LiveRegistry]:
    def apply(record: ConsumerRecord) -> None:
        registry.apply(record)
        on_change()

    async with open_consumer(connection) as consumer:
        await _require_topic(consumer)
    async with open_tail(connection, topics.REGISTRY) as tail:
        registry = LiveRegistry(tail)
        async with running(tail.follow(apply)):
            await registry.catch_up()
            yield registry
