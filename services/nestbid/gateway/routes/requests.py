"""A buyer's requests, and the price guide."""

import asyncio
import contextlib
import secrets
from typing import Annotated, Literal

from fastapi import Header, Path, Query

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.auction.phases import Phase
from nestbid.errors import InputError
from nestbid.gateway.bodies.requests import GuideQuestion, RequestEntry
from nestbid.gateway.office.office import Office
from nestbid.gateway.problems import Problem, reading, writing
from nestbid.gateway.routes.common import Buyer, Router, TheOffice, ThePaging, found
from nestbid.gateway.schemas import Page
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.documents import WrongState, owner_tag, place_at
from nestbid.marketplace.materials import material_list
from nestbid.marketplace.price_guide import PriceGuide, price_guide
from nestbid.marketplace.requests import (
    MAX_OPEN_REQUESTS,
    MAX_REQUESTS_A_DAY,
    Request,
    RequestId,
    State,
    Wish,
    state_tag,
)
from nestbid.marketplace.schedules import Schedule
from nestbid.part_store import DRAWING
from nestbid.runtime.clock import DAY_MS, now_ms

router = Router(tags=["Buyers and suppliers"])
Id = Annotated[RequestId, Path()]
_TAKING_OUT_S = 3


@router.get("/requests")
async def list_requests(
    caller: Buyer, office: TheOffice, paging: ThePaging, state: Annotated[State | None, Query()] = None
) -> Page[RequestEntry]:
    """Your own, newest first."""
    tag = owner_tag(caller.name) if state is None else state_tag(caller.name, state)
    return paging.newest(office.store, Request, tag, RequestEntry.of)


@router.get("/requests/{request}")
async def get_request(caller: Buyer, request: Id, office: TheOffice) -> RequestEntry:
    """Its state, and what it won for or why it has not."""
    return RequestEntry.of(found(office.store.get(Request, f"{caller.name}/{request}"), "request"))


@router.put("/requests/{request}")
async def place_request(
    caller: Buyer,
    request: Id,
    body: Wish,
    office: TheOffice,
    if_none_match: Annotated[
        Literal["*"] | None, Header(description="Refuse to change one of this id")
    ] = None,
) -> RequestEntry:
    """Leave work and a limit, or change an open request. It enters its schedule's auctions until it wins."""
    store, key, schedule = office.store, f"{caller.name}/{request}", _schedule(office, body.schedule)
    wish = _tidied(office, body, Currency(schedule.terms.currency))
    async with reading():
        entry = old.entry if (old := store.get(Request, key)) else None
        ledger = await office.desk.ledgers.get(entry.auction) if entry else None

    def placed(old: Request | None) -> Request:
        if old and old.wish == wish and not (if_none_match and old.state != "open"):
            return old
        if old and if_none_match:
            raise Problem(412, "request_exists", f"You have another request called {request}.")
        _check(office, caller.name, wish, schedule, is_new=old is None)
        if old:
            _check_change(old, wish, ledger)
            return old.but(wish=wish, changed_ms=now_ms())
        return Request(
            buyer=caller.name,
            id=request,
            order=f"request-{secrets.token_hex(6)}",
            wish=wish,
            currency=schedule.terms.currency,
            created_ms=now_ms(),
            changed_ms=now_ms(),
        )

    async with writing():
        return RequestEntry.of(found(await store.change(Request, key, placed), "request"))


@router.delete("/requests/{request}")
async def withdraw_request(caller: Buyer, request: Id, office: TheOffice) -> RequestEntry:
    """Take it back. Once its auction's orders have closed, its bid stops rising but can still win."""
    store, key = office.store, f"{caller.name}/{request}"
    async with writing():
        own = found(await store.update(Request, key, Request.withdrawn), "request")
    if own.state == "won":
        raise WrongState("It has been won. To call it off, ask the operator to cancel its contract.")
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_TAKING_OUT_S):
            while own.entry and (status := office.desk.index.open.get(own.entry.auction)):
                if status.phase is not Phase.REQUESTING:
                    break
                await asyncio.sleep(0.05)
                own = found(store.get(Request, key), "request")
    return RequestEntry.of(own)


@router.post("/price-guides")
async def get_price_guide(_: Buyer, body: GuideQuestion, office: TheOffice) -> PriceGuide:
    """What such work is likely to cost. Nothing is stored."""
    return price_guide(office.store, body.job, Currency(_schedule(office, body.schedule).terms.currency))


def _schedule(office: Office, name: str) -> Schedule:
    if (schedule := office.store.get(Schedule, name)) is None:
        raise Problem(422, "unknown_schedule", f"There is no schedule {name}.")
    return schedule


def _tidied(office: Office, wish: Wish, currency: Currency) -> Wish:
    try:
        limit = currency.parse(wish.limit)
    except ValueError:
        largest = currency.format(currency.edition.max_price_minor)
        raise Problem(
            422, "bad_price", f"limit: give whole minor units of {currency.code}, up to {largest}"
        ) from None
    if not limit:
        raise Problem(422, "bad_price", "limit: give the most that you would pay, which is above 0")
    job = wish.job and material_list(office.store).renamed(wish.job)
    return wish.model_copy(update={"limit": currency.format(limit), "job": job, "note": wish.note or None})


def _check(office: Office, buyer: str, wish: Wish, schedule: Schedule, is_new: bool) -> None:
    store, files, due = office.store, office.desk.files, wish.job.due if wish.job else None
    if schedule.ended:
        raise WrongState(f"The schedule {schedule.id} has ended.")
    if due and due < schedule.timing.today(now_ms()):
        raise InputError(f"The due date, {due}, has passed.")
    attached = [
        *((file, ".stl") for file in wish.files),
        *([(wish.drawing, DRAWING)] if wish.drawing else []),
    ]
    if not all(files.find(buyer, file, ending) for file, ending in attached):
        raise Problem(422, "unknown_file", "The request names a file that you have not uploaded.")
    if is_new and store.count(Request, state_tag(buyer, "open")) >= MAX_OPEN_REQUESTS:
        raise Problem(422, "over_limit", f"You can have at most {MAX_OPEN_REQUESTS:,} open requests.")
    if is_new and store.count(Request, owner_tag(buyer), place_at(now_ms() - DAY_MS)) >= MAX_REQUESTS_A_DAY:
        raise Problem(422, "over_limit", f"You can make at most {MAX_REQUESTS_A_DAY:,} requests in a day.")


def _check_change(old: Request, wish: Wish, ledger: Ledger | None) -> None:
    if old.state != "open" or old.withdrawing:
        raise WrongState(
            f"{old.id} is {'withdrawn' if old.withdrawing else old.state}. Give a new one a new id."
        )
    if wish.schedule != old.wish.schedule:
        raise WrongState("A request cannot change its schedule. Withdraw it, and make another.")
    if ledger is None or old.entry is None or ledger.auction.phase is Phase.REQUESTING:
        return
    if old.but(wish=wish).work != old.work:
        raise WrongState(
            f"{ledger.id} is under way. Until it ends, only the limit, note and drawing can change."
        )
    currency, order = (
        ledger.auction.terms.currency,
        ledger.auction.book.owned(Role.BUYER, old.buyer).get(old.order),
    )
    if order and order.price > currency.parse(wish.limit):
        raise WrongState(f"It has bid {currency.format(order.price)} in {ledger.id}, and a bid cannot fall.")
