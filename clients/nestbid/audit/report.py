"""What an audit found. `nestbid audit --json` prints it."""

from pydantic import Field

from nestbid.auction.items import Role
from nestbid.auction.phases import Ending, Phase
from nestbid.ledger.reports import RoundReport, Settlement
from nestbid.wire.base import Lenient, Message


class Finding(Lenient):
    """A bad record. One in what a participant was told has no offset, as it lies outside the log."""

    check: str
    message: str
    offset: int | None
    round: int


class Checked(Lenient):
    records: int = 0
    signatures: int = 0
    accepted: int = 0
    refused: int = 0
    repeats: int = 0
    allocations: int = 0
    allocations_ignored: int = 0
    optima_claimed: int = 0
    optima_proven: int = 0
    final_standings_due: int = 0
    final_standings: int = 0


class Price(Lenient):
    role: Role
    participant: str
    id: str
    orders: tuple[str, ...]
    price: str
    winning: bool


class Step(Lenient):
    """One record of a round, in words."""

    offset: int
    time_ms: int
    type: str
    participant: str | None
    outcome: str


class Command(Lenient):
    """One of the operator's commands. `by` is null in a record of the first release."""

    time_ms: int
    by: str | None
    outcome: str


class RoundDetail(Lenient):
    """A round runs from its allocation up to the next one. Round 0 is the requesting and asking phases."""

    round: int
    prices: tuple[Price, ...]
    records: tuple[Step, ...]


class AuditReport(Message):
    auction: str
    ok: bool
    finding: Finding | None
    phase: Phase | None
    ending: Ending | None
    digest: str = Field(description="SHA-256 of the records replayed, up to the one that ends the auction")
    checked: Checked
    rounds: tuple[RoundReport, ...]
    settlement: Settlement | None
    commands: tuple[Command, ...]
    detail: RoundDetail | None
