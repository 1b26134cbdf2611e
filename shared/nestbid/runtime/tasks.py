"""Background tasks that live as long as a block of code."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Coroutine
from typing import Any

# Longer than any task takes to tidy up.
_CANCEL_AGAIN_S = 10


async def tidy_up(step: Awaitable[object], timeout_s: float) -> bool:
    """Return whether a step of closing down worked.

    aiokafka's steps can hang while the broker is down, and can raise the cancellation of their own tasks.
    In a task of its own, neither reaches the caller.
    """
    task = asyncio.ensure_future(step)
    await asyncio.wait([task], timeout=timeout_s)
    return not task.cancel() and not task.cancelled() and task.exception() is None


async def start_client(start: Coroutine[Any, Any, object]) -> None:
    """Cancelled in mid-start, aiokafka drops a connection without closing it. So the start may end first."""
    task = asyncio.ensure_future(start)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        await tidy_up(task, 1)
        raise


async def stop(*tasks: asyncio.Task[Any]) -> None:
    """Cancel the tasks, and wait until they have ended, however they do."""
    for task in tasks:
        task.cancel()
        _cancel_again_later(task)
    await asyncio.gather(*tasks, return_exceptions=True)


def _cancel_again_later(task: asyncio.Task[Any]) -> None:
    """A library can swallow a cancellation, and whoever waits for the task would then wait for ever."""

    def again() -> None:
        if task.cancel():
            _cancel_again_later(task)

    timer = task.get_loop().call_later(_CANCEL_AGAIN_S, again)
    task.add_done_callback(lambda _: timer.cancel())


async def pause_before_retry(delay_s: float) -> None:
    """A library can swallow a cancellation, or replace it with an error of its own. This raises it again."""
    if (task := asyncio.current_task()) is not None and task.cancelling():
        raise asyncio.CancelledError
    await asyncio.sleep(delay_s)


@contextlib.asynccontextmanager
async def running(*jobs: Coroutine[Any, Any, object]) -> AsyncIterator[asyncio.TaskGroup]:
    """Run the jobs beside the block. A failure in either stops both, and is raised as itself."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in jobs]
            try:
                yield group
            finally:
                for task in tasks:
                    _cancel_again_later(task)
            for task in tasks:
                task.cancel()
    except BaseExceptionGroup as failures:
        first = failures.exceptions[0]
        raise first from first.__cause__
