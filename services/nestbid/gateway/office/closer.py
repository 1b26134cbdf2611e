"""Does all that follows from an auction's end. It starts again from the top if it is cut short."""

import asyncio
from collections import defaultdict
from functools import partial

from nestbid.gateway.office.desk import Desk
from nestbid.gateway.office.metrics import FAILURES
from nestbid.gateway.office.results import write_results
from nestbid.ledger.fold import LaterRelease
from nestbid.marketplace.awards import Awards
from nestbid.marketplace.documents import auction_tag
from nestbid.marketplace.handovers import Handover
from nestbid.marketplace.materials import material_list
from nestbid.marketplace.postings import Settled
from nestbid.marketplace.price_guide import Prices, Trade, prices_key
from nestbid.marketplace.requests import Request
from nestbid.marketplace.shops import Offer
from nestbid.operator.view import UnknownAuction
from nestbid.runtime.clock import DAY_MS, now_ms
from nestbid.runtime.logs import log
from nestbid.runtime.tasks import stop
from nestbid.wire.job import whole_volume_mm3
from nestbid.wire.registry import HostedAuction, tombstone

_RETRY_MS = 3_000


class Closer:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._store = desk, desk.store
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._retry_ms: dict[str, int] = {}

    def urgent(self) -> set[str]:
        """The finished auctions that a request, a machine or a contract waits for."""
        index = self._desk.index
        held = {name for kind in (Request, Offer, Handover) for name in self._store.tags(kind, "auction/")}
        held.update(self._desk.registry.hosted)
        return {*filter(index.is_over, held), *self._unsettled(index.ended_with_contracts)}

    def others(self) -> list[str]:
        """They count only for statements and mail. The latest come first."""
        return self._unsettled(self._desk.index.ended)[::-1]

    async def settle(self, auction: str) -> bool:
        """Return whether it is settled. Callers share one attempt, which goes on if they stop waiting."""
        if auction not in self._tasks and self._retry_ms.get(auction, 0) <= now_ms():
            self._tasks[auction] = asyncio.create_task(self._attempt(auction))
        if auction in self._tasks:
            await asyncio.shield(self._tasks[auction])
        return auction not in self._retry_ms

    async def settle_urgent(self) -> None:
        await asyncio.gather(*map(self.settle, self.urgent()))

    async def close(self) -> None:
        await stop(*self._tasks.values())

    def _unsettled(self, auctions: dict[str, None]) -> list[str]:
        for name in [name for name in auctions if self._store.has_had(Settled, name)]:
            del auctions[name]
        return list(auctions)

    async def _attempt(self, auction: str) -> None:
        try:
            await self._settle(auction)
            self._retry_ms.pop(auction, None)
        except Exception as error:
            log.error("settling_failed", auction=auction, error=type(error).__name__)
            FAILURES.inc()
            if isinstance(error, LaterRelease | UnknownAuction) and auction in self._desk.index.ended:
                # Waiting will not help. The next start tries again.
                del self._desk.index.ended[auction]
            self._retry_ms[auction] = now_ms() + _RETRY_MS
        finally:
            del self._tasks[auction]

    async def _settle(self, auction: str) -> None:
        desk, store, tag = self._desk, self._store, auction_tag(auction)
        if is_hosted := auction in desk.registry.hosted:
            await desk.ledgers.catch_up(auction)
        # Any other would push the auctions that people are looking at out of memory.
        ledger = await (desk.ledgers.get(auction) if is_hosted else desk.operator.ledger(auction))
        if not ledger.auction.phase.is_over:
            raise LookupError("the log has not been read to the auction's end")
        await store.catch_up()
        requests = store.find(Request, tag)
        awards = Awards(ledger, requests, store.find(Offer, tag))
        if not store.has_had(Settled, auction):
            await self._record(awards, requests)
        await asyncio.gather(*(store.update(Request, each.key, awards.outcome) for each in requests))
        await store.add(auction, Settled())
        for kind in (Offer, Handover):
            await store.delete(kind, store.keys(kind, tag))
        if is_hosted:
            await desk.operator.publisher.send([tombstone(HostedAuction(id=auction))])
            await desk.registry.catch_up()

    async def _record(self, awards: Awards, requests: list[Request]) -> None:
        """All of this is done before any request leaves the auction, since it is made from them."""
        store, builds = self._store, list(awards.builds())
        await asyncio.gather(
            *(store.add(booking.key, booking) for booking in awards.bookings),
            *(store.add(posting.id, posting) for posting in awards.postings()),
            *(store.add(build.id, build) for build, _ in builds),
        )
        contracts = [contract for _, own in builds for contract in own]
        await asyncio.gather(*(store.add(contract.id, contract) for contract in contracts))
        materials = material_list(store)
        trades: defaultdict[str, list[Trade]] = defaultdict(list)
        for each in contracts:
            if each.job and each.price and (volume_mm3 := whole_volume_mm3(each.job)):
                trade = Trade(
                    buyer=each.buyer, supplier=each.supplier, volume_mm3=volume_mm3, amount=each.price
                )
                trades[prices_key(materials, each.job, each.currency)].append(trade)
        await asyncio.gather(
            *(store.change(Prices, key, partial(_add, awards, own)) for key, own in trades.items())
        )
        if awards.time_ms > now_ms() - DAY_MS:
            await write_results(store, awards, requests, contracts)


def _add(awards: Awards, trades: list[Trade], prices: Prices | None) -> Prices:
    return (prices or Prices()).adding(awards.ledger.id, trades)
