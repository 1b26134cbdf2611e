"""Keeps a seat for each participant that needs one in each auction, and tells clearing who has acted."""

import asyncio
import time
from functools import partial

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.hosted_proxy.buying import BuyerSeat
from nestbid.hosted_proxy.metrics import LONGEST_TURN, SEATS
from nestbid.hosted_proxy.seat import Desk, Seat
from nestbid.hosted_proxy.selling import SupplierSeat
from nestbid.marketplace.handovers import Handover
from nestbid.marketplace.requests import Entry, Request
from nestbid.marketplace.schedules import Schedule
from nestbid.marketplace.shops import Offer, Shop, shops_in
from nestbid.runtime.clock import now_ms
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import Reader
from nestbid.runtime.tasks import running, stop
from nestbid.wire.base import decode
from nestbid.wire.control import ProxyEcho, ProxyPulse, echo_record

_SEATS = {Role.BUYER: BuyerSeat, Role.SUPPLIER: SupplierSeat}
_SETTLE_S, _ENTER_EVERY_S, _TIDY_EVERY_S = 0.02, 0.2, 60
_ENTERED_TOGETHER = 1_000


class Host:
    def __init__(self, desk: Desk, changed: asyncio.Event) -> None:
        self._desk, self._store, self._registry, self._changed = desk, desk.store, desk.registry, changed
        self._seats: dict[tuple[str, str], tuple[Seat, asyncio.Task[None]]] = {}
        self._leaving: list[asyncio.Task[None]] = []

    async def run(self, publisher: Publisher, echoes: Reader) -> None:
        SEATS.set_function(lambda: len(self._seats))
        LONGEST_TURN.set_function(self._longest_turn_s)
        self._store.listeners.append(self._note)
        try:
            async with running(self._enter_requests(), self._echo(publisher, echoes), self._tidy()):
                while True:
                    self._changed.clear()
                    self._staff()
                    leaving, self._leaving = self._leaving, []
                    await stop(*leaving)
                    self._desk.inboxes.keep_only(self._registry.is_active)
                    await self._changed.wait()
                    await asyncio.sleep(_SETTLE_S)
        finally:
            self._store.listeners.remove(self._note)
            seats, self._seats = self._seats, {}
            await stop(*self._leaving, *(task for _, task in seats.values()))

    def _note(self, kind: str, tags: set[str]) -> None:
        self._changed.set()
        for prefix, _, rest in (tag.partition("/") for tag in tags):
            auction, _, participant = rest.partition("/")
            if prefix == "seat" and kind != Offer.KIND and (auction, participant) in self._seats:
                self._seats[auction, participant][0].wake()
            elif prefix == "owner" and kind == Shop.KIND:
                for seat, _ in self._seats.values():
                    if seat.participant == rest:
                        seat.wake()

    def _staff(self) -> None:
        statuses = self._desk.auctions.open
        tags = (tag for kind in (Request, Offer, Handover) for tag in self._store.tags(kind, "seat/"))
        wanted = {(auction, name) for auction, _, name in (tag.partition("/") for tag in tags)}
        for status in statuses.values():
            if status.phase is Phase.ASKING:
                wanted |= {(status.auction, name) for name in shops_in(self._store, status.terms.schedule)}
        wanted = {
            (auction, name)
            for auction, name in wanted
            if auction in statuses and self._registry.is_active(name)
        }
        self._leaving += [self._seats.pop(key)[1] for key in self._seats.keys() - wanted]
        for auction, name in wanted - self._seats.keys():
            seat = _SEATS[self._registry.participants[name].role](self._desk, statuses[auction], name)
            self._seats[auction, name] = seat, asyncio.create_task(seat.run())
        for seat, _ in self._seats.values():
            seat.note(statuses[seat.auction])

    async def _enter_requests(self) -> None:
        """A request is claimed for an auction before it is placed there, so that it is never in two."""

        def claim(schedule: Schedule, request: Request) -> Request:
            is_free = (
                request.state == "open" and request.entry is None and request.wish.schedule == schedule.id
            )
            is_free = is_free and not request.has_lapsed(schedule.timing.today(now_ms()), now_ms())
            return request.but(entry=Entry(auction=schedule.auction or "")) if is_free else request

        while True:
            await asyncio.sleep(_ENTER_EVERY_S)
            for name in self._store.tags(Request, "waiting/"):
                schedule = self._store.get(Schedule, name)
                status = self._desk.auctions.open.get(schedule.auction or "") if schedule else None
                if schedule and status and status.phase is Phase.REQUESTING and status.terms.schedule == name:
                    keys = self._store.keys(Request, f"waiting/{name}")
                    keys = [key for key in keys if self._registry.is_active(key.partition("/")[0])]
                    claims = (
                        self._store.update(Request, key, partial(claim, schedule))
                        for key in keys[:_ENTERED_TOGETHER]
                    )
                    await asyncio.gather(*claims)

    async def _echo(self, publisher: Publisher, echoes: Reader) -> None:
        await echoes.seek_to_end()
        while True:
            pulses = {p.id: p for record in await echoes.next() if (p := decode(ProxyPulse, record.value))}
            if pulses:
                await self._store.catch_up()
                self._staff()
                self._changed.set()
                await publisher.send([echo_record(self._answer(pulse)) for pulse in pulses.values()])

    def _answer(self, pulse: ProxyPulse) -> ProxyEcho:
        busy = {seat.auction for seat, _ in self._seats.values() if seat.busy_since is not None}
        statuses = self._desk.auctions.open
        seen = (name for name, seq in pulse.seqs.items() if name in statuses and statuses[name].seq >= seq)
        return ProxyEcho(
            type="proxy_echo", id=pulse.id, done=tuple(name for name in seen if name not in busy)
        )

    async def _tidy(self) -> None:
        while True:
            await asyncio.sleep(_TIDY_EVERY_S)
            self._desk.inboxes.keep_only({name for _, name in self._seats}.__contains__)

    def _longest_turn_s(self) -> float:
        starts = (seat.busy_since for seat, _ in self._seats.values() if seat.busy_since is not None)
        return time.monotonic() - min(starts, default=time.monotonic())
