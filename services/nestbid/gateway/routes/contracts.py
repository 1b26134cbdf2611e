"""Contracts, their files, and the record that they add up to for a shop."""

import contextlib
from itertools import chain
from pathlib import Path as FilePath
from typing import Annotated, Literal, get_args

from fastapi import Path, Query
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from nestbid.auction.money import Currency
from nestbid.gateway.bodies.contracts import (
    ContractEntry,
    EventEntry,
    NewEvent,
    PackedOrder,
    ShopRecord,
    Signatory,
)
from nestbid.gateway.callers import Caller
from nestbid.gateway.office.office import Office
from nestbid.gateway.problems import Problem, writing
from nestbid.gateway.routes.common import (
    Anyone,
    Key,
    Known,
    Participant,
    Router,
    Supplier,
    TheContext,
    TheOffice,
    ThePaging,
    attachment,
    binary,
    found,
    only,
)
from nestbid.gateway.routes.uploads import drawing_response, part_response, upload_turn
from nestbid.gateway.schemas import Page
from nestbid.gateway.workers import minding_the_disk
from nestbid.marketplace.contracts import (
    GIVEN_UP,
    MARKS,
    TRANSITIONS,
    VOID,
    Action,
    Build,
    Contract,
    Event,
    party_tag,
)
from nestbid.marketplace.profiles import details_of
from nestbid.marketplace.shops import Booking, Shop, StoredMachine
from nestbid.marketplace.store import Store
from nestbid.part_store import DRAWING
from nestbid.runtime.clock import now_ms

router = Router(tags=["Contracts"])
Id = Annotated[str, Path(pattern=r"^[a-z0-9-]{1,64}$")]
_STEP_S = 30
_PACKING = ("nestbid.gateway.build_package", "write_package")


@router.get("/contracts")
async def list_contracts(
    caller: Anyone,
    office: TheOffice,
    paging: ThePaging,
    is_open: Annotated[
        bool | None, Query(alias="open", description="Between award and receipt, or not")
    ] = None,
) -> Page[ContractEntry]:
    """Your own, or for the operator all, newest first."""
    stage = {None: "", True: "open", False: "closed"}[is_open]
    tag = (
        stage if caller.role == "operator" else f"{stage}/{caller.name}" if stage else party_tag(caller.name)
    )
    return paging.newest(office.store, Contract, tag, lambda each: _entry(office.store, each, caller))


@router.get("/contracts/{contract}")
async def get_contract(caller: Anyone, contract: Id, office: TheOffice) -> ContractEntry:
    """With all its steps and messages."""
    entry = _entry(office.store, own := _own(office, caller, contract), caller)
    entry.events = [EventEntry(**dict(each)) for each in own.events]
    entry.step_files = [n for n, paths in enumerate(_packed(office, own).parts, start=1) if len(paths) > 1]
    return entry


@router.post("/contracts/{contract}/events")
async def take_step(
    caller: Anyone, contract: Id, body: NewEvent, key: Key, office: TheOffice
) -> ContractEntry:
    """Take a step, or send a message. `accept` and `decline` are for the contract's whole build."""
    own, parties = (
        _own(office, caller, contract),
        ("supplier",) if body.tracking else TRANSITIONS[body.action].by,
    )
    if caller.role not in parties:
        raise Problem(403, "wrong_role", f"That is for the {' or the '.join(parties)} to do.")
    text, tracking = body.text or None, body.tracking or None
    event = Event(id=key, action=body.action, by=caller.role, time_ms=now_ms(), text=text, tracking=tracking)
    async with writing(key, _STEP_S):
        await office.steps.take(own, event)
    return await get_contract(caller, contract, office)


@router.get(
    "/contracts/{contract}/files/{number}",
    response_class=FileResponse,
    responses={200: binary("model/stl", "model/step", "image/png")},
)
async def download_contract_file(
    caller: Participant,
    contract: Id,
    number: Annotated[int, Path(ge=1)],
    office: TheOffice,
    kind: Annotated[Literal["stl", "step", "png"], Query(alias="format")] = "stl",
) -> FileResponse:
    """One of its part files, or a picture of it. A shop has them for as long as the work is its own."""
    own = _with_files(office, caller, contract)
    file = own.files[number - 1] if number <= len(own.files) else None
    return part_response(
        office.desk.files.find(own.buyer, file, f".{kind}") if file else None, f"{own.id}-{number}"
    )


@router.get(
    "/contracts/{contract}/drawing", response_class=FileResponse, responses={200: binary("application/pdf")}
)
async def download_contract_drawing(caller: Participant, contract: Id, office: TheOffice) -> FileResponse:
    """The drawing that came with its request."""
    own = _with_files(office, caller, contract)
    return drawing_response(_packed(office, own).drawing, own.id)


@router.get(
    "/builds/{build}/package", response_class=FileResponse, responses={200: binary("application/zip")}
)
async def download_build(caller: Supplier, build: Id, context: TheContext, office: TheOffice) -> FileResponse:
    """A zip of the nested 3MF, the part files and drawings, and a packing list."""
    store, own = office.store, office.store.get(Build, build)
    contracts = [each for each in store.find(Contract, f"build/{build}") if each.state not in VOID]
    own = found(own if own and own.supplier == caller.name and contracts else None, "build")
    orders = [_packed(office, each) for each in sorted(contracts, key=lambda each: (len(each.id), each.id))]
    readable = [path for each in orders for path in (*chain(*each.parts), each.drawing) if path]
    with minding_the_disk(), contextlib.ExitStack() as stack, upload_turn(context, caller.name):
        target = FilePath(stack.enter_context(context.files.scratch_folder())) / "build.zip"
        arguments = (target, build, orders, _setups(store, own))
        await context.workers.in_turn(caller.name, _PACKING, arguments, readable, target.parent)
        tidy_up = BackgroundTask(stack.pop_all().close)
    return FileResponse(
        target, headers=attachment(f"{build}.zip"), media_type="application/zip", background=tidy_up
    )


@router.get("/record")
async def get_record(caller: Supplier, office: TheOffice) -> ShopRecord:
    """How your contracts have gone. Only you and the operator see this."""
    return await get_record_of(caller.name, office)


@router.get("/participants/{participant}/record", dependencies=[only("operator")])
async def get_record_of(name: Known, office: TheOffice) -> ShopRecord:
    """How a shop's contracts have gone."""
    counts = {mark: office.store.count(Contract, f"mark/{name}/{mark}") for mark in MARKS}
    is_suspended = name in office.desk.registry.suspended
    return ShopRecord(
        contracts=office.store.count(Contract, party_tag(name)), suspended=is_suspended, **counts
    )


def _own(office: Office, caller: Caller, key: str) -> Contract:
    """Someone else's is answered as one that does not exist."""
    own = office.store.get(Contract, key)
    is_party = own and (caller.role == "operator" or caller.name in (own.buyer, own.supplier))
    return found(own if is_party else None, "contract")


def _with_files(office: Office, caller: Caller, key: str) -> Contract:
    own = _own(office, caller, key)
    return found(None if own.state in VOID and caller.role == "supplier" else own, "file for you")


def _entry(store: Store, contract: Contract, caller: Caller) -> ContractEntry:
    role, money, time_ms = caller.role, Currency(contract.currency).format, now_ms()
    # A shop that has given the work up has no more need of the buyer's details.
    is_involved = role != "supplier" or contract.state not in GIVEN_UP
    has_files = not contract.files_removed and (role != "supplier" or contract.state not in VOID)
    shown = {
        "buyer": Signatory.of(store, contract.buyer, is_involved),
        "supplier": Signatory.of(store, contract.supplier),
        "request": contract.request if role == "buyer" else None,
        "order": None if role == "supplier" else contract.order,
        "build": None if role == "buyer" else contract.build,
        "amount": money(contract.proceeds if role == "supplier" else contract.price),
        "supplier_amount": money(contract.proceeds) if role == "operator" else None,
        "note": contract.note if is_involved else None,
        "files": len(contract.files) if has_files else 0,
        "has_drawing": has_files and bool(contract.drawing),
        "overdue": contract.is_overdue(time_ms),
        "tracking": next((each.tracking for each in reversed(contract.events) if each.tracking), None),
        "actions": [action for action in get_args(Action) if contract.allows(action, role, time_ms)],
    }
    return ContractEntry(**dict(contract) | shown | {"events": None, "step_files": None})


def _packed(office: Office, contract: Contract) -> PackedOrder:
    find, buyer = office.desk.files.find, contract.buyer
    parts = [
        [path for ending in (".stl", ".step") if (path := find(buyer, file, ending))]
        for file in contract.files
    ]
    drawing = find(buyer, contract.drawing, DRAWING) if contract.drawing else None
    return PackedOrder(contract, details_of(office.store, buyer), parts, drawing)


def _setups(store: Store, build: Build) -> list[StoredMachine]:
    """The machine that it was quoted for or, for an ask made by hand, those that the shop has."""
    if booking := store.get(Booking, build.booking):
        return [booking.setup]
    shop = store.get(Shop, build.supplier)
    return sorted(
        shop.machines if shop else [], key=lambda each: not (build.slot or "").startswith(each["id"])
    )
