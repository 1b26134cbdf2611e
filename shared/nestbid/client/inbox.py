"""Hands each record of a participant's inbox to whoever waits for it."""

import asyncio
import contextlib
from collections.abc import Iterator

from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from nestbid.errors import NestbidError
from nestbid.runtime.reach import Unreachable
from nestbid.runtime.reader import Reader, header
from nestbid.runtime.resending import Resender
from nestbid.wire.base import decode
from nestbid.wire.results import Receipt, Standing

# None says that a submission to the auction has been accepted.
Subscription = asyncio.Queue[Standing | NestbidError | None]


class Inbox:
    def __init__(self, reader: Reader, resender: Resender) -> None:
        self._reader = reader
        self._resender = resender
        self._queues: dict[str, list[Subscription]] = {}
        self._failure: Unreachable | None = None

    @contextlib.contextmanager
    def standings(self, auction: str) -> Iterator[Subscription]:
        if self._failure is not None:
            raise self._failure
        queue: Subscription = asyncio.Queue()
        self._queues.setdefault(auction, []).append(queue)
        try:
            yield queue
        finally:
            self._queues[auction].remove(queue)
            if not self._queues[auction]:
                del self._queues[auction]

    async def run(self) -> None:
        while self._failure is None:
            try:
                records = await self._reader.next()
            except TopicAuthorizationFailedError:
                self._fail(Unreachable("These credentials have been revoked or rotated. Ask the operator."))
            except KafkaError:
                await asyncio.sleep(0.5)
            else:
                for record in records:
                    self._route(header(record, "type"), header(record, "auction").decode(), record.value)

    def _route(self, kind: bytes, auction: str, value: bytes) -> None:
        if kind == b"receipt" and (receipt := decode(Receipt, value)):
            self._resender.receive(receipt)
            if receipt.accepted and receipt.standing is None:
                for queue in self._queues.get(auction, ()):
                    queue.put_nowait(None)
        elif kind == b"standing" and auction in self._queues and (standing := decode(Standing, value)):
            for queue in self._queues[auction]:
                queue.put_nowait(standing)

    def _fail(self, failure: Unreachable) -> None:
        self._failure = failure
        self._resender.fail(failure)
        for queues in self._queues.values():
            for queue in queues:
                queue.put_nowait(failure)
