"""Reads and replaces profiles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from nestbid.marketplace.profiles.tables import Profile
from nestbid.marketplace.profiles.values import ProfileFields, mailbox

_NAMES_AT_ONCE = 10_000


def new_profile(participant: str, fields: ProfileFields) -> Profile:
    address = mailbox(fields.email).lower() if fields.email else None
    return Profile(participant=participant, mailbox=address, **dict(fields))


def set_profile(session: Session, participant: str, fields: ProfileFields) -> None:
    session.merge(new_profile(participant, fields))


def details_of(session: Session, participant: str) -> ProfileFields:
    return details_of_all(session, [participant])[participant]


def details_of_all(session: Session, participants: Iterable[str]) -> defaultdict[str, ProfileFields]:
    """One who has no profile has empty fields."""
    names, found = list(set(participants)), defaultdict[str, ProfileFields](ProfileFields)
    for start in range(0, len(names), _NAMES_AT_ONCE):
        wanted = Profile.participant.in_(names[start : start + _NAMES_AT_ONCE])
        for row in session.scalars(select(Profile).where(wanted)):
            fields = {name: getattr(row, name) for name in ProfileFields.model_fields}
            found[row.participant] = ProfileFields.model_construct(**fields)
    return found


def holders_of(session: Session, email: str) -> Sequence[str]:
    try:
        address = mailbox(email).lower()
    except ValueError:
        return []
    return session.scalars(select(Profile.participant).where(Profile.mailbox == address)).all()


def readers_of_turns(session: Session) -> Sequence[str]:
    """Those who want mail when an auction waits for them."""
    return session.scalars(
        select(Profile.participant).where(Profile.mailbox.is_not(None), Profile.turn_mail)
    ).all()
