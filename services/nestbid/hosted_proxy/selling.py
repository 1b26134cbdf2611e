"""Quotes for a shop, keeps its asks the same as that offer, lowers them, and answers reopenings."""

from collections.abc import Iterable

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Reason
from nestbid.client.batches import batches, send_together
from nestbid.client.errors import Refusal
from nestbid.client.proxy import answer_until_done
from nestbid.hosted_proxy.quoter import MAX_QUOTE_S
from nestbid.hosted_proxy.seat import Seat
from nestbid.marketplace.briefs import Brief
from nestbid.marketplace.handovers import wants_quote
from nestbid.marketplace.shops import HOSTED_ASK, Offer, OfferedAsk, Shop
from nestbid.wire.results import Standing
from nestbid.wire.submissions import Ask

_FAILED = f"Quoting failed, or took more than {MAX_QUOTE_S} s. Offer fewer builds, or tell the operator."


class SupplierSeat(Seat):
    ROLE = Role.SUPPLIER

    async def take_turn(self) -> None:
        if self.status.phase is Phase.REQUESTING:
            return
        if self.status.phase is Phase.ASKING:
            await self._quote()
            return
        standing = await self.agent.standing(self.auction)
        if (first := standing.reopening) and not first.answered and await self._reopen(standing):
            standing = await self.agent.standing(self.auction)
            if standing.reopening and standing.reopening.number != first.number:
                return
        if standing.items:
            await answer_until_done(self.agent, standing, self._limits(standing), None)

    async def _brief(self) -> Brief | None:
        catalogue = await self.desk.auctions.catalogue(self.auction)
        await self.store.catch_up()
        shop = self.store.get(Shop, self.participant)
        if (
            shop is None
            or shop.id in self.desk.registry.suspended
            or not wants_quote(self.store, shop, self.status)
        ):
            return None
        return Brief.of(self.store, shop, catalogue)

    async def _quote(self) -> None:
        """An offer is stored, and seen to hold no time that another does, before any of it is placed."""
        async with self.desk.shop_turns[self.participant]:
            while (brief := await self._brief()) and brief.catalogue.orders:
                old = self.store.get(Offer, self.key)
                if old and old.basis == brief.basis and not brief.clashes(old):
                    break
                new = await self.desk.quoter.run("make_offer", brief) or brief.empty_offer().but(
                    problem=_FAILED
                )
                # The old asks go first: once asks have closed, the old offer must stand with them.
                if old and old.asks:
                    await self._withdraw()
                await self.store.replace(Offer, self.key, old, new)
        if brief is None and (old := self.store.get(Offer, self.key)):
            await self._withdraw()
            await self.store.replace(Offer, self.key, old, None)
        elif offer := self.store.get(Offer, self.key):
            await self._place(offer.asks, await self.agent.standing(self.auction))

    async def _reopen(self, standing: Standing) -> bool:
        """Return whether it has added asks."""
        assert standing.reopening is not None
        number = standing.reopening.number
        async with self.desk.shop_turns[self.participant]:
            brief, old = await self._brief(), self.store.get(Offer, self.key)
            if brief is None or old is None or not old.asks:
                return False
            if old.reopening < number:
                added = await self.desk.quoter.run("add_asks", brief, old, standing) or ()
                await self.store.replace(
                    Offer,
                    self.key,
                    old,
                    _with_added(old, added, brief).but(reopening=number, added=len(old.asks)),
                )
                brief = await self._brief()
        offer = self.store.get(Offer, self.key)
        if brief is None or offer is None or offer.reopening != number:
            return False
        clashes = brief.clashes(offer)
        return await self._place(
            (ask for ask in offer.asks[offer.added :] if ask.machine not in clashes), standing
        )

    async def _withdraw(self) -> None:
        standing = await self.agent.standing(self.auction)
        if own := [item.id for item in standing.items if item.id.startswith(HOSTED_ASK)]:
            await self.agent.withdraw(self.auction, own)

    async def _place(self, asks: Iterable[OfferedAsk], standing: Standing) -> bool:
        placed = {(item.id, item.orders) for item in standing.items}
        missing = [
            Ask(id=ask.id, orders=ask.orders, price=self.currency.format(self._opening(ask)), slot=ask.slot)
            for ask in asks
            if (ask.id, ask.orders) not in placed
        ]
        try:
            await send_together(self.agent.place_asks(self.auction, batch) for batch in batches(missing))
        except Refusal as refusal:
            # Others can fill the auction, and the asks that it has still need answers.
            if refusal.reason not in (Reason.OVER_LIMIT, Reason.SUSPENDED):
                raise
        return bool(missing)

    def _opening(self, ask: OfferedAsk) -> int:
        return max(ask.price, self.short_of(ask.id, ask.cost))

    def _limits(self, standing: Standing) -> dict[str, int]:
        offer, placed = self.store.get(Offer, self.key), {(item.id, item.orders) for item in standing.items}
        own = (ask for ask in (offer.asks if offer else ()) if (ask.id, ask.orders) in placed)
        return self.handed_over() | {ask.id: self.short_of(ask.id, ask.cost) for ask in own}


def _with_added(offer: Offer, added: tuple[OfferedAsk, ...], brief: Brief) -> Offer:
    """Where other work is booked right after, a slot may not grow."""
    clashes, longest_ms = brief.clashes(offer.but(asks=(*offer.asks, *added))), offer.longest_ms()
    kept = (a for a in added if a.machine not in clashes or a.length_ms <= longest_ms[a.machine, a.slot])
    return offer.but(asks=(*offer.asks, *kept))
