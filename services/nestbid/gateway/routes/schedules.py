"""Schedules, the list of materials, and the operator's overview."""

import asyncio
from typing import Annotated

from fastapi import Path

from nestbid.auction.items import Role
from nestbid.errors import InputError
from nestbid.gateway.bodies.schedules import (
    Awaited,
    NewSchedule,
    OpenAuction,
    Overview,
    ScheduleCommand,
    ScheduleEntry,
)
from nestbid.gateway.office.office import Office
from nestbid.gateway.office.turns import is_by_hand
from nestbid.gateway.problems import reading, writing
from nestbid.gateway.routes.common import Anyone, Key, Router, TheOffice, TheOperator, ThePaging, found, only
from nestbid.gateway.schemas import Page
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.contracts import Contract
from nestbid.marketplace.documents import WrongState
from nestbid.marketplace.letters import Letter
from nestbid.marketplace.materials import MaterialList, Materials, material_list
from nestbid.marketplace.requests import Request
from nestbid.marketplace.schedules import MAX_SCHEDULES, Schedule, ScheduleId
from nestbid.marketplace.timing import Timing
from nestbid.runtime.clock import now_ms
from nestbid.wire.announcements import AuctionTerms

router = Router(tags=["Schedules"])
Id = Annotated[ScheduleId, Path()]
_OPENING_S, _SHOWN = 60, 100


@router.get("/schedules")
async def list_schedules(_: Anyone, office: TheOffice, paging: ThePaging) -> Page[ScheduleEntry]:
    """Those that have not ended, by id."""
    own = office.store.find(Schedule, "running", after=paging.after or "", count=paging.count + 1)
    return paging.by_key(list(map(ScheduleEntry.of, own)), lambda each: each.id)


@router.get("/schedules/{schedule}")
async def get_schedule(_: Anyone, schedule: Id, office: TheOffice) -> ScheduleEntry:
    """Its times and terms, and the auction that takes orders now."""
    return ScheduleEntry.of(found(office.store.get(Schedule, schedule), "schedule"))


@router.put("/schedules/{schedule}")
async def set_schedule(_: TheOperator, schedule: Id, body: NewSchedule, office: TheOffice) -> ScheduleEntry:
    """Start a schedule, or change it. New times apply at once, and new terms from its next auction."""
    timing, time_ms = Timing(**body.model_dump(exclude={"terms"})), now_ms()
    terms = AuctionTerms(**body.terms.model_dump() | {"schedule": schedule})
    times = {"timing": timing, "since_ms": time_ms, "closes_ms": timing.next_after(time_ms, time_ms)}

    def changed(old: Schedule | None) -> Schedule:
        if (old is None or old.ended) and office.store.count(Schedule, "running") >= MAX_SCHEDULES:
            raise InputError(f"There can be at most {MAX_SCHEDULES} schedules.")
        if old is None:
            return Schedule.model_validate({"id": schedule, "terms": terms} | times)
        if old.terms.currency != terms.currency:
            raise WrongState(f"Its requests are in {old.terms.currency}. Start another for {terms.currency}.")
        is_on_time = old.timing == timing and not old.ended
        return old.but(terms=terms, ending=False, ended=False, **({} if is_on_time else times))

    async with writing(timeout_s=_OPENING_S):
        await office.store.change(Schedule, schedule, changed)
        await office.scheduler.tend(schedule)
    return ScheduleEntry.of(found(office.store.get(Schedule, schedule), "schedule"))


@router.delete("/schedules/{schedule}")
async def end_schedule(_: TheOperator, schedule: Id, office: TheOffice) -> ScheduleEntry:
    """Make its open auction its last. The requests that are left then expire."""
    async with writing():
        ended = await office.store.update(Schedule, schedule, lambda old: old.but(ending=True, paused=False))
    return ScheduleEntry.of(found(ended, "schedule"))


@router.post("/schedules/{schedule}/commands")
async def steer_schedule(
    _: TheOperator, schedule: Id, body: ScheduleCommand, key: Key, office: TheOffice
) -> ScheduleEntry:
    """Pause, resume, or skip the next closing time. Its auction goes on taking orders meanwhile."""
    async with writing(key):
        new = await office.store.update(
            Schedule, schedule, lambda old: old.commanded(body.action, key, now_ms())
        )
    return ScheduleEntry.of(found(new, "schedule"))


@router.get("/materials")
async def get_materials(_: Anyone, office: TheOffice) -> MaterialList:
    """The processes and materials, with their synonyms and list prices."""
    return material_list(office.store)


@router.put("/materials")
async def set_materials(_: TheOperator, body: MaterialList, office: TheOffice) -> MaterialList:
    """Replace that list."""
    async with writing():
        await office.store.change(Materials, "", lambda _: Materials(listed=body))
    return body


@router.get("/overview", dependencies=[only("operator")])
async def get_overview(office: TheOffice) -> Overview:
    """Every schedule and open auction, with whom each round is waiting for."""
    store, desk = office.store, office.desk
    async with reading():
        await desk.index.is_read.wait()
        loads = (desk.ledgers.get(each.auction) for each in desk.index.newest(False, None, _SHOWN))
        ledgers = await asyncio.gather(*loads, return_exceptions=True)
    return Overview(
        schedules=list(map(ScheduleEntry.of, store.find(Schedule, "running"))),
        auctions=[_open_auction(office, ledger) for ledger in ledgers if isinstance(ledger, Ledger)],
        open_requests=store.count(Request, "open"),
        open_contracts=store.count(Contract, "open"),
        letters_waiting=store.count(Letter),
    )


def _open_auction(office: Office, ledger: Ledger) -> OpenAuction:
    book, awaited = ledger.auction.book, []
    for name in ledger.auction.awaited_owners():
        role = Role.BUYER if book.owned(Role.BUYER, name) else Role.SUPPLIER
        awaited.append(
            Awaited(participant=name, role=role, hosted=not is_by_hand(office.store, ledger, role, name))
        )
    return OpenAuction(
        status=views.status(ledger),
        orders=book.count(Role.BUYER),
        asks=book.count(Role.SUPPLIER),
        waiting_for=sorted(awaited, key=lambda each: (each.hosted, each.participant))[:_SHOWN],
    )
