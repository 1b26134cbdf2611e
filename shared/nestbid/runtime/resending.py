"""Sends a signed submission again and again, until its receipt comes."""

import asyncio
import hashlib
import time

from nestbid.runtime.publisher import Publisher
from nestbid.wire.results import Receipt
from nestbid.wire.topics import Outgoing

_FIRST_WAIT_S, _LONGEST_WAIT_S = 3, 20


class Resender:
    """Whoever reads the results passes each receipt to `receive`."""

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._waiting: dict[bytes | None, dict[asyncio.Future[Receipt | Exception], str]] = {}
        self._since: dict[object, float] = {}
        self._failure: Exception | None = None

    async def send(self, record: Outgoing) -> Receipt:
        """The caller sets the deadline."""
        if self._failure is not None:
            raise self._failure
        outcome: asyncio.Future[Receipt | Exception] = asyncio.get_running_loop().create_future()
        own = self._waiting.setdefault(record.key, {})
        own[outcome] = hashlib.sha256(record.value or b"").hexdigest()
        self._since[outcome] = time.monotonic()
        try:
            wait_s = _FIRST_WAIT_S
            while not outcome.done():
                await self._publisher.send([record])
                await asyncio.wait([outcome], timeout=wait_s)
                wait_s = min(2 * wait_s, _LONGEST_WAIT_S)
        finally:
            del own[outcome], self._since[outcome]
            if not own:
                del self._waiting[record.key]
        if isinstance(result := outcome.result(), Exception):
            raise result
        return result

    def longest_wait_s(self) -> float:
        return max((time.monotonic() - since for since in self._since.values()), default=0)

    def expects(self, participant: bytes | None) -> bool:
        return participant in self._waiting

    def receive(self, receipt: Receipt) -> None:
        for outcome, digest in self._waiting.get(receipt.participant.encode(), {}).items():
            if digest == receipt.digest and not outcome.done():
                outcome.set_result(receipt)

    def fail(self, failure: Exception) -> None:
        """No more receipts will come."""
        self._failure = failure
        for own in self._waiting.values():
            for outcome in own:
                if not outcome.done():
                    outcome.set_result(failure)
