"""Numbers as people write them: either decimal mark, thousands separators, and a sign or unit beside them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from nestbid.tables.problems import quoted

_WRITTEN = re.compile(
    r"(?P<minus>[-−])?\+?(?P<before>[^\d.,+\-−]{0,8}?) ?(?P<late_minus>[-−])?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]{0,38}[0-9])?)(?:[.,][-–]{0,2})?"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,2}))? ?(?P<after>[^\d.,+\-−][^,]{0,15})?"
)
_PLAIN = re.compile(r"[0-9]{1,15}(\.[0-9]{1,2})?")
# Groups of three, or the Indian 12,34,567.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(\1[0-9]{3})*|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}")


class Written(NamedTuple):
    """A cell's value under each decimal mark that can explain it, and the text beside the digits."""

    readings: dict[str, Decimal]
    unit: str

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def scan(text: str) -> Written:
    """Raises ValueError if the text is no number under either mark."""
    if _PLAIN.fullmatch(text):
        return Written(dict.fromkeys("." if "." in text else ".,", Decimal(text)), "")
    # Folding would turn the power in "10²" into a digit.
    match = None if re.search(r"\d[²³¹]", text) else _WRITTEN.fullmatch(unicodedata.normalize("NFKC", text))
    if match is not None:
        sign = "-" if match["minus"] or match["late_minus"] else ""
        plain = {mark: _without_grouping(match["digits"], mark) for mark in ".,"}
        if match["exponent"] and all(plain.values()):
            # Nobody groups thousands in front of an exponent.
            plain = {mark: digits for mark, digits in plain.items() if mark in match["digits"]} or plain
        readings = {
            mark: Decimal(f"{sign}{digits}e{match['exponent'] or 0}")
            for mark, digits in plain.items()
            if digits
        }
        if readings:
            return Written(readings, f"{match['before']}{match['after'] or ''}".strip())
    raise ValueError(f"{quoted(text)} is not a number")


def _without_grouping(digits: str, mark: str) -> str | None:
    whole, _, fraction = digits.partition(mark)
    if fraction and not fraction.isdigit():
        return None
    if whole and not whole.isdigit() and not _GROUPED.fullmatch(whole):
        return None
    return f"{re.sub(r'[^0-9]', '', whole) or 0}.{fraction}"


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    marks: set[str] = set()
    for text in texts:
        try:
            readings = scan(text).readings
        except ValueError:
            continue
        if len(readings) == 1:
            marks.update(readings)
    return marks


def plain(number: Decimal) -> str:
    """Write a number so that it can be read in one way only."""
    text = f"{number:f}"
    return f"{text}0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
