"""Dates as people write them."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from nestbid.tables.problems import quoted
from nestbid.words import fold

DAY_FIRST, MONTH_FIRST = "day first", "month first"

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTHS = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]"
)


def scan(text: str) -> dict[str, date]:
    """The date under each order of day and month that can explain it. Raises ValueError if none can."""
    bare = "".join(c for c in unicodedata.normalize("NFD", fold(text[:80])) if not unicodedata.combining(c))
    bare = _FILLER.sub(" ", _TIME.sub("", bare))
    readings = {}
    for order, (year, month, day) in _arrangements(bare).items():
        if len(year) in (2, 4):
            with contextlib.suppress(ValueError, OverflowError):
                readings[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", bare):
        # Spreadsheets count days from either 1900 or 1904, and the number does not say which.
        raise ValueError(f"{quoted(text)} is a spreadsheet's number for a day; format the column as dates")
    if not readings:
        raise ValueError(f"{quoted(text)} is not a date; write it like 2027-04-23")
    return readings


def _arrangements(text: str) -> dict[str, tuple[str, str, str]]:
    if compact := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        text = " ".join(compact.groups())
    fields = re.findall(r"\d+|[^\W\d]+", text)
    if len(fields) != 3:
        return {}
    numbers = [field for field in fields if field.isdigit()]
    if len(numbers) == 2:
        month = _month(next(field for field in fields if not field.isdigit()))
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), (year, month, day))
    first, second, third = fields
    if len(first) == 4:
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), (first, second, third))
    # No country puts the month first between dots.
    if "." in text:
        return {DAY_FIRST: (third, second, first)}
    return {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}


def _month(word: str) -> str:
    months = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return str(months[0]) if len(word) >= 3 and len(months) == 1 else ""


def orders_shown(texts: Iterable[str]) -> set[str]:
    """The orders of day and month that some cell leaves no doubt about."""
    orders: set[str] = set()
    for text in texts:
        with contextlib.suppress(ValueError):
            if len(readings := scan(text)) == 1 and "." not in text:
                orders.update(readings)
    return orders
