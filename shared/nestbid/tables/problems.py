"""Collects everything that is wrong with a file, so that its author can mend it in one go."""

import logging
from collections.abc import Callable

from nestbid.errors import InputError

MAX_PROBLEMS = 200

Warn = Callable[[str], None]


def log_warning(message: str) -> None:
    """Reaches standard error unless the program has set up logging."""
    logging.getLogger("nestbid").warning("warning: %s", "".join(filter(str.isprintable, message)))


class Problems:
    def __init__(self, name: str) -> None:
        self.name = name
        self._found: list[tuple[int, str]] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, cause: str, position: int = 0) -> None:
        """`position` puts the report in the file's order. Past the limit, reading stops here."""
        self._found.append((position, f"{place}: {cause}" if place else cause))
        if len(self._found) >= MAX_PROBLEMS:
            self.check()

    def check(self) -> None:
        lines = [line for _, line in sorted(self._found, key=lambda found: found[0])]
        if len(lines) == 1:
            raise InputError(f"{self.name}: {lines[0]}")
        if lines:
            count = f"stopped after {len(lines)}" if len(lines) >= MAX_PROBLEMS else len(lines)
            raise InputError("\n  ".join([f"{self.name}: {count} problems", *lines]))


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 40 else f"{text[:40]}…")
