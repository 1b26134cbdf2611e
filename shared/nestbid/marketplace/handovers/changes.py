"""Lets the hosted proxy find those whose instructions have changed, without reading everybody's."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from nestbid.marketplace.handovers.tables import InstructionChange


def note_new_instructions(session: Session, participant: str) -> None:
    session.merge(InstructionChange(participant=participant, number=latest_change(session) + 1))


def latest_change(session: Session) -> int:
    return session.scalar(select(func.max(InstructionChange.number))) or 0


def changed_since(session: Session, number: int) -> set[str]:
    return set(
        session.scalars(select(InstructionChange.participant).where(InstructionChange.number > number))
    )
