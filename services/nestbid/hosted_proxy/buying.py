"""Keeps a buyer's orders the same as its requests while orders are open, and then bids up to its limits."""

import asyncio
from functools import partial

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Reason
from nestbid.auction.terms import Rules
from nestbid.client.batches import batches, send_together
from nestbid.client.errors import Refusal
from nestbid.client.proxy import answer_until_done
from nestbid.hosted_proxy.seat import MOVED_ON, Seat
from nestbid.marketplace.documents import seat_tag
from nestbid.marketplace.requests import Entry, Request
from nestbid.wire.results import ItemStanding, Standing

# One order past a limit has its whole submission refused.
_PLACED_TOGETHER = 50


class BuyerSeat(Seat):
    ROLE = Role.BUYER

    async def take_turn(self) -> None:
        if self.status.phase is Phase.REQUESTING:
            await self._place()
            return
        standing = await self.agent.standing(self.auction)
        if not standing.phase.is_over:
            await answer_until_done(self.agent, standing, await self._limits(standing), None)

    def _requests(self) -> list[Request]:
        return self.store.find(Request, seat_tag(self.auction, self.participant))

    async def _place(self) -> None:
        unplaced = self.store.find(Request, f"unplaced/{self.auction}/{self.participant}")
        changed = {each.order: each for each in unplaced if not each.withdrawing}
        orders = [each.as_order(self._opening_bid(each)) for each in changed.values()]
        sends = [self._take_out(each) for each in unplaced if each.withdrawing]
        for start in range(0, len(orders), _PLACED_TOGETHER):
            for batch in batches(orders[start : start + _PLACED_TOGETHER]):
                sends.append(self._send([changed[order.id] for order in batch]))
        await send_together(sends)

    async def _send(self, requests: list[Request]) -> None:
        """One that is refused counts as dealt with, and is let go when orders close."""
        is_accepted = True
        try:
            await self.agent.place_orders(self.auction, (r.as_order(self._opening_bid(r)) for r in requests))
        except Refusal as refusal:
            if refusal.reason in MOVED_ON:
                raise
            is_accepted = False

        def note(work: str, request: Request) -> Request:
            if request.entry is None or request.entry.auction != self.auction:
                return request
            request = request.but(entry=Entry(auction=self.auction, placed=work))
            return request.entered(self.auction) if is_accepted else request

        await asyncio.gather(*(self.store.update(Request, r.key, partial(note, r.work)) for r in requests))

    async def _take_out(self, request: Request) -> None:
        try:
            await self.agent.withdraw(self.auction, request.order)
        except Refusal as refusal:
            if refusal.reason != Reason.UNKNOWN_ITEM:
                raise
        await self.store.update(Request, request.key, lambda old: old.released(self.auction))

    def _opening_bid(self, request: Request) -> str:
        """0, unless the step is a share of this bid. Then it is a round figure of up to half the limit."""
        terms, half = self.status.terms, self.currency.parse(request.wish.limit) // 2
        if terms.rules is Rules.GUIDED or "%" not in terms.bid_step or not half:
            return "0"
        scale = 10 ** (len(str(half)) - 1)
        return self.currency.format(max(each * scale for each in (1, 2, 5) if each * scale <= half))

    async def _limits(self, standing: Standing) -> dict[str, int]:
        """Also lets go of the requests that did not get in."""
        items, requests = {item.id: item for item in standing.items}, self._requests()
        await asyncio.gather(
            *(
                self.store.update(Request, each.key, lambda old: old.released(self.auction))
                for each in requests
                if each.order not in items
            )
        )
        return self.handed_over() | {
            each.order: self.short_of(each.order, self.currency.parse(each.wish.limit))
            if _is_wanted(each, items[each.order])
            else 0
            for each in requests
            if each.order in items
        }


def _is_wanted(request: Request, item: ItemStanding) -> bool:
    """Not if it was changed just as orders closed, since its limit is then for other work."""
    wish = request.wish
    return not request.withdrawing and (item.job, item.files or ()) == (wish.job, wish.files)
