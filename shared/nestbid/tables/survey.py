"""Looks a workbook over for what calamine does not tell, or does not survive.

It reads an error or an uncalculated formula as an empty cell. It also allocates whatever a count claims,
the whole rectangle around a sheet's values, and a copy of a shared text for each cell that uses it. A failed
allocation ends the process.
"""

import re
from dataclasses import dataclass, field

from nestbid.parts.source import Archive, Malformed, local_name

MAX_CELLS = 10_000_000

_MAX_HIDDEN_COLUMN = 200
_TRUE = ("1", "true")
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})")


def shared_text_lengths(archive: Archive) -> list[int]:
    lengths: list[int] = []

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        _check_counts(attributes)
        if local_name(tag) == "si":
            lengths.append(0)

    def on_text(text: str) -> None:
        if lengths:
            lengths[-1] += len(text)

    members = [name for name in archive.names() if name.lower().endswith("sharedstrings.xml")]
    if len(members) > 1:
        raise Malformed("the workbook has two lists of shared text")
    for name in members:
        archive.walk(name, on_element, on_text)
    return lengths


def _check_counts(attributes: dict[str, str]) -> None:
    for name in ("count", "uniqueCount"):
        if name in attributes and int(attributes[name]) > MAX_CELLS:
            raise Malformed(f"a count is above the limit of {MAX_CELLS:,}")


@dataclass
class Hidden:
    """Numbered from 1."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)


class SheetSurvey:
    """`never_empty` holds the row and column of each error, and of each formula that must have a result."""

    def __init__(self, archive: Archive, member: str, shared_lengths: list[int]) -> None:
        self.never_empty: set[tuple[int, int]] = set()
        self.hidden = Hidden()
        self.cells = self.characters = 0
        self._shared_lengths = shared_lengths
        self._row = self._column = self._rows = self._columns = 0
        self._type: str | None = None
        self._in_shared = False
        archive.walk(member, self._on_element, self._on_text)

    def _on_element(self, tag: str, attributes: dict[str, str]) -> None:
        tag = local_name(tag)
        self._in_shared = tag == "v" and self._type == "s"
        if tag == "c":
            self._column += 1
            self._type = attributes.get("t")
            if "r" in attributes:
                self._move_to(attributes["r"])
        elif tag in ("v", "is", "f"):
            # Only a formula whose result is text can rightly come out empty.
            if self._type == "e" or (tag == "f" and self._type != "str"):
                self.never_empty.add((self._row, self._column))
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            self.cells = self._rows * self._columns
            if min(self._row, self._column) < 1 or self.cells > MAX_CELLS:
                raise Malformed(
                    f"a value in row {self._row}, column {self._column} takes the sheet past the limit of "
                    f"{MAX_CELLS:,} cells"
                )
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if attributes.get("hidden") in _TRUE:
                self.hidden.rows.add(self._row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            first = max(1, int(attributes["min"]))
            self.hidden.columns.update(range(first, min(int(attributes["max"]), _MAX_HIDDEN_COLUMN) + 1))
        else:
            _check_counts(attributes)

    def _on_text(self, text: str) -> None:
        if self._in_shared and text.strip():
            self.characters += self._shared_lengths[int(text)]

    def _move_to(self, reference: str) -> None:
        match = _REFERENCE.fullmatch(reference.upper())
        if match is None:
            raise Malformed(f"{reference[:20]!r} is not a cell's address")
        self._row, self._column = int(match[2]), 0
        for letter in match[1]:
            self._column = self._column * 26 + ord(letter) - ord("A") + 1
