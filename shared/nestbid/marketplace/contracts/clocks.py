"""The steps that time takes: a build lapses, and overdue work gets a reminder."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from nestbid.marketplace.contracts.actions import decide, take_step
from nestbid.marketplace.contracts.tables import Build, Contract
from nestbid.marketplace.contracts.values import Event
from nestbid.runtime.clock import DAY_MS, day_of, start_of

_AT_ONCE = 50
_UNDECIDED = Build.decision.is_(None)
_UNREMINDED = (Contract.state == "accepted") & ~Contract.is_reminded


def next_step_ms(session: Session) -> int | None:
    accept_by_ms = session.scalar(select(func.min(Build.accept_by_ms)).where(_UNDECIDED))
    ship_by = session.scalar(select(func.min(Contract.ship_by)).where(_UNREMINDED))
    times = (accept_by_ms, start_of(ship_by) + DAY_MS if ship_by else None)
    return min((each for each in times if each is not None), default=None)


def take_due_steps(session: Session, time_ms: int) -> None:
    lapsed = select(Build).where(_UNDECIDED, Build.accept_by_ms <= time_ms).limit(_AT_ONCE)
    for build in session.scalars(lapsed).all():
        decide(session, build, Event("@lapse", "lapse", "platform", time_ms))
    overdue = select(Contract).where(_UNREMINDED, Contract.ship_by < day_of(time_ms)).limit(_AT_ONCE)
    for contract in session.scalars(overdue).all():
        take_step(session, contract, Event(f"@remind/{contract.ship_by}", "remind", "platform", time_ms))
        contract.is_reminded = True
