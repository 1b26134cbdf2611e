"""Solves rounds in child processes under a watchdog, so that no solver fault reaches the caller."""

import asyncio
import contextlib
import logging
import sys
import time
from collections import deque
from collections.abc import Sequence
from typing import Self

from nestbid.auction.wdp import Allocation, Problem
from nestbid.solver.child import Child
from nestbid.solver.greedy import quick_allocation

_log = logging.getLogger(__name__)

# -P keeps files in the working directory from standing in for libraries.
WORKER = (sys.executable, "-P", "-m", "nestbid.solver.worker")
# One for a hard auction, and one for all the others meanwhile.
_MIN_CHILDREN = 2
# A child that has been on one round for this long is not about to be free.
_PATIENCE_S = 0.1
_MAX_IDLE_S = 60.0
_RESTART_DELAY_S = 0.5
ATTEMPTS = 4


class SolverPool:
    """Use as `async with SolverPool() as pool`. It grows only while every child is on a slow round.

    A child has `grace_s` beyond a round's time limit before it is killed. A round waits for a child for as
    long as it takes.
    """

    def __init__(
        self,
        max_children: int = 16,
        grace_s: float = 3.0,
        start_timeout_s: float = 30.0,
        command: Sequence[str] = WORKER,
    ) -> None:
        self.failures = 0
        self._max_children = max_children
        self._grace_s = grace_s
        self._start_timeout_s = start_timeout_s
        self._command = command
        self._keepers: set[asyncio.Task[None]] = set()
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._waiting: deque[asyncio.Future[Child | None]] = deque()
        self._open = False

    async def __aenter__(self) -> Self:
        self._open = True
        self._resize()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._open = False
        self._turn_away()
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    @property
    def pids(self) -> list[int]:
        """The children that are ready or at work."""
        return [child.process.pid for child in (*self._idle, *self._busy)]

    async def solve(self, key: str, problem: Problem, time_limit_s: float) -> Allocation:
        """If every attempt fails, the result is feasible, no worse than before, and not optimal."""
        for attempt in range(1, ATTEMPTS + 1):
            child = await self._acquire(key)
            try:
                return await self._solve_in(child, key, problem, time_limit_s)
            except Exception as error:
                self.failures += 1
                # Other errors' texts could quote an answer, and logs hold no prices.
                cause = str(error) if isinstance(error, ChildProcessError) else type(error).__name__
                then = "solving it again" if attempt < ATTEMPTS else "using a greedy allocation"
                _log.warning("the solver failed on auction %s (%s); %s", key, cause, then)
        return await asyncio.to_thread(quick_allocation, problem)

    def forget(self, key: str) -> None:
        """Drop what is kept from an auction's last round."""
        for child in (*self._idle, *self._busy):
            child.forget(key)

    async def _solve_in(self, child: Child, key: str, problem: Problem, time_limit_s: float) -> Allocation:
        slow = asyncio.get_running_loop().call_later(_PATIENCE_S * 1.1, self._resize)
        try:
            async with asyncio.timeout(time_limit_s + self._grace_s):
                allocation = await child.solve(key, problem, time_limit_s)
        except BaseException:
            # After a cancellation too: its late answer would be taken for the next round's.
            self._drop(child)
            raise
        finally:
            slow.cancel()
        self._release(child)
        return allocation

    async def _acquire(self, key: str) -> Child:
        if not self._open:
            raise ChildProcessError("the pool is closed")
        if self._idle:
            child = max(reversed(self._idle), key=lambda idle: idle.knows(key))
            self._idle.remove(child)
            self._busy.add(child)
            child.since = time.monotonic()
            return child
        turn: asyncio.Future[Child | None] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            given = await turn
        except asyncio.CancelledError:
            if not turn.cancelled() and (unused := turn.result()):
                self._release(unused)
            raise
        if given is None:
            raise ChildProcessError("the pool is closed")
        return given

    def _release(self, child: Child) -> None:
        if child not in self._busy:
            return
        child.since = time.monotonic()
        while self._waiting:
            turn = self._waiting.popleft()
            if not turn.done():
                turn.set_result(child)
                return
        self._busy.remove(child)
        self._idle.append(child)
        if len(self._idle) > _MIN_CHILDREN and child.since - self._idle[0].since > _MAX_IDLE_S:
            self._drop(self._idle[0])

    def _drop(self, child: Child) -> None:
        child.kill()
        self._busy.discard(child)
        if child in self._idle:
            self._idle.remove(child)

    def _turn_away(self) -> None:
        while self._waiting:
            turn = self._waiting.popleft()
            if not turn.done():
                turn.set_result(None)

    def _resize(self) -> None:
        slow = sum(time.monotonic() - child.since >= _PATIENCE_S for child in self._busy)
        wanted = min(self._max_children, max(_MIN_CHILDREN, slow + 1))
        while self._open and len(self._keepers) < wanted:
            keeper = asyncio.create_task(self._keep_child())
            self._keepers.add(keeper)
            keeper.add_done_callback(self._replace)

    def _replace(self, keeper: asyncio.Task[None]) -> None:
        self._keepers.discard(keeper)
        self._resize()

    async def _keep_child(self) -> None:
        """One child's whole life."""
        try:
            child = await Child.start(self._command)
            try:
                async with asyncio.timeout(self._start_timeout_s):
                    await child.wait_until_ready()
                self._busy.add(child)
                self._release(child)
                await child.process.wait()
            finally:
                self._drop(child)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._grace_s):
                        await child.reap()
        except (OSError, ValueError) as error:
            _log.warning("a solver process did not start: %r", error)
            await asyncio.sleep(_RESTART_DELAY_S)
