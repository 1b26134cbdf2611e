"""Those who bid by hand: where it is their turn, and handing their items over to the hosted proxy."""

import asyncio

from nestbid.auction.items import Role
from nestbid.auction.refusals import Reason, Refused
from nestbid.gateway.bodies.requests import HandedLimits
from nestbid.gateway.office.turns import is_turn_of, under_way
from nestbid.gateway.problems import Problem, reading, writing
from nestbid.gateway.routes.common import Participant, Router, TheLedger, TheOffice
from nestbid.gateway.schemas import Page
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.handovers import Handover, change_handover
from nestbid.wire.announcements import AuctionStatus

router = Router(tags=["Buyers and suppliers"])
_LOOKED_AT = 100


@router.get("/turns")
async def list_turns(caller: Participant, office: TheOffice) -> Page[AuctionStatus]:
    """Among the newest 100 auctions that are under way, those that wait for you."""
    desk = office.desk
    async with reading():
        await desk.index.is_read.wait()
        loads = (desk.ledgers.get(each.auction) for each in under_way(desk)[-_LOOKED_AT:])
        ledgers = [
            each for each in await asyncio.gather(*loads, return_exceptions=True) if isinstance(each, Ledger)
        ]
    own = (each for each in ledgers if is_turn_of(desk, each, caller.name, each.auction.awaited_owners()))
    return Page(items=list(map(views.status, own)))


@router.get("/auctions/{auction}/handover")
async def get_handover(caller: Participant, ledger: TheLedger, office: TheOffice) -> HandedLimits:
    """The limits up to which the hosted proxy bids for you here."""
    own = office.store.get(Handover, f"{caller.name}/{ledger.id}")
    return HandedLimits(limits=own.limits if own else {})


@router.put("/auctions/{auction}/handover")
async def hand_over(
    caller: Participant, ledger: TheLedger, body: HandedLimits, office: TheOffice
) -> HandedLimits:
    """Have it bid for these orders or asks of yours, in place of any before. None takes them all back."""
    auction, limits = ledger.auction, {}
    if auction.phase.is_over:
        raise Refused(Reason.AUCTION_OVER)
    currency, owned = auction.terms.currency, auction.book.owned(Role(caller.role), caller.name)
    for item, text in body.limits.items():
        if item not in owned:
            raise Refused(Reason.UNKNOWN_ITEM, item)
        try:
            limits[item] = currency.format(currency.parse(text))
        except ValueError:
            raise Problem(422, "bad_price", f"{item}: give whole minor units of {currency.code}") from None
    async with writing():
        if limits:
            await office.desk.wait_for_proxy_in(ledger.id)
        await change_handover(office.store, caller.name, ledger.id, limits=limits)
    return HandedLimits(limits=limits)
