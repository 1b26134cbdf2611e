"""A shop's machines, and what the hosted proxy quotes with them."""

from collections.abc import Sequence

from fastapi import Request

from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Reason, Refused
from nestbid.gateway.bodies.shops import (
    BookedTime,
    Bundle,
    BundleCheck,
    MachineTable,
    QuoteEntry,
    Quoting,
    QuotingEntry,
    ShopEntry,
)
from nestbid.gateway.office.office import Office
from nestbid.gateway.problems import Problem, writing
from nestbid.gateway.routes.common import FILE_BODY, Router, Supplier, TheContext, TheLedger, TheOffice
from nestbid.gateway.routes.uploads import upload_turn
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.briefs import Brief
from nestbid.marketplace.documents import WrongState
from nestbid.marketplace.handovers import change_handover, wants_quote
from nestbid.marketplace.schedules import Schedule
from nestbid.marketplace.shops import Offer, Shop, ShopSettings, bookings_ahead
from nestbid.runtime.clock import now_ms
from nestbid.wire.announcements import Catalogue
from nestbid.wire.job import Job, Listing

router = Router(tags=["Buyers and suppliers"])


@router.get("/machines")
async def get_machines(caller: Supplier, office: TheOffice) -> ShopEntry:
    """Your machines and settings, and the time that you have sold."""
    return _entry(office, _shop(office, caller.name))


@router.put("/machines", openapi_extra=FILE_BODY)
async def set_machines(
    caller: Supplier, request: Request, context: TheContext, office: TheOffice
) -> ShopEntry:
    """Replace your machines with a CSV, TSV or xlsx table. The hosted proxy then quotes with them."""
    usual = next((each.terms.currency for each in office.store.find(Schedule, "running", count=1)), "EUR")
    with upload_turn(context, caller.name):
        data = await request.body()
        table = await context.workers.for_shop(MachineTable, "read_machines", caller.name, data, usual)
    return await _change(office, caller.name, table.warnings, **table.model_dump(exclude={"warnings"}))


@router.delete("/machines")
async def remove_machines(caller: Supplier, office: TheOffice) -> ShopEntry:
    """Remove your machines and their rates. Asks that are in a round stay there."""
    return await _change(office, caller.name, machines=[], rows=[])


@router.put("/shop-settings")
async def set_shop_settings(caller: Supplier, body: ShopSettings, office: TheOffice) -> ShopEntry:
    """Your margin, and where the hosted proxy quotes for you."""
    if unknown := [name for name in body.schedules or () if not office.store.has_had(Schedule, name)]:
        raise Problem(422, "unknown_schedule", f"There is no schedule {unknown[0]}.")
    return await _change(office, caller.name, settings=body)


@router.get("/auctions/{auction}/quoting")
async def get_quoting(caller: Supplier, ledger: TheLedger, office: TheOffice) -> QuotingEntry:
    """Whether the hosted proxy quotes for you here, what it leaves out, and what it has quoted."""
    shop, offer = _shop(office, caller.name), office.store.get(Offer, f"{caller.name}/{ledger.id}")
    listed = _listings(ledger) if shop.left_out else []
    return QuotingEntry(
        quote=wants_quote(office.store, shop, views.status(ledger)),
        left_out=[each.id for each in listed if shop.leaves_out(each.job, now_ms())],
        offer=QuoteEntry.of(offer, ledger.auction.terms.currency) if offer else None,
    )


@router.put("/auctions/{auction}/quoting")
async def set_quoting(caller: Supplier, ledger: TheLedger, body: Quoting, office: TheOffice) -> QuotingEntry:
    """Start or stop that, or leave orders out, until asks close. The same work stays out for 30 days."""
    store = office.store
    if ledger.auction.phase not in (Phase.REQUESTING, Phase.ASKING):
        raise Refused(Reason.LATE, "asks have closed")
    if body.quote or body.left_out:
        _equipped(office, caller.name, ledger)
    async with writing():
        if body.left_out is not None:
            jobs, among = _jobs(_listings(ledger, body.left_out)), _jobs(_listings(ledger))
            await store.update(Shop, caller.name, lambda shop: shop.leaving_out(jobs, now_ms(), among))
        if body.quote:
            await office.desk.wait_for_proxy_in(ledger.id)
        if body.quote is not None:
            await change_handover(store, caller.name, ledger.id, quote=body.quote)
    return await get_quoting(caller, ledger, office)


@router.post("/auctions/{auction}/previews")
async def preview_quote(
    caller: Supplier, ledger: TheLedger, context: TheContext, office: TheOffice
) -> QuoteEntry:
    """What would be quoted for you now, from this auction's catalogue. Nothing is placed."""
    if ledger.auction.phase is Phase.REQUESTING:
        raise Refused(Reason.TOO_EARLY, "the catalogue appears when orders close")
    with upload_turn(context, caller.name):
        offer = await context.workers.for_shop(
            Offer, "preview", caller.name, _brief(office, caller.name, ledger)
        )
    return QuoteEntry.of(offer, ledger.auction.terms.currency)


@router.post("/auctions/{auction}/bundle-checks")
async def check_bundle(
    caller: Supplier, ledger: TheLedger, body: Bundle, context: TheContext, office: TheOffice
) -> BundleCheck:
    """Whether each of your machines could make these orders in one build and in time, and at what cost."""
    with upload_turn(context, caller.name):
        brief = _brief(office, caller.name, ledger, body.orders)
        return await context.workers.for_shop(BundleCheck, "check_bundle", caller.name, brief)


def _shop(office: Office, name: str) -> Shop:
    return office.store.get(Shop, name) or Shop(id=name)


async def _change(office: Office, name: str, warnings: Sequence[str] = (), **changes: object) -> ShopEntry:
    async with writing():
        await office.store.change(Shop, name, lambda old: (old or Shop(id=name)).but(**changes))
    return _entry(office, _shop(office, name), warnings)


def _entry(office: Office, shop: Shop, warnings: Sequence[str] = ()) -> ShopEntry:
    foreign = [
        f"Your rates are in {shop.currency}, so you do not quote in {each.id} ({each.terms.currency})."
        for each in office.store.find(Schedule, "running")
        if shop.machines and not shop.takes(each.terms.currency)
    ]
    return ShopEntry(
        machines=shop.rows,
        currency=shop.currency,
        settings=shop.settings,
        booked=[BookedTime(**dict(each)) for each in bookings_ahead(office.store, shop.id, now_ms())],
        warnings=[*warnings, *foreign],
    )


def _equipped(office: Office, name: str, ledger: Ledger) -> Shop:
    if not (shop := _shop(office, name)).machines:
        raise WrongState("Enter your machines first.")
    if not shop.takes(ledger.terms.currency):
        raise WrongState(
            f"Your rates are in {shop.currency}, and this auction is in {ledger.terms.currency}."
        )
    return shop


def _listings(ledger: Ledger, ids: Sequence[str] | None = None) -> list[Listing]:
    catalogue = ledger.auction.book.catalogue
    if unknown := [each for each in ids or () if each not in catalogue]:
        raise Refused(Reason.UNKNOWN_ORDER, unknown[0])
    return [
        views.listing(ledger, catalogue[each]) for each in dict.fromkeys(catalogue if ids is None else ids)
    ]


def _jobs(listings: Sequence[Listing]) -> list[Job]:
    return [each.job for each in listings if each.job]


def _brief(office: Office, name: str, ledger: Ledger, ids: Sequence[str] | None = None) -> Brief:
    orders = tuple(_listings(ledger, ids))
    catalogue = Catalogue(
        auction=ledger.id, currency=ledger.terms.currency, orders=orders, shapes=views.shapes(ledger, orders)
    )
    return Brief.of(office.store, _equipped(office, name, ledger), catalogue)
