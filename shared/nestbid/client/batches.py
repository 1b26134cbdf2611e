"""Splits a long list into submissions that each fit the size limit."""

import asyncio
from collections.abc import Awaitable, Iterable
from typing import TypeVar

from pydantic import BaseModel

from nestbid.limits import MAX_SUBMISSION_BYTES
from nestbid.wire.base import encode

T = TypeVar("T", bound=BaseModel)
_ROOM_BYTES = MAX_SUBMISSION_BYTES - 1000


async def send_together(sends: Iterable[Awaitable[object]]) -> None:
    """No batch waits for another's receipt, so all are on time even if their intake is down."""
    for outcome in await asyncio.gather(*sends, return_exceptions=True):
        if isinstance(outcome, BaseException):
            raise outcome


def batches(entries: Iterable[T]) -> list[list[T]]:
    result: list[list[T]] = []
    room = 0
    for entry in entries:
        size = len(encode(entry)) + 1
        if size > room:
            result.append([])
            room = _ROOM_BYTES
        result[-1].append(entry)
        room -= size
    return result
