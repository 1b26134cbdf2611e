"""Sends markers through every intake partition. One that comes out in the log has pushed all before it in."""

from collections.abc import Sequence

from nestbid.runtime.publisher import Publisher
from nestbid.wire import topics
from nestbid.wire.base import encode
from nestbid.wire.control import Closing, Marker
from nestbid.wire.registry import PlatformRecord
from nestbid.wire.signing import PLATFORM, Signer
from nestbid.wire.topics import Outgoing


class MarkerSender:
    def __init__(self, publisher: Publisher, platform: PlatformRecord) -> None:
        self._publisher = publisher
        self._signer = Signer.derived(platform.secret, PLATFORM)

    async def send(self, closes: Sequence[Closing]) -> None:
        sources = await self._publisher.partitions(topics.INTAKE.values())
        value = encode(Marker(closes=tuple(closes), sources=len(sources)))
        headers = [("type", b"marker"), *self._signer.headers(PLATFORM, value)]
        await self._publisher.send(
            [Outgoing(topic, number, None, value, headers) for topic, number in sources]
        )
