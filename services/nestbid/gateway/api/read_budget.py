"""How many bytes of answers each participant may have. A read is cheap to ask for, and dear to answer."""

import asyncio
import time
from collections import defaultdict

from nestbid.gateway.api.callers import Caller
from nestbid.gateway.api.limits import READ_BURST_BYTES, READ_BYTES_PER_S
from nestbid.gateway.api.problems import Problem
from nestbid.runtime.rates import BYTES_PER_TOKEN, RateLimiter


def monotonic_ms() -> int:
    return time.monotonic_ns() // 1_000_000


class ReadBudget:
    def __init__(self) -> None:
        self._rates = RateLimiter(READ_BYTES_PER_S / BYTES_PER_TOKEN, READ_BURST_BYTES / BYTES_PER_TOKEN)
        self._lines: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def admits(self, caller: Caller) -> bool:
        return caller.role == "operator" or self._rates.has_credit(caller.name, monotonic_ms())

    def require(self, caller: Caller) -> None:
        if not self.admits(caller):
            raise Problem(429, "rate_limited", f"Read at most {READ_BYTES_PER_S:,} bytes a second.")

    def charge(self, caller: Caller, size_bytes: int) -> None:
        if caller.role != "operator":
            self._rates.charge(caller.name, monotonic_ms(), size_bytes)

    async def wait(self, caller: Caller) -> None:
        """A caller's streams wait in a line, so that only one of them keeps looking."""
        async with self._lines[caller.name]:
            while not self.admits(caller):
                await asyncio.sleep(0.25)
