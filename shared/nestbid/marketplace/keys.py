"""Digests, and the keys by which lists are sorted and paged. They are stored, so they must never change."""

import hashlib

from pydantic import BaseModel

from nestbid.wire.base import encode


def digest(*parts: BaseModel | str) -> str:
    data = b"\0".join(part.encode() if isinstance(part, str) else encode(part) for part in parts)
    return hashlib.sha256(data).hexdigest()[:32]


def sort_key_at(time_ms: int) -> str:
    """Just before the keys that `sort_key` gives for that time."""
    return f"{time_ms:015d}"


def sort_key(time_ms: int, name: str) -> str:
    """In order of time. No other row has it, and it is safe in a query string."""
    return f"{sort_key_at(time_ms)}.{digest(name)[:12]}"
