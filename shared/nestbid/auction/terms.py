"""What the operator fixes when it opens an auction: the rule set, the steps and the platform's share."""

import re
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from nestbid.auction.editions import Edition
from nestbid.auction.money import Currency

_DECIMAL = re.compile(r"[0-9]{1,6}(\.[0-9]{1,6})?")


class Rules(StrEnum):
    PAPER = "paper"
    EFFICIENT = "efficient"

    @property
    def allows_final_move(self) -> bool:
        return self is Rules.EFFICIENT


@dataclass(frozen=True)
class Step:
    """The least a price may move: an amount, or a share of the item's own opening price."""

    amount: int | None = None
    share: Fraction = Fraction(1, 10)

    @classmethod
    def parse(cls, text: str, currency: Currency) -> "Step":
        """Read "2.50" or "10%". Raises ValueError, naming the cause."""
        text = text.strip()
        if text.endswith("%"):
            number = text[:-1].strip()
            if not _DECIMAL.fullmatch(number) or not 0 < Fraction(number) <= 100:
                raise ValueError(f"{text[:40]!r} is not a percentage above 0% and up to 100%")
            return cls(share=Fraction(number) / 100)
        amount = currency.parse(text)
        if amount == 0:
            raise ValueError("a step must be above zero")
        return cls(amount=amount)


def parse_share(text: str) -> Fraction:
    """Read the platform's share of the surplus, from "0" to "1"."""
    if not _DECIMAL.fullmatch(text) or Fraction(text) > 1:
        raise ValueError(f"{text[:40]!r} is not a share from 0 to 1, such as 0.25")
    return Fraction(text)


@dataclass(frozen=True)
class Terms:
    rules: Rules = Rules.EFFICIENT
    bid_step: Step = field(default_factory=Step)
    ask_step: Step = field(default_factory=Step)
    max_rounds: int | None = None
    platform_share: Fraction = Fraction(1)
    currency: Currency = field(default_factory=Currency)

    def __post_init__(self) -> None:
        if not 1 <= self.round_limit <= self.edition.max_rounds:
            raise ValueError(f"the round limit must be from 1 to {self.edition.max_rounds}")

    @property
    def edition(self) -> Edition:
        return self.currency.edition

    @property
    def round_limit(self) -> int:
        return self.edition.default_rounds[self.rules] if self.max_rounds is None else self.max_rounds

    def step_of_bid(self, opening_price: int) -> int:
        return self._size(self.bid_step, opening_price, 1)

    def step_of_ask(self, opening_price: int, bundle_size: int) -> int:
        return self._size(self.ask_step, opening_price, bundle_size if self.rules is Rules.EFFICIENT else 1)

    def _size(self, step: Step, opening_price: int, multiplier: int) -> int:
        if step.amount is not None:
            return step.amount * multiplier
        return self.edition.percentage_step(opening_price, step.share)
