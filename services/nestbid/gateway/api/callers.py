"""Who a bearer token stands for. The registry keeps the hashes, so every gateway accepts the same tokens."""

from typing import Literal, NamedTuple

from nestbid.marketplace.profiles.values import OPERATOR
from nestbid.runtime.clock import now_ms
from nestbid.runtime.registry import Registry


class Caller(NamedTuple):
    name: str
    role: Literal["buyer", "supplier", "operator"]
    digest: str
    person: str | None = None

    @property
    def recorded_as(self) -> str:
        """Whom an operator's commands are put down to."""
        return self.person or f"token {self.digest[:8]}"


def find_caller(registry: Registry, digest: str) -> Caller | None:
    token = registry.tokens.get(digest)
    if token is None or (token.expires_ms is not None and token.expires_ms <= now_ms()):
        return None
    if token.participant is None:
        return Caller(OPERATOR, "operator", digest, token.name)
    holder = registry.participants.get(token.participant)
    if holder is None or holder.revoked_ms is not None or holder.generation != token.generation:
        return None
    return Caller(holder.id, holder.role.value, digest)
