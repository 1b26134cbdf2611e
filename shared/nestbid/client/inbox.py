"""Hands each record of a participant's inbox to whoever waits for it."""

import asyncio
import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from nestbid.runtime.reach import Unreachable
from nestbid.runtime.reader import Reader, header
from nestbid.wire.results import Receipt, Standing

T = TypeVar("T")
Mailbox = asyncio.Queue[T | Unreachable]


class Inbox:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._receipts: dict[str, list[Mailbox[Receipt]]] = {}
        self._standings: dict[str, list[Mailbox[Standing]]] = {}
        self._failure: Unreachable | None = None

    def receipts(self, digest: str) -> contextlib.AbstractContextManager[Mailbox[Receipt]]:
        return self._subscribe(self._receipts, digest)

    def standings(self, auction: str) -> contextlib.AbstractContextManager[Mailbox[Standing]]:
        return self._subscribe(self._standings, auction)

    async def run(self) -> None:
        while self._failure is None:
            try:
                records = await self._reader.next(timeout_ms=10_000)
            except TopicAuthorizationFailedError:
                self._fail(Unreachable("These credentials have been revoked or rotated. Ask the operator."))
            except KafkaError:
                await asyncio.sleep(0.5)
            else:
                for record in records:
                    self._route(header(record, "type"), header(record, "auction").decode(), record.value)

    def _route(self, kind: bytes, auction: str, value: bytes) -> None:
        if kind == b"receipt":
            receipt = Receipt.model_validate_json(value)
            for receipts in self._receipts.get(receipt.digest, ()):
                receipts.put_nowait(receipt)
        elif kind == b"standing":
            for standings in self._standings.get(auction, ()):
                standings.put_nowait(Standing.model_validate_json(value))

    def _fail(self, failure: Unreachable) -> None:
        self._failure = failure
        waiting: list[list[Mailbox[Any]]] = [*self._receipts.values(), *self._standings.values()]
        for mailboxes in waiting:
            for mailbox in mailboxes:
                mailbox.put_nowait(failure)

    @contextlib.contextmanager
    def _subscribe(self, subscribers: dict[str, list[Mailbox[T]]], key: str) -> Iterator[Mailbox[T]]:
        if self._failure is not None:
            raise self._failure
        mailbox: Mailbox[T] = asyncio.Queue()
        subscribers.setdefault(key, []).append(mailbox)
        try:
            yield mailbox
        finally:
            subscribers[key].remove(mailbox)
            if not subscribers[key]:
                del subscribers[key]


async def take(mailbox: Mailbox[T]) -> T:
    item = await mailbox.get()
    if isinstance(item, Unreachable):
        raise item
    return item
