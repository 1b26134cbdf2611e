"""Keeps the documents open, and runs the jobs while this gateway leads."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from aiokafka.errors import KafkaError

from nestbid.gateway.office import metrics
from nestbid.gateway.office.carrier import Carrier
from nestbid.gateway.office.closer import Closer
from nestbid.gateway.office.desk import Desk
from nestbid.gateway.office.erasure import Eraser, remove_old_files
from nestbid.gateway.office.postman import Postman
from nestbid.gateway.office.results import write_expiries
from nestbid.gateway.office.scheduler import Scheduler
from nestbid.gateway.office.steps import Steps
from nestbid.gateway.office.turns import TurnMail
from nestbid.gateway.problems import Problem
from nestbid.marketplace.contracts import Contract
from nestbid.marketplace.letters import Letter
from nestbid.marketplace.requests import Request
from nestbid.marketplace.schedules import Schedule
from nestbid.marketplace.store import Store, open_store
from nestbid.operator.operator import Operator
from nestbid.runtime.clock import now_ms
from nestbid.runtime.leading import lead
from nestbid.runtime.logs import log
from nestbid.runtime.registry import NotProvisioned
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import pause_before_retry, running, stop
from nestbid.wire import topics
from nestbid.wire.registry import tombstone

Job = Callable[[], Awaitable[object]]
_RETRY_S, _JOB_S = 5, 600


class Office:
    def __init__(self, desk: Desk, settings: Settings, url: str) -> None:
        self.desk, self.store, self._settings = desk, desk.store, settings
        carrier = Carrier(settings)
        self.scheduler, self.closer = Scheduler(desk), Closer(desk)
        self.steps, self.eraser = Steps(desk.store, self.closer), Eraser(desk, carrier)
        self._postman, self._turns = Postman(desk, carrier, url), TurnMail(desk)
        self._side_jobs: set[asyncio.Task[None]] = set()

    def on_the_side(self, job: Coroutine[Any, Any, None]) -> None:
        self._side_jobs.add(task := asyncio.create_task(job))
        task.add_done_callback(self._side_jobs.discard)

    async def close(self) -> None:
        await asyncio.gather(self.closer.close(), stop(*self._side_jobs))

    async def work(self) -> None:
        # No job is done on an old picture of the auctions.
        await self.desk.index.is_read.wait()
        pauses_s: dict[Job, float] = {
            self._tend_schedules: 0.2,
            self.closer.settle_urgent: 0.2,
            self._settle_others: 1,
            self.steps.catch_up: 1,
            self._turns.write: 0.25,
            self._postman.deliver: 0.25,
            self._expire: 2,
            self.eraser.catch_up: 5,
            partial(remove_old_files, self.desk, self._settings.keep_files_days): 30,
            self.store.sweep: 5,
            self._tidy: 600,
            self._measure: 2,
        }
        try:
            async with running(*(_repeat(job, pause_s) for job, pause_s in pauses_s.items())):
                await asyncio.Event().wait()
        finally:
            for gauge in metrics.GAUGES:
                gauge.set(0)

    async def _tend_schedules(self) -> None:
        names = self.store.keys(Schedule, "running")
        await asyncio.gather(*(_guarded(partial(self.scheduler.tend, name)) for name in names))

    async def _settle_others(self) -> None:
        for auction in self.closer.others()[:20]:
            await self.closer.settle(auction)

    async def _expire(self) -> None:
        await self.scheduler.expire_requests()
        await write_expiries(self.store)

    async def _tidy(self) -> None:
        tokens = self.desk.registry.tokens.values()
        expired = [tombstone(each) for each in tokens if each.expires_ms and each.expires_ms < now_ms()]
        await self.desk.operator.publisher.send(expired)
        await self.store.nudge()

    async def _measure(self) -> None:
        store, time_ms = self.store, now_ms()
        closings = (
            each.closes_ms for each in store.find(Schedule, "running") if not (each.paused or each.ended)
        )
        metrics.SCHEDULE_DELAY.set((time_ms - min((time_ms, *closings))) / 1000)
        metrics.MAIL_WAIT.set(
            (time_ms - min((time_ms, *(e.due_ms for e in store.find(Letter, count=1))))) / 1000
        )
        metrics.OPEN_REQUESTS.set(store.count(Request, "open"))
        metrics.OPEN_CONTRACTS.set(store.count(Contract, "open"))
        metrics.UNSETTLED.set(len(self.closer.urgent()))


async def _repeat(job: Job, pause_s: float) -> None:
    while True:
        await _guarded(job)
        await pause_before_retry(pause_s)


async def _guarded(job: Job) -> None:
    """One job's failure stops no other."""
    try:
        async with asyncio.timeout(_JOB_S):
            await job()
    except Exception as error:
        # The error's own words could quote a document.
        log.error("office_job_failed", job=getattr(job, "func", job).__name__, error=type(error).__name__)
        metrics.FAILURES.inc()
        await pause_before_retry(1)


class OfficeDoor:
    """The auctions are served even while the office cannot open."""

    def __init__(self) -> None:
        self._office: Office | None = None
        self._is_provisioned = True
        self._changed = asyncio.Event()

    async def enter(self) -> Office:
        while self._office is None:
            if not self._is_provisioned:
                raise Problem(501, "not_provisioned", "The operator has to run `nestbid provision` for this.")
            await self._changed.wait()
        return self._office

    async def keep_open(self, operator: Operator, make: Callable[[Store], Office]) -> None:
        while True:
            try:
                async with open_store(
                    operator.connection, operator.publisher, topics.MANDATES, topics.OFFICE
                ) as store:
                    self._set(office := make(store))
                    try:
                        await lead(operator.connection, topics.OFFICE, topics.OFFICE_GROUP, office.work)
                    finally:
                        self._set(None)
                        await office.close()
            except (KafkaError, OSError, NotProvisioned) as error:
                if self._is_provisioned:
                    log.warning("office_closed", error=type(error).__name__)
                self._set(None, is_provisioned=not isinstance(error, NotProvisioned))
            await pause_before_retry(1 if self._is_provisioned else _RETRY_S)

    def _set(self, office: Office | None, is_provisioned: bool = True) -> None:
        self._office, self._is_provisioned = office, is_provisioned
        self._changed.set()
        self._changed.clear()
