"""Opens and closes each schedule's auctions. Any step is safe to take twice, or by two gateways at once."""

import asyncio
import contextlib
from functools import partial

from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Refused
from nestbid.gateway.office.desk import Desk
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.requests import Request
from nestbid.marketplace.schedules import Schedule
from nestbid.operator.operator import Operator
from nestbid.operator.view import UnknownAuction
from nestbid.runtime.clock import now_ms


class Scheduler:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._store = desk, desk.store

    async def tend(self, name: str) -> None:
        while schedule := self._store.get(Schedule, name):
            if schedule.closing and await self._has_closed(schedule, schedule.closing):
                new = schedule.but(closing=None)
            elif schedule.auction is None:
                return
            elif (ledger := await self._opened(schedule, schedule.auction)).terms.schedule != name:
                # The operator has used this name for an auction of its own.
                new = schedule.but(number=schedule.number + 1)
            elif not schedule.closing and self._is_due(schedule, ledger):
                new = schedule.moved_on(now_ms())
            else:
                return
            await self._store.replace(Schedule, name, schedule, new)

    async def expire_requests(self) -> None:
        for name in self._store.tags(Request, "waiting/"):
            if schedule := self._store.get(Schedule, name):
                keys, expired = self._store.keys(Request, f"waiting/{name}"), partial(_expired, schedule)
                await asyncio.gather(*(self._store.update(Request, key, expired) for key in keys))

    def _is_due(self, schedule: Schedule, ledger: Ledger) -> bool:
        """Unless the operator has closed it, it waits for the hosted proxy to place all that came in time."""
        if ledger.auction.phase is not Phase.REQUESTING:
            return True
        if schedule.paused or ledger.auction.paused or now_ms() < schedule.closes_ms:
            return False
        today = schedule.timing.today(now_ms())
        return not any(
            each.changed_ms <= schedule.closes_ms
            and self._desk.registry.is_active(each.buyer)
            and not each.has_lapsed(today, now_ms())
            for tag in (f"waiting/{schedule.id}", f"unplaced/{ledger.id}")
            for each in self._store.find(Request, tag)
        )

    async def _opened(self, schedule: Schedule, auction: str) -> Ledger:
        with contextlib.suppress(UnknownAuction):
            return await self._desk.ledgers.get(auction)
        await self._desk.wait_for_proxy_in(auction)
        with contextlib.suppress(Refused):
            await self._operator(schedule).open(auction, schedule.terms, "schedule")
        await self._desk.ledgers.catch_up(auction)
        return await self._desk.ledgers.get(auction)

    async def _has_closed(self, schedule: Schedule, auction: str) -> bool:
        """If it has not, and has not been told to, this tells it."""
        ledger, operator = await self._desk.ledgers.get(auction), self._operator(schedule)
        if ledger.auction.phase is Phase.REQUESTING and not (ledger.window.forced or ledger.auction.paused):
            async with operator.view(auction) as view:
                if view.ledger.auction.phase is Phase.REQUESTING:
                    with contextlib.suppress(Refused):
                        await operator.steer(view, "advance")
            await self._desk.ledgers.catch_up(auction)
        return ledger.auction.phase is not Phase.REQUESTING

    def _operator(self, schedule: Schedule) -> Operator:
        return self._desk.operator.acting_for(f"schedule {schedule.id}")


def _expired(schedule: Schedule, request: Request) -> Request:
    is_over = schedule.ended or request.has_lapsed(schedule.timing.today(now_ms()), now_ms())
    is_waiting = request.state == "open" and request.entry is None
    return request.but(state="expired", unannounced=True) if is_waiting and is_over else request
