"""The mail that tells the other parties of a step."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from nestbid.marketplace.contracts.tables import Build, Contract
from nestbid.marketplace.contracts.values import GIVEN_UP, TRANSITIONS, Event, Step
from nestbid.marketplace.mail.actions import quoted, write_letter
from nestbid.marketplace.profiles.actions import details_of_all
from nestbid.marketplace.profiles.values import OPERATOR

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


def write_about_step(session: Session, contract: Contract, event: Event, number: int) -> None:
    readers = {"buyer": contract.buyer, "supplier": contract.supplier}
    readers |= {"operator": OPERATOR} if event.action in ("problem", "remind") else {}
    for reader in (name for party, name in readers.items() if party != event.by):
        _write(session, f"event/{contract.id}/{number}", reader, [contract], event)


def write_about_build(session: Session, build: Build, contracts: Sequence[Contract], event: Event) -> None:
    """One letter for each buyer, however many of its orders the build has."""
    for buyer in {each.buyer for each in contracts}:
        own = [each for each in contracts if each.buyer == buyer]
        goes_on = TRANSITIONS[event.action].end in GIVEN_UP and any(each.request for each in own)
        again = ["", "Each request enters the next auction by itself."] * goes_on
        _write(session, f"build/{build.id}", buyer, own, event, again)
    if event.action == "lapse" and contracts:
        _write(session, f"build/{build.id}", build.supplier, contracts, event)


def _write(
    session: Session,
    occasion: str,
    reader: str,
    contracts: Sequence[Contract],
    event: Event,
    more: Sequence[str] = (),
) -> None:
    first, news, lines = contracts[0], _NEWS[event.action], []
    about = {name for each in contracts for name in (each.buyer, each.supplier)} - {reader}
    details = details_of_all(session, about)
    for each in contracts:
        name = f"{each.request or each.order} ({each.id})" if reader == each.buyer else each.id
        other = each.supplier if reader == each.buyer else each.buyer
        lines.append(f"- {name}, with {details[other].company or other}: {news}.")
    lines += ["", "Tracking number:", *quoted(event.tracking)] if event.tracking else []
    lines += ["", f"The {event.by} writes:", *quoted(event.text)] if event.text else []
    is_one = len(contracts) == 1
    subject = f"{first.id if is_one else f'{len(contracts)} orders of {first.auction}'}: {news}"
    page = f"contracts/{first.id}" if is_one else "contracts"
    write_letter(session, occasion, reader, subject, [*lines, *more], page, about)
