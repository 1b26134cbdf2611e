"""Lets tasks sleep until something has changed or their next work falls due."""

import asyncio
import contextlib

from nestbid.runtime.clock import now_ms


class Wakeup:
    """Nothing is remembered, so a task must look at its state and call `wait` with no `await` in between."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def notify(self) -> None:
        self._event.set()
        self._event.clear()

    async def wait(self, due_ms: int | None = None) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if due_ms is None else (due_ms - now_ms()) / 1000):
                await self._event.wait()
