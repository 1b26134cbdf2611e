"""All that an audit needs of one auction. Each model here is one line of an export."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from nestbid.auction.items import Role
from nestbid.wire.base import Lenient, Message, Millis, Name
from nestbid.wire.registry import PublicKey
from nestbid.wire.results import Standing


class Heading(Message):
    """The first line. `lines` counts those that follow, so that a file cut short is noticed."""

    type: Literal["nestbid_audit"] = "nestbid_audit"
    auction: Name
    delegate_key: str
    lines: int


class Signatory(Lenient):
    """A participant's public keys, as the registry had them."""

    type: Literal["participant"] = "participant"
    id: Name
    role: Role
    keys: tuple[PublicKey, ...]


class Logged(Lenient):
    """A record of the log: where it lies, when the broker appended it, and its exact value."""

    type: Literal["record"] = "record"
    offset: int
    time_ms: Millis
    value: str


class FinalStanding(Lenient):
    """The final standing that a participant was sent."""

    type: Literal["told"] = "told"
    standing: Standing


Line = Annotated[Signatory | Logged | FinalStanding, Field(discriminator="type")]


@dataclass(frozen=True)
class Trail:
    auction: str
    delegate_key: str
    signatories: list[Signatory]
    records: list[Logged]
    told: list[FinalStanding]
