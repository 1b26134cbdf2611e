"""Reads the objects of a JSON file, and notes what is wrong with each value."""

import json
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ValidationError

from nestbid.auction.money import Currency
from nestbid.tables import Problems
from nestbid.tables.columns import misspelt
from nestbid.tables.problems import quoted
from nestbid.tables.table import parse_label
from nestbid.wire.base import describe
from nestbid.wire.job import Job

T = TypeVar("T")

_misspelt = lru_cache(misspelt)


class Entry:
    """One JSON object. A bad value is noted in `problems` and read as None."""

    def __init__(self, fields: Any, path: str, keys: Sequence[str], problems: Problems) -> None:
        self._path = path
        self._problems = problems
        self._is_object = isinstance(fields, dict)
        self._fields: dict[str, Any] = fields if self._is_object else {}
        if not self._is_object:
            self.fail(None, f"must be an object with the keys {', '.join(keys)}")
        for key in sorted(self._fields.keys() - keys):
            if (meant := _misspelt(key, tuple(keys))) and meant not in self._fields:
                self.fail(None, f"is the key {quoted(key)} meant to be {meant!r}?")

    def fail(self, column: str | None, cause: str) -> None:
        self._problems.add(".".join(filter(None, (self._path, column))), cause)

    def read(self, key: str, parse: Callable[[Any], T], required: bool = False) -> T | None:
        value = self._fields.get(key)
        try:
            if value is not None and value != "":
                return parse(value)
            if required and self._is_object:
                self.fail(key, "is missing")
        except ValidationError as error:
            self.fail(key, describe(error))
        except ValueError as error:
            self.fail(key, str(error))
        return None

    def entries(self, key: str, keys: Sequence[str]) -> Iterator["Entry"]:
        for index, fields in enumerate(self.read(key, as_list, required=True) or ()):
            yield Entry(fields, f"{key}[{index}]", keys, self._problems)


def as_text(value: Any) -> str:
    if isinstance(value, Decimal):
        # Written out, 1e999999999 would fill the memory.
        return f"{value:f}" if abs(value.adjusted()) < 40 else str(value)
    if not isinstance(value, str):
        raise ValueError("must be a string or a number")
    return value.strip()


def as_list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError("must be a list")
    return value


def as_label(value: Any) -> str:
    return parse_label(as_text(value))


def as_currency(value: Any) -> Currency:
    return Currency.checked(as_text(value)[:40].upper())


def as_job(value: Any) -> Job:
    # A job holds no money, so its numbers may become floats.
    return Job.model_validate_json(json.dumps(value, default=float))
