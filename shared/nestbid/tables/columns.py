"""Matches the headings that people type to the columns that a reader expects."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache

from nestbid.tables.problems import quoted
from nestbid.words import fold

# A workbook's numbers and dates arrive as such, and so are never ambiguous.
Cell = str | Decimal | date

_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]][\s*:]*")
_TRAILING_UNIT = re.compile(
    r"(.+?)(?:[ _,]+(?:in|en|em))?[ _,]+([cm]?m3?|in3?|inch(?:es)?|h|min|s|eur|usd|gbp|[€$£])"
)


@dataclass(frozen=True)
class Column:
    """The cells of a `numeric` column are evidence of the file's decimal mark.

    Of several headings for one column, its name wins over its aliases, and those over its synonyms.
    Two synonyms are a fault, unless they are `ranked`: then the one that is listed first wins.
    A note is never read, so nobody can misspell it.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    numeric: bool = False
    synonyms: tuple[str, ...] = ()
    ranked: bool = False
    is_note: bool = False


@dataclass
class Header:
    """Where each known column is, and the unit that its heading names, as in "Width (in)".

    `unknown` has the headings that are no column's, without their units.
    """

    positions: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def missing(self, columns: Sequence[Column]) -> list[str]:
        return [column.name for column in columns if column.required and column.name not in self.positions]


def match_header(cells: Sequence[Cell], columns: Sequence[Column]) -> Header:
    names = _names(tuple(columns))
    header = Header()
    found: dict[str, list[tuple[int, int, str]]] = {}
    for position, cell in enumerate(cells):
        heading = fold(str(cell)[:100])
        if not heading:
            continue
        label, unit = heading, ""
        if _key(heading) not in names and (
            split := _BRACKETED.fullmatch(heading) or _TRAILING_UNIT.fullmatch(heading)
        ):
            label, unit = split[1], split[2].strip()
        if _key(label) in names:
            name, rank = names[_key(label)]
            found.setdefault(name, []).append((rank, position, unit))
        else:
            header.unknown.append(label.strip())
    for name, candidates in found.items():
        candidates = [each for each in candidates if each[0] == min(candidates)[0]]
        _, header.positions[name], header.units[name] = candidates[0]
        if len(candidates) > 1:
            both = " and ".join(quoted(cells[position]) for _, position, _ in candidates[:2])
            header.faults.append(f"{both} are both the column {name}; keep one")
    return header


def misspelt(word: str, names: Sequence[str]) -> str | None:
    """The name that a word was probably meant to be. Ignoring "limt" would silently drop every limit."""
    keys = {_key(name): name for name in names}
    key = _key(word[:100])
    close = difflib.get_close_matches(key, keys, n=1, cutoff=0.8)
    return keys[close[0]] if close and close[0][0] == key[0] else None


@lru_cache
def _names(columns: tuple[Column, ...]) -> dict[str, tuple[str, int]]:
    """Each heading's column and rank."""
    found = [
        (rank, _key(heading), column.name)
        for column in columns
        for rank, heading in (
            (0, column.name),
            *((1, alias) for alias in column.aliases),
            *((2 + place * column.ranked, synonym) for place, synonym in enumerate(column.synonyms)),
        )
    ]
    return {key: (name, rank) for rank, key, name in sorted(found, reverse=True)}


def _key(text: str) -> str:
    """With no case, spacing or accents."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text.casefold()))
