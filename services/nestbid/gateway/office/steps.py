"""Carries out what follows from a step of a contract: the rest of its build, adjustments, requests and mail.

A step is stored first. All of this is then done at once, and again by the office if that was cut short.
"""

import asyncio
import contextlib
from collections.abc import Sequence
from functools import partial

from nestbid.auction.items import Role
from nestbid.gateway.office.closer import Closer
from nestbid.marketplace.contracts import GIVEN_UP, TRANSITIONS, Build, Contract, Event, Step, day_of
from nestbid.marketplace.documents import WrongState, place_at
from nestbid.marketplace.letters import post, quoted
from nestbid.marketplace.postings import Cause, PostedLine, Posting, Settled
from nestbid.marketplace.profiles import OPERATOR, company_of
from nestbid.marketplace.requests import Request
from nestbid.marketplace.shops import Booking, Shop
from nestbid.marketplace.store import Store
from nestbid.runtime.clock import now_ms

_NEWS: dict[Step, str] = {
    "accept": "accepted by the shop",
    "decline": "declined by the shop",
    "lapse": "not accepted in time",
    "ship": "shipped",
    "receive": "received",
    "problem": "a problem has been reported",
    "reprint": "the shop will print it again",
    "cancel": "cancelled by the operator",
    "message": "a new message",
    "remind": "overdue",
}
_CAUSES: dict[Step, Cause] = {"decline": "declined", "lapse": "lapsed", "cancel": "cancelled"}


class Steps:
    def __init__(self, store: Store, closer: Closer) -> None:
        self._store, self._closer = store, closer

    async def take(self, contract: Contract, event: Event) -> None:
        if not (
            self._store.has_had(Settled, contract.auction) or await self._closer.settle(contract.auction)
        ):
            raise ConnectionError("its auction is still being settled")
        if TRANSITIONS[event.action].of_whole_build:
            if contract.state == "cancelled":
                raise WrongState("The contract is cancelled.")
            await self._store.update(Build, contract.build, partial(Build.decided, event=event))
            await self._follow_build(contract.build)
        else:
            await self._follow_build(contract.build)
            await self._store.update(Contract, contract.id, partial(Contract.after, event=event))
            await self._follow(contract.id)

    async def catch_up(self) -> None:
        store, time_ms = self._store, now_ms()
        lapse = Event(id="@lapse", action="lapse", by="platform", time_ms=time_ms)
        for key in store.keys(Build, "undecided", before=place_at(time_ms)):
            await store.update(Build, key, partial(Build.decided, event=lapse))
        for day in (day for day in store.tags(Contract, "unreminded/") if day < str(day_of(time_ms))):
            reminder = Event(id=f"@remind/{day}", action="remind", by="platform", time_ms=time_ms)
            for key in store.keys(Contract, f"unreminded/{day}"):
                with contextlib.suppress(WrongState):
                    await store.update(Contract, key, partial(Contract.after, event=reminder))
        for key in store.keys(Build, "unfollowed"):
            await self._follow_build(key)
        await asyncio.gather(*map(self._follow, store.keys(Contract, "unfollowed")))

    async def _follow_build(self, key: str) -> None:
        store, build = self._store, self._store.get(Build, key)
        if (
            not build
            or build.followed
            or not (event := build.decision)
            or not store.has_had(Settled, build.auction)
        ):
            return
        contracts = store.find(Contract, f"build/{key}")
        if is_given_up := TRANSITIONS[event.action].end in GIVEN_UP:
            # First, so that the shop does not win the same work again.
            jobs = [each.job for each in contracts if each.job]
            await store.update(Shop, build.supplier, lambda shop: shop.leaving_out(jobs, event.time_ms))
            await store.delete(Booking, [build.booking])
        # The shop's key for it may be one that it has used for a message.
        step = event.model_copy(update={"id": "@build"})

        def follow(contract: Contract) -> Contract:
            return contract.after(step) if contract.state == "awarded" else contract

        changed = await asyncio.gather(*(store.update(Contract, each.id, follow) for each in contracts))
        moved = [each for each in changed if each and any(e.id == step.id for e in each.events)]
        for buyer in {each.buyer for each in moved}:
            own = [each for each in moved if each.buyer == buyer]
            again = ["", "Each request enters the next auction by itself."] * (
                is_given_up and any(e.request for e in own)
            )
            await self._write(f"build/{key}", buyer, own, event, again)
        if event.action == "lapse" and moved:
            await self._write(f"build/{key}", build.supplier, moved, event)
        await asyncio.gather(*(self._follow(each.id) for each in moved))
        await store.update(Build, key, lambda old: old.but(followed=True))

    async def _follow(self, key: str) -> None:
        if (contract := self._store.get(Contract, key)) is None:
            return
        for number, event in list(enumerate(contract.events))[contract.followed :]:
            if cause := _CAUSES.get(event.action):
                await self._take_back(contract, cause, event.time_ms)
            if TRANSITIONS[event.action].end in GIVEN_UP and contract.request:
                await self._store.update(
                    Request, f"{contract.buyer}/{contract.request}", lambda r: r.given_up(key)
                )
            if not TRANSITIONS[event.action].of_whole_build:
                readers = {"buyer": contract.buyer, "supplier": contract.supplier}
                readers |= {"operator": OPERATOR} if event.action in ("problem", "remind") else {}
                for reader in (name for party, name in readers.items() if party != event.by):
                    await self._write(f"event/{key}/{number}", reader, [contract], event)
        done = len(contract.events)
        await self._store.update(Contract, key, lambda old: old.but(followed=max(old.followed, done)))

    async def _take_back(self, contract: Contract, cause: Cause, time_ms: int) -> None:
        build = self._store.get(Build, contract.build)
        sides = (
            (Role.BUYER, contract.buyer, contract.order, contract.request, contract.price),
            (Role.SUPPLIER, contract.supplier, build.ask if build else "", None, contract.proceeds),
        )
        for role, name, item, request, amount in sides:
            posting = Posting(
                id=f"{name}/{contract.auction}/{contract.listed_as}",
                participant=name,
                role=role,
                auction=contract.auction,
                cause=cause,
                time_ms=time_ms,
                currency=contract.currency,
                lines=(PostedLine(item=item, amount=-amount, request=request, contract=contract.id),),
            )
            await self._store.add(posting.id, posting)

    async def _write(
        self,
        occasion: str,
        reader: str,
        contracts: Sequence[Contract],
        event: Event,
        more: Sequence[str] = (),
    ) -> None:
        first, news, lines = contracts[0], _NEWS[event.action], []
        for each in contracts:
            name = f"{each.request or each.order} ({each.id})" if reader == each.buyer else each.id
            other = each.supplier if reader == each.buyer else each.buyer
            lines.append(f"- {name}, with {company_of(self._store, other)}: {news}.")
        lines += ["", "Tracking number:", *quoted(event.tracking)] if event.tracking else []
        lines += ["", f"The {event.by} writes:", *quoted(event.text)] if event.text else []
        is_one = len(contracts) == 1
        subject = f"{first.id if is_one else f'{len(contracts)} orders of {first.auction}'}: {news}"
        about = {name for each in contracts for name in (each.buyer, each.supplier)} - {reader}
        page = f"contracts/{first.id}" if is_one else "contracts"
        await post(self._store, occasion, reader, subject, [*lines, *more], page, about)
