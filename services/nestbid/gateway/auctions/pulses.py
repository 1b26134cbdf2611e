"""Echoes clearing's pulses. While no gateway does, deadlines wait for those who bid through one."""

import asyncio

from aiokafka import ConsumerRecord

from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import header
from nestbid.wire import topics
from nestbid.wire.topics import Outgoing


class PulseEcho:
    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._pulses: asyncio.Queue[bytes] = asyncio.Queue()

    def apply(self, record: ConsumerRecord) -> None:
        if record.key is None and header(record, "type") == b"gateway_pulse":
            self._pulses.put_nowait(record.value)

    async def run(self) -> None:
        while True:
            values = [
                await self._pulses.get(),
                *(self._pulses.get_nowait() for _ in range(self._pulses.qsize())),
            ]
            await self._publisher.send([Outgoing(topics.ECHOES, 0, None, value, []) for value in values])
