"""Money: whole minor units inside, decimal strings outside."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from nestbid.auction.editions import CURRENT, Edition

_AMOUNT = re.compile(r"([0-9]{1,30})(?:\.([0-9]{1,30}))?")
_CODE = re.compile(r"[A-Z]{3}")


@dataclass(frozen=True)
class Currency:
    code: str = "EUR"
    edition: Edition = field(default=CURRENT, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not _CODE.fullmatch(self.code):
            raise ValueError(f"{self.code!r} is not a three-letter currency code such as EUR")

    @classmethod
    def checked(cls, code: str) -> "Currency":
        """For a code that a user gives. A stored auction keeps whatever code it was opened with."""
        import iso4217

        currency = cls(code)
        if not any((known.code, known.exponent) == (code, currency.digits) for known in iso4217.Currency):
            raise ValueError(f"{code!r} is not the ISO 4217 code of a currency, such as EUR, USD or JPY")
        return currency

    @cached_property
    def digits(self) -> int:
        return self.edition.currency_digits.get(self.code, 2)

    def parse(self, text: str) -> int:
        """Read a price such as "12.50" exactly. Raises ValueError, naming the cause."""
        minor = self.to_minor(text)
        if minor > (most := self.edition.max_price_minor):
            raise ValueError(f"{text} is above the largest price, {self.format(most)}")
        return minor

    def to_minor(self, text: str) -> int:
        """Read an amount that may exceed the largest price, such as a total."""
        match = _AMOUNT.fullmatch(text)
        if match is None:
            cause = (
                "is negative" if _AMOUNT.fullmatch(text.removeprefix("-")) else "is not an amount like 12.50"
            )
            raise ValueError(f"{text[:40]!r} {cause}")
        fraction = (match[2] or "").rstrip("0")
        if len(fraction) > self.digits:
            raise ValueError(f"{text} has more than the {self.digits} decimals of {self.code}")
        return int(match[1] + fraction.ljust(self.digits, "0"))

    def format(self, minor: int) -> str:
        return format_scaled(minor, self.digits)


def format_scaled(value: int, digits: int) -> str:
    """Write value / 10**digits with exactly that many decimals."""
    if digits == 0:
        return str(value)
    whole, fraction = divmod(abs(value), 10**digits)
    return f"{'-' if value < 0 else ''}{whole}.{fraction:0{digits}d}"
