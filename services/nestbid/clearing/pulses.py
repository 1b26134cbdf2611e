"""Sends a pulse through every results partition, and waits for notification to echo each."""

import asyncio
import contextlib

from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import Reader
from nestbid.wire import topics
from nestbid.wire.base import decode, encode
from nestbid.wire.control import Pulse
from nestbid.wire.submissions import new_id
from nestbid.wire.topics import Outgoing

_RESEND_S = 2


class PulseSender:
    def __init__(self, publisher: Publisher, partitions: int) -> None:
        self._publisher = publisher
        self._partitions = partitions
        self._pulse_id = ""
        self._unheard: set[int] = set()
        self._all_heard = asyncio.Event()

    async def send(self) -> None:
        """Return once all results so far are in their inboxes."""
        self._pulse_id, self._unheard = new_id(), set(range(self._partitions))
        self._all_heard.clear()
        while self._unheard:
            await self._publisher.send([self._record(partition) for partition in self._unheard])
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._all_heard.wait(), _RESEND_S)

    async def listen(self, echoes: Reader) -> None:
        while True:
            for record in await echoes.next():
                pulse = decode(Pulse, record.value)
                if pulse is not None and pulse.id == self._pulse_id:
                    self._unheard.discard(pulse.partition)
                    if not self._unheard:
                        self._all_heard.set()

    def _record(self, partition: int) -> Outgoing:
        pulse = Pulse(id=self._pulse_id, partition=partition)
        return Outgoing(topics.RESULTS, partition, None, encode(pulse), [("type", b"pulse")])
