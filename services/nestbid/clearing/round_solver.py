"""Sends each round to the solver, and its allocation to the log."""

import asyncio
import time

from nestbid.auction.phases import Phase
from nestbid.auction.wdp import Problem
from nestbid.ledger.fold import Ledger
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import Publisher
from nestbid.solver.pool import SolverPool
from nestbid.wire.log import Cleared, log_record

_STANDING_BYTES_PER_S = 1_000_000


class RoundSolver:
    def __init__(
        self, pool: SolverPool, publisher: Publisher, tasks: asyncio.TaskGroup, partitions: int
    ) -> None:
        self._pool = pool
        self._publisher = publisher
        self._tasks = tasks
        self._partitions = partitions
        self._not_before: dict[str, float] = {}
        self._under_way: dict[str, tuple[int, asyncio.Task[None]]] = {}

    def attend(self, ledger: Ledger) -> None:
        """Start solving if the auction waits for an allocation, and stop if it no longer does."""
        auction = ledger.auction
        if auction.phase.is_over:
            self.drop(ledger.id)
        elif auction.phase is Phase.CLEARING and not auction.paused:
            # A pause makes the log ignore an allocation, so each change of status calls for a new one.
            if ledger.id in self._under_way and self._under_way[ledger.id][0] == ledger.status_seq:
                return
            self._cancel(ledger.id)
            solve = self._solve(ledger, auction.round + 1, auction.withdrawals, auction.problem())
            self._under_way[ledger.id] = (ledger.status_seq, self._tasks.create_task(solve))

    def pace(self, auction: str, standing_bytes: int) -> None:
        """Hold the next round back after a large standing, so that this auction cannot crowd others out."""
        self._not_before[auction] = time.monotonic() + standing_bytes / _STANDING_BYTES_PER_S

    def drop(self, auction: str) -> None:
        self._not_before.pop(auction, None)
        self._cancel(auction)
        self._pool.forget(auction)

    def _cancel(self, auction: str) -> None:
        if auction in self._under_way:
            self._under_way.pop(auction)[1].cancel()

    async def _solve(self, ledger: Ledger, round_number: int, withdrawals: int, problem: Problem) -> None:
        auction = ledger.id
        if auction in self._not_before:
            await asyncio.sleep(self._not_before[auction] - time.monotonic())
        started = time.perf_counter()
        allocation = await self._pool.solve(auction, problem, ledger.terms.solve_s)
        solve_s = round(time.perf_counter() - started, 6)
        cleared = Cleared(
            auction=auction,
            round=round_number,
            winners=allocation.winners,
            surplus_minor=allocation.surplus,
            bound_minor=allocation.bound,
            solve_s=solve_s,
            withdrawals=withdrawals or None,
        )
        await self._publisher.send([log_record(cleared, self._partitions)])
        log.info(
            "round_solved", auction=auction, round=round_number, optimal=allocation.optimal, solve_s=solve_s
        )
