"""What every participant may read: the state of each auction, and its catalogue."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from nestbid.auction.editions import CURRENT, Edition
from nestbid.auction.money import Currency
from nestbid.auction.phases import Ending, Phase
from nestbid.auction.terms import Rules, Step, Terms, parse_share
from nestbid.wire import topics
from nestbid.wire.base import Lenient, Message, Millis, encode, keep_unknown, or_unknown
from nestbid.wire.job import Listing

Seconds = Annotated[float, Field(gt=0, le=366 * 86_400)]
_RECEIVED = "received"


class AuctionTerms(Lenient):
    """A phase with no length lasts until the operator advances it. A step is an amount or a percentage."""

    rules: Rules = Rules.EFFICIENT
    currency: str = "EUR"
    bid_step: str = "10%"
    ask_step: str = "10%"
    max_rounds: int | None = None
    platform_share: str = "1"
    requesting_s: Seconds | None = None
    asking_s: Seconds | None = None
    round_s: Seconds | None = 300
    solve_s: Annotated[float, Field(gt=0, le=3600)] = 10

    def parsed(self, edition: Edition = CURRENT) -> Terms:
        currency = Currency(self.currency, edition)
        steps = Step.parse(self.bid_step, currency), Step.parse(self.ask_step, currency)
        return Terms(self.rules, *steps, self.max_rounds, parse_share(self.platform_share), currency)

    @field_validator("rules", mode="wrap")
    @classmethod
    def _read_rules(cls, rules: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        return keep_unknown(Rules, rules, validate) if info.context == _RECEIVED else validate(rules)

    @model_validator(mode="wrap")
    @classmethod
    def _check(cls, given: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        terms = validate(given)
        if info.context != _RECEIVED and not isinstance(given, AuctionTerms):
            terms.parsed()
            Currency.checked(terms.currency)
        return terms

    # It has no return type, because pydantic would put that in the JSON Schema in place of the fields.
    @model_serializer(mode="wrap")
    def _keep_manual_rounds(self, plain: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Messages leave out nulls, but a missing `round_s` would be read back as the default."""
        return plain(self) | {"round_s": self.round_s}


def _unchecked(terms: Any) -> Any:
    return AuctionTerms.model_validate(terms, context=_RECEIVED) if isinstance(terms, dict) else terms


# The terms of an auction that exists. Another release may have opened it, so today's checks do not apply.
ReceivedTerms = Annotated[AuctionTerms, BeforeValidator(_unchecked)]


class AuctionStatus(Message):
    """Where an auction stands. It replaces any status of that auction with a lower `seq`."""

    type: Literal["status"] = "status"
    auction: str
    round: int
    seq: int
    phase: Annotated[Phase, or_unknown(Phase)]
    paused: bool = False
    deadline_ms: Millis | None = None
    ending: Annotated[Ending, or_unknown(Ending)] | None = None
    opened_ms: Millis
    terms: ReceivedTerms


class CataloguePage(Message):
    """Part of the catalogue. Every page is announced before the status that opens the asking phase."""

    type: Literal["catalogue_page"] = "catalogue_page"
    auction: str
    round: int = 0
    page: Annotated[int, Field(description="Counted from 1")]
    pages: int
    orders: tuple[Listing, ...]


class Catalogue(Message):
    """The orders that suppliers may bundle, with no prices and no buyers."""

    auction: str
    currency: str
    orders: tuple[Listing, ...]


Announcement = AuctionStatus | CataloguePage
ANNOUNCEMENT: TypeAdapter[Announcement] = TypeAdapter(Annotated[Announcement, Field(discriminator="type")])


class IndexedOffset(Message):
    """In the index, which also has copies of statuses: where a catalogue page lies in the announcements.

    Under `INDEXED_UNTIL_KEY`, it is the offset before which all announcements have been indexed.
    """

    offset: int


INDEXED_UNTIL_KEY = b"@until"


def latest_statuses(statuses: Iterable[AuctionStatus]) -> list[AuctionStatus]:
    """Each auction's newest status, oldest auction first."""
    latest = {status.auction: status for status in sorted(statuses, key=lambda status: status.seq)}
    return sorted(latest.values(), key=lambda status: (status.opened_ms, status.auction))


def announcement_record(announcement: Announcement) -> topics.Outgoing:
    if isinstance(announcement, CataloguePage):
        name = f"catalogue/{announcement.page}"
    else:
        # Compaction keeps a key's last record, and a stale clearer can write late. So the end has its own.
        name = "end" if announcement.phase.is_over else "status"
    headers = topics.round_headers(announcement.type, announcement.auction, announcement.round)
    key = f"{announcement.auction}/{name}".encode()
    return topics.Outgoing(topics.ANNOUNCEMENTS, 0, key, encode(announcement), headers)
