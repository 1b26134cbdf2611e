"""Orders and asks, the two kinds of item that carry a price, and the moves that change one."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from nestbid.auction.refusals import Reason, Refused
from nestbid.auction.terms import Terms


class Role(StrEnum):
    BUYER = "buyer"
    SUPPLIER = "supplier"

    @property
    def direction(self) -> int:
        """The way this side's prices move."""
        return 1 if self is Role.BUYER else -1


class NewOrder(NamedTuple):
    id: str
    price: int
    volume_mm3: int = 0


class NewAsk(NamedTuple):
    id: str
    price: int
    bundle: tuple[str, ...]
    slot: str | None = None


class Move(NamedTuple):
    id: str
    price: int
    final: bool = False


@dataclass(slots=True, eq=False)
class Item:
    """An order with its bid, or an ask. The id is its owner's own and is shown to nobody else.

    A void item can no longer win, because the operator withdrew it or an order in its bundle.
    Only under the guided rules does an order have a guide price, or `no_offer`.
    """

    owner: str
    id: str
    price: int
    step: int
    slot: str | None = None
    bundle: tuple["Item", ...] = ()
    listed_as: str | None = None
    winning: bool = False
    outbid: bool = False
    frozen: bool = False
    answered: bool = False
    void: bool = False
    volume_mm3: int = 0
    guide: int | None = None
    no_offer: bool = False

    @property
    def surplus(self) -> int:
        """For an ask, what the bids on its bundle leave once it is paid."""
        return sum(order.price for order in self.bundle) - self.price

    @property
    def awaited(self) -> bool:
        return not (self.winning or self.frozen or self.answered)

    def renew_step(self, terms: Terms) -> None:
        """Under the guided rules a step follows the price. Under the others it is fixed at the opening."""
        if terms.guidance and self.bundle:
            self.step = terms.step_of_ask(self.price, len(self.bundle))
        elif terms.guidance:
            self.step = terms.step_of_bid(max(self.price, self.guide or 0))

    def check_move(self, move: Move, role: Role, terms: Terms) -> None:
        gain = (move.price - self.price) * role.direction
        if self.winning:
            raise Refused(Reason.WINNER_CANNOT_MOVE, self.id)
        if self.frozen:
            raise Refused(Reason.FROZEN, self.id)
        if move.final and not terms.rules.allows_final_move:
            raise Refused(Reason.FINAL_NOT_ALLOWED, self.id)
        check_price(move.id, move.price, terms)
        if gain < 0:
            raise Refused(Reason.WRONG_DIRECTION, self.id)
        if gain < (1 if move.final else self.step):
            raise Refused(Reason.STEP_TOO_SMALL, self.id)


def check_price(item_id: str, price: int, terms: Terms) -> None:
    if not 0 <= price <= terms.edition.max_price_minor:
        raise Refused(Reason.BAD_PRICE, item_id)
