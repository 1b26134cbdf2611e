"""What is stored, and the record that holds each version of it."""

import hashlib
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, StringConstraints

from nestbid.errors import InputError
from nestbid.wire.base import Lenient, Message, Millis, encode

LINE_PATTERN, TEXT_PATTERN = r"^[^\x00-\x1f\x7f-\x9f]*$", r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]*$"
Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200, pattern=LINE_PATTERN)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2_000, pattern=TEXT_PATTERN)]


class WrongState(InputError):
    """A change does not fit where the document stands."""


class Document(Lenient):
    """It is found by its key or by any of its tags. Lists are in the order of `place`."""

    KIND: ClassVar[str]
    TOPIC: ClassVar[str]

    @property
    def tags(self) -> list[str]:
        return []

    @property
    def place(self) -> str:
        return ""

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Version(Message):
    """With no body, the document has been deleted. `ref` is a digest, so that this leaves no name behind."""

    kind: str
    ref: str
    revision: int
    time_ms: Millis
    key: str = ""
    tags: list[str] = []
    place: str = ""
    body: dict[str, Any] | None = None


def digest(*parts: BaseModel | str) -> str:
    data = b"\0".join(part.encode() if isinstance(part, str) else encode(part) for part in parts)
    return hashlib.sha256(data).hexdigest()[:32]


def place_at(time_ms: int) -> str:
    """Just before the places that `in_time_order` gives for that time."""
    return f"{time_ms:015d}"


def in_time_order(time_ms: int, *names: str) -> str:
    """A place that no other document has, and that is safe in a query string."""
    return f"{place_at(time_ms)}.{digest(*names)[:12]}"


def owner_tag(participant: str) -> str:
    """On all that goes when the participant is erased."""
    return f"owner/{participant}"


def seat_tag(auction: str, participant: str) -> str:
    """On all that gives the hosted proxy something to do for a participant in an auction."""
    return f"seat/{auction}/{participant}"


def auction_tag(auction: str) -> str:
    return f"auction/{auction}"


def file_tag(buyer: str, file_id: str) -> str:
    """On all that still needs that file."""
    return f"file/{buyer}/{file_id}"
