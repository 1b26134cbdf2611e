"""Turns a participant's submission into a call on the auction, and keeps what its orders describe."""

from nestbid.auction.items import Move, NewAsk, NewOrder, Role
from nestbid.auction.refusals import Reason, Refused
from nestbid.auction.state import Auction
from nestbid.wire.submissions import Answer, Order, PlaceAsks, PlaceOrders, Withdraw


class Entries:
    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self.orders: dict[str, dict[str, Order]] = {}
        self._parts: dict[str, int] = {}

    def enter(self, role: Role, submission: PlaceOrders | PlaceAsks | Withdraw | Answer) -> None:
        owner = submission.participant
        match submission:
            case PlaceOrders():
                self._place_orders(owner, submission.orders)
            case PlaceAsks():
                asks = [NewAsk(a.id, self._price(a.id, a.price), a.orders, a.slot) for a in submission.asks]
                self._auction.place_asks(owner, asks)
            case Withdraw():
                self._auction.withdraw(role, owner, submission.ids)
                if role is Role.BUYER:
                    self._parts[owner] -= sum(_parts(self.orders[owner].pop(i)) for i in submission.ids)
            case Answer():
                moves = [Move(m.id, self._price(m.id, m.price), m.final) for m in submission.moves]
                self._auction.answer(
                    role, owner, submission.round, moves, submission.holds, submission.hold_rest
                )

    def _place_orders(self, buyer: str, orders: tuple[Order, ...]) -> None:
        known = self.orders.get(buyer, {})
        parts = self._parts.get(buyer, 0) + sum(_parts(o) - _parts(known.get(o.id)) for o in orders)
        if parts > (most := self._auction.terms.edition.max_parts_per_buyer):
            raise Refused(Reason.OVER_LIMIT, f"a buyer's orders list at most {most} parts")
        self._auction.place_orders(buyer, [NewOrder(o.id, self._price(o.id, o.price)) for o in orders])
        self.orders.setdefault(buyer, {}).update((order.id, order) for order in orders)
        self._parts[buyer] = parts

    def _price(self, item_id: str, text: str) -> int:
        try:
            return self._auction.terms.currency.parse(text)
        except ValueError as error:
            raise Refused(Reason.BAD_PRICE, f"{item_id}: {error}") from None


def _parts(order: Order | None) -> int:
    if order is None:
        return 0
    return max(len(order.files), len(order.job.parts) if order.job else 0)
