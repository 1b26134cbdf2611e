"""Erases a revoked participant, and removes part files that have been kept for long enough."""

import asyncio

from nestbid.gateway.office.carrier import Carrier
from nestbid.gateway.office.desk import Desk
from nestbid.marketplace.contracts import Build, Contract, day_of, party_tag
from nestbid.marketplace.documents import Document, file_tag, owner_tag
from nestbid.marketplace.handovers import Handover
from nestbid.marketplace.letters import Letter
from nestbid.marketplace.postings import Posting
from nestbid.marketplace.profiles import Profile
from nestbid.marketplace.requests import Request
from nestbid.marketplace.shops import Booking, Offer, Shop
from nestbid.operator.tokens import token_tombstones
from nestbid.runtime.clock import DAY_MS, now_ms
from nestbid.wire import topics
from nestbid.wire.base import ChangedBy, Millis
from nestbid.wire.registry import tombstone

# An upload or a result that was under way can land just after the first pass.
_AGAIN_AFTER_MS = 180_000


class Erasure(Document):
    """Kept as the record that the participant with this key was erased."""

    KIND = "erasure"
    TOPIC = topics.OFFICE

    generation: int
    time_ms: Millis
    by: ChangedBy = None
    is_finished: bool = False

    @property
    def tags(self) -> list[str]:
        return ["unfinished"] * (not self.is_finished)


class Eraser:
    def __init__(self, desk: Desk, carrier: Carrier) -> None:
        self._desk, self._store, self._carrier = desk, desk.store, carrier

    async def erase(self, name: str, by: str) -> None:
        generation = self._desk.registry.participants[name].generation
        erasure = Erasure(generation=generation, time_ms=now_ms(), by=by)
        await self._store.change(Erasure, name, lambda _: erasure)
        await self._pass(name, erasure)

    async def catch_up(self) -> None:
        for name in self._store.keys(Erasure, "unfinished"):
            erasure = self._store.get(Erasure, name)
            if erasure and now_ms() > erasure.time_ms + _AGAIN_AFTER_MS:
                await self._pass(name, erasure)
                await self._store.replace(Erasure, name, erasure, erasure.but(is_finished=True))

    async def _pass(self, name: str, erasure: Erasure) -> None:
        await self._desk.registry.catch_up()
        participant = self._desk.registry.participants.get(name)
        # One that has been let in again keeps what it has stored since.
        if participant and participant.generation == erasure.generation:
            await self._remove(name)

    async def _remove(self, name: str) -> None:
        desk, store, tag = self._desk, self._store, party_tag(name)
        for kind in (Profile, Request, Shop, Offer, Booking, Handover):
            await store.delete(kind, store.keys(kind, owner_tag(name)))

        def unsigned(build: Build) -> Build:
            return build.but(decision=build.decision and build.decision.unsigned())

        await asyncio.gather(
            *(store.update(Build, key, unsigned) for key in store.keys(Build, tag)),
            *(
                store.update(Contract, key, lambda old: old.without(name))
                for key in store.keys(Contract, tag)
            ),
            *(store.update(Posting, key, Posting.without_names) for key in store.keys(Posting, tag)),
        )
        await store.delete(Letter, store.keys(Letter, owner_tag(name)))
        webhooks = [tombstone(webhook)] if (webhook := desk.registry.webhooks.get(name)) else []
        await desk.operator.publisher.send([*webhooks, *token_tombstones(desk.registry, name)])
        await desk.operator.roster.delete_inbox(name)
        await asyncio.to_thread(desk.files.remove_all, name)
        await asyncio.to_thread(self._carrier.remove_files_about, name)
        await store.sweep()


async def remove_old_files(desk: Desk, keep_days: float | None) -> None:
    """A file stays while a request, an open auction or a later contract has it."""
    if keep_days is None:
        return
    store, cutoff_ms = desk.store, now_ms() - round(keep_days * DAY_MS)

    def is_old(contract: Contract) -> bool:
        return contract.closed_ms is not None and contract.closed_ms <= cutoff_ms

    days = (day for day in store.tags(Contract, "files-since/") if day <= str(day_of(cutoff_ms)))
    if not (
        old := [each for day in days for each in store.find(Contract, f"files-since/{day}") if is_old(each)]
    ):
        return
    ordered = set[str]()
    for auction in [*desk.index.open, *desk.index.ended_with_contracts]:
        for buyer, orders in (await desk.ledgers.get(auction)).entries.orders.items():
            ordered.update(file_tag(buyer, file) for order in orders.values() for file in order.files)
    await store.catch_up()

    def remove(buyer: str, file: str) -> bool:
        is_wanted = (tag := file_tag(buyer, file)) in ordered or store.count(Request, tag)
        is_free = not is_wanted and all(map(is_old, store.find(Contract, tag)))
        return is_free and desk.files.remove(buyer, file, cutoff_ms / 1000)

    for contract in old:
        if sum(remove(contract.buyer, file) for file in contract.kept_files) == len(contract.kept_files):
            await store.update(Contract, contract.id, lambda each: each.but(files_removed=True))
