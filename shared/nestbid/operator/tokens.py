"""Issues and ends bearer tokens. Wherever a participant is named, None stands for the operator."""

import secrets

from nestbid.errors import InputError
from nestbid.operator.operator import Operator
from nestbid.runtime.clock import now_ms
from nestbid.runtime.reach import reaching
from nestbid.runtime.registry import Registry
from nestbid.wire.registry import Token, registry_record, token_digest, tombstone
from nestbid.wire.topics import Outgoing


def new_token(
    registry: Registry, participant: str | None, by: str, life_s: float | None = None, name: str | None = None
) -> tuple[str, Outgoing]:
    """A new token, and the record that makes it valid. With no `life_s`, it lasts until it is revoked."""
    holder = None if participant is None else registry.participant(participant)
    if holder is not None and holder.revoked_ms is not None:
        raise InputError(f"{participant} is revoked. Rotate its credentials to let it in again.")
    token = f"nb1_{secrets.token_urlsafe(32)}"
    record = Token(
        id=token_digest(token),
        participant=participant,
        generation=holder.generation if holder else None,
        issued_ms=now_ms(),
        expires_ms=None if life_s is None else now_ms() + round(life_s * 1000),
        name=name,
        by=by,
    )
    return token, registry_record(record)


def token_tombstones(registry: Registry, participant: str | None) -> list[Outgoing]:
    """The records that end all of this holder's tokens."""
    if participant is not None:
        registry.participant(participant)
    return [tombstone(token) for token in registry.tokens.values() if token.participant == participant]


async def issue_token(
    operator: Operator, participant: str | None, life_s: float | None = None, name: str | None = None
) -> str:
    async with reaching(operator.connection):
        token, record = new_token(await operator.roster.registry(), participant, operator.by, life_s, name)
        await operator.publisher.send([record])
    return token


async def revoke_tokens(operator: Operator, participant: str | None) -> int:
    """Return how many there were."""
    async with reaching(operator.connection):
        records = token_tombstones(await operator.roster.registry(), participant)
        return len(await operator.publisher.send(records))
