"""Reads the CATS format (Leyton-Brown, Pearson and Shoham), in which solver benchmarks are published."""

import codecs
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NoReturn

from nestbid.auction.money import format_scaled
from nestbid.auction.wdp import Problem
from nestbid.errors import InputError

MAX_BYTES = 64 * 2**20
MAX_BIDS = 1_000_000
MAX_DECIMALS = 9
# In units of the file's last decimal. Sums of a few such prices still fit in 64 bits.
MAX_PRICE = 10**18

_HEADERS = ("goods", "bids", "dummy")
_WHOLE = re.compile(r"[0-9]{1,18}")
_PRICE = re.compile(r"[+-]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})([eE][+-]?[0-9]{1,3})?")
_BLANKS = str.maketrans(dict.fromkeys("\ufeff\u200b\x1a", " "))


@dataclass(frozen=True, slots=True)
class CatsBook:
    """Each bid is an ask whose surplus is its price, in units of 10**-digits."""

    problem: Problem
    ids: list[str]
    digits: int

    def format(self, amount: int) -> str:
        return format_scaled(amount, self.digits)


def is_cats(path: Path) -> bool:
    """Whether the file starts, after any comments, with one of the format's three counts."""
    for _, words in _lines(_read(path, 2**20)):
        return words[0].lower() in _HEADERS and len(words) <= 2
    return False


def read_cats(path: Path) -> CatsBook:
    data = _read(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: a CATS file may have at most {MAX_BYTES // 2**20} MiB")
    reader = _Reader(path)
    for line, words in _lines(data):
        reader.line = line
        if words[0].lower() in _HEADERS:
            reader.header(words)
        else:
            reader.bid(words)
    return reader.book()


def _read(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _lines(data: bytes) -> list[tuple[int, list[str]]]:
    """Each line's number and words, without comments and empty lines."""
    # Only comments can hold more than ASCII, so the width of a character is all that must be right.
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8")
    lines = re.split(r"\r\n?|\n", data.decode(encoding, errors="replace").translate(_BLANKS))
    split = (line.partition("%")[0].replace("#", " # ").split() for line in lines)
    return [(number, words) for number, words in enumerate(split, start=1) if words]


class _Reader:
    def __init__(self, path: Path) -> None:
        self.line = 0
        self._path = path
        self._counts: dict[str, int] = {}
        self._lines_by_id: dict[int, int] = {}
        self._prices: list[Decimal] = []
        self._bundles: list[tuple[int, ...]] = []
        self._goods: dict[int, int] = {}
        self._digits = 0

    def header(self, words: list[str]) -> None:
        name = words[0].lower()
        if name in self._counts or self._bundles:
            self._refuse(f"'{name}' must come once, before the first bid")
        if len(words) != 2:
            self._refuse(f"'{name}' must be followed by one number")
        self._counts[name] = self._whole(words[1], f"the count of {name}")
        if name == "bids" and self._counts[name] > MAX_BIDS:
            self._refuse(f"a CATS file may have at most {MAX_BIDS:,} bids")

    def bid(self, words: list[str]) -> None:
        self._require_counts()
        if len(self._bundles) == self._counts["bids"]:
            self._refuse(f"there are more bids than the {self._counts['bids']} that the header announces")
        if words[-1] != "#":
            self._refuse("a bid must end with '#'")
        if len(words) < 4:
            self._refuse("a bid needs a number, a price and at least one good before its '#'")
        number = self._whole(words[0], "the bid's number")
        if self._lines_by_id.setdefault(number, self.line) != self.line:
            self._refuse(f"bid {number} is already on line {self._lines_by_id[number]}")
        self._prices.append(self._price(words[1]))
        goods = {self._whole(word, "a good") for word in words[2:-1]}
        if len(goods) < len(words) - 3:
            self._refuse(f"bid {number} names a good twice")
        count = self._counts["goods"] + self._counts.get("dummy", 0)
        if max(goods) >= count:
            self._refuse(
                f"good {max(goods)} does not exist: there are {count} with the dummies, counted from 0"
            )
        self._bundles.append(
            tuple(sorted(self._goods.setdefault(g, len(self._goods)) for g in sorted(goods)))
        )

    def book(self) -> CatsBook:
        self._require_counts()
        if len(self._bundles) < self._counts["bids"]:
            self._refuse(f"the file ends after {len(self._bundles)} of its {self._counts['bids']} bids")
        surpluses = []
        for line, price in zip(self._lines_by_id.values(), self._prices, strict=True):
            self.line = line
            numerator, denominator = price.as_integer_ratio()
            surpluses.append(numerator * 10**self._digits // denominator)
            if abs(surpluses[-1]) > MAX_PRICE:
                largest = MAX_PRICE // 10**self._digits
                self._refuse(
                    f"the price {price} is too large: with {self._digits} decimals, {largest:,} is the most"
                )
        return CatsBook(Problem(self._bundles, surpluses), [str(n) for n in self._lines_by_id], self._digits)

    def _price(self, word: str) -> Decimal:
        if not _PRICE.fullmatch(word):
            self._refuse(f"the price {word[:40]!r} is not a number like 12.5")
        price = Decimal(word)
        denominator = price.as_integer_ratio()[1]
        while 10**self._digits % denominator:
            self._digits += 1
            if self._digits > MAX_DECIMALS:
                self._refuse(f"the price {word} has more than {MAX_DECIMALS} decimals")
        return price

    def _whole(self, word: str, what: str) -> int:
        if not _WHOLE.fullmatch(word):
            self._refuse(f"{what} must be a whole number from 0 up, not {word[:40]!r}")
        return int(word)

    def _require_counts(self) -> None:
        for name in ("goods", "bids"):
            if name not in self._counts:
                self._refuse(f"a line such as '{name} 10' must come before the bids")

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._path}, line {max(self.line, 1)}: {cause}")
