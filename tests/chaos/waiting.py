"""Waits for a condition, but not for ever."""

import asyncio
import inspect
import time

PATIENCE_S = 150


class Stuck(Exception):
    """The platform did not recover."""


async def until(condition, what, patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (await condition() if inspect.iscoroutinefunction(condition) else condition()):
        if time.monotonic() > deadline:
            raise Stuck(f"waited {patience_s} s for {what}")
        await asyncio.sleep(0.5 if inspect.iscoroutinefunction(condition) else 0.1)
