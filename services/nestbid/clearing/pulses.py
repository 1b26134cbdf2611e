"""Sends a pulse through every results partition, and one to the gateway, and waits for each echo."""

import asyncio
import contextlib
from collections.abc import Callable

from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import Reader
from nestbid.runtime.registry import Registry
from nestbid.wire import topics
from nestbid.wire.base import decode, encode
from nestbid.wire.control import TO_GATEWAY, Pulse
from nestbid.wire.submissions import new_id
from nestbid.wire.topics import Outgoing

_RESEND_S = 2


class PulseSender:
    def __init__(self, publisher: Publisher, registry: Registry) -> None:
        self._publisher = publisher
        self._registry = registry
        self._pulse_id = ""
        self._unheard: set[int] = set()
        self._all_heard = asyncio.Event()

    async def send(self) -> None:
        """Return once all results so far are in their inboxes, and any gateway is up."""
        self._pulse_id = new_id()
        self._unheard = {*range(self._registry.platform.partitions), TO_GATEWAY}
        self._all_heard.clear()
        while True:
            if not self._registry.has_gateway:
                self._unheard.discard(TO_GATEWAY)
            if not self._unheard:
                return
            await self._publisher.send([self._record(partition) for partition in self._unheard])
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_RESEND_S):
                    await self._all_heard.wait()

    async def listen(self, echoes: Reader, pass_on: Callable[[bytes], None]) -> None:
        while True:
            for record in await echoes.next():
                pass_on(record.value)
                pulse = decode(Pulse, record.value)
                if pulse is not None and pulse.id == self._pulse_id:
                    self._unheard.discard(pulse.partition)
                    if not self._unheard:
                        self._all_heard.set()

    def _record(self, partition: int) -> Outgoing:
        value = encode(Pulse(id=self._pulse_id, partition=partition))
        if partition == TO_GATEWAY:
            return Outgoing(topics.RESULTS, 0, None, value, [("type", b"gateway_pulse")])
        return Outgoing(topics.RESULTS, partition, None, value, [("type", b"pulse")])
