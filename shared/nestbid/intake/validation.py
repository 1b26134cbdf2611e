"""The checks on a signed message that need no auction."""

import hashlib
import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from nestbid.auction.items import Role
from nestbid.auction.refusals import Reason, Refused
from nestbid.limits import MAX_NESTING, MAX_SUBMISSION_BYTES
from nestbid.wire.base import NAME_PATTERN, describe
from nestbid.wire.results import Receipt
from nestbid.wire.submissions import SUBMISSION, SUBMISSION_ID_PATTERN, PlaceAsks, PlaceOrders, Submission

_FORBIDDEN: dict[Role, type] = {Role.BUYER: PlaceAsks, Role.SUPPLIER: PlaceOrders}


def validate(value: bytes, participant: str, role: Role, max_bytes: int = MAX_SUBMISSION_BYTES) -> Submission:
    if len(value) > max_bytes:
        raise Refused(Reason.TOO_LARGE, f"{len(value)} bytes, and the limit is {max_bytes}")
    try:
        submission = SUBMISSION.validate_json(value)
    except ValidationError as error:
        fields = _fields(value)
        if fields.get("v", 1) != 1:
            raise Refused(Reason.UNSUPPORTED_VERSION) from None
        # The schema is shallower than the limit, so only a message that it refused can be too deep.
        if _too_deep(fields):
            raise Refused(Reason.MALFORMED, f"nested deeper than {MAX_NESTING} levels") from None
        raise Refused(Reason.MALFORMED, describe(error)) from None
    if submission.participant != participant:
        raise Refused(Reason.WRONG_SENDER)
    if isinstance(submission, _FORBIDDEN[role]):
        raise Refused(Reason.WRONG_ROLE)
    return submission


def refusal_receipt(value: bytes, participant: str, refused: Refused) -> Receipt:
    """A receipt with as much of the message's id, auction and round as can be read."""
    fields = _fields(value)
    round_number = fields.get("round")
    return Receipt(
        id=_text(fields.get("id"), SUBMISSION_ID_PATTERN),
        participant=participant,
        auction=_text(fields.get("auction"), NAME_PATTERN),
        round=round_number if type(round_number) is int and 0 <= round_number <= 10**6 else 0,
        digest=hashlib.sha256(value).hexdigest(),
        accepted=False,
        reason=refused.reason.value,
        detail=refused.detail or None,
    )


def _fields(value: bytes) -> dict[str, Any]:
    try:
        parsed = from_json(value, allow_partial=True)
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}


def _text(value: object, pattern: str) -> str:
    return value if isinstance(value, str) and re.fullmatch(pattern, value) else ""


def _too_deep(value: object) -> bool:
    level = [value]
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
        ]
    return any(isinstance(child, dict | list) for child in level)
