"""The field types and base classes that all messages share."""

import operator
from enum import StrEnum
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from nestbid.errors import InputError

# The bounds on fields are part of version 1 of the protocol. Released clients check them, so they are fixed.
MAX_LABEL_CHARS = 64
MAX_PARTS_PER_ORDER = 100

AMOUNT_PATTERN = r"^[0-9]{1,20}(\.[0-9]{1,6})?$"
NAME_PATTERN = r"^[a-z0-9][a-z0-9-]{0,47}$"
NAME_RULE = "1 to 48 lower-case letters, digits and hyphens, not starting with a hyphen"

# Names become parts of topic names, so they leave out "." and "_", which Kafka treats as one character.
Name = Annotated[str, StringConstraints(pattern=NAME_PATTERN)]
Label = Annotated[
    str, StringConstraints(min_length=1, max_length=MAX_LABEL_CHARS, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")
]
Amount = Annotated[str, StringConstraints(pattern=AMOUNT_PATTERN)]
Millis = Annotated[int, Field(description="Milliseconds since 1970-01-01 UTC")]
# Left out while it is false, so that what a release wrote is still written the same.
RareFlag = Annotated[bool, Field(exclude_if=operator.not_)]
ChangedBy = Annotated[str | None, Field(description="The operator who gave the command")]


class Strict(BaseModel):
    """What participants send. An unknown field is refused, so a typo or a private limit never gets in."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)


class Lenient(BaseModel):
    """What the platform sends. Readers skip unknown fields, so later releases can add some."""

    model_config = ConfigDict(frozen=True, extra="ignore", hide_input_in_errors=True)


class Message(Lenient):
    v: Literal[1] = 1


def keep_unknown(kind: type[StrEnum], value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """A value from a later release becomes a member of its own, which equals its text and no known member."""
    try:
        return validate(value)
    except ValidationError:
        if not isinstance(value, str):
            raise
    member = str.__new__(kind, value)
    vars(member).update(_name_=value.upper(), _value_=str(value))
    return member


def or_unknown(kind: type[StrEnum]) -> WrapValidator:
    return WrapValidator(lambda value, validate: keep_unknown(kind, value, validate))


def encode(message: BaseModel) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_none=True)


M = TypeVar("M", bound=BaseModel)


def decode(model: type[M], value: bytes | None) -> M | None:
    """Read what the platform sent. A message of a version that this release does not know gives None."""
    try:
        return model.model_validate_json(value or b"")
    except ValidationError:
        return None


def checked(model: type[M], **fields: Any) -> M:
    """Build a message from a user's values. A bad one raises InputError."""
    try:
        return model(**fields)
    except ValidationError as error:
        raise InputError(describe(error).replace("Value error, ", "")) from None


def describe(error: ValidationError) -> str:
    """Name the first few bad fields and their faults, without repeating their values."""
    faults = error.errors(include_url=False, include_input=False, include_context=False)
    places = (".".join(str(step)[:MAX_LABEL_CHARS] for step in fault["loc"]) for fault in faults)
    lines = (
        f"{place}: {fault['msg']}" if place else fault["msg"]
        for place, fault in zip(places, faults[:3], strict=False)
    )
    return "; ".join(line[:200] for line in lines)
