"""One auction as a state machine. A method either makes its whole change or raises Refused."""

from collections.abc import Sequence
from dataclasses import dataclass

from nestbid.auction.book import Book
from nestbid.auction.items import Item, Move, NewAsk, NewOrder, Role
from nestbid.auction.phases import Action, Ending, Phase, require
from nestbid.auction.refusals import Reason, Refused
from nestbid.auction.terms import Rules, Terms
from nestbid.auction.wdp import Allocation, Problem, number_goods


@dataclass(frozen=True, slots=True)
class Round:
    """One clearing. Prices and winners go by position in `Auction.orders` and `Auction.asks`."""

    number: int
    bids: tuple[int, ...]
    asks: tuple[int, ...]
    allocation: Allocation
    orders_served: int
    moves: int


class Auction:
    def __init__(self, terms: Terms, salt: str = "") -> None:
        self.terms = terms
        self.book = Book(terms)
        self.phase = Phase.REQUESTING
        self.paused = False
        self.ending: Ending | None = None
        self.history: list[Round] = []
        self.orders: list[Item] = []
        self.asks: list[Item] = []
        self.awaited = 0
        self.revoked: set[str] = set()
        self.withdrawals = 0
        self._lost_a_winner = False
        self._salt = salt
        self._bundles: list[tuple[int, ...]] = []
        self._moves = 0
        self._last_rise: int | None = None

    @property
    def round(self) -> int:
        """How many clearings there have been. In the updating phase, the round being answered."""
        return len(self.history)

    @property
    def winners(self) -> list[Item]:
        return [ask for ask in self.asks if ask.winning]

    def place_orders(self, buyer: str, orders: Sequence[NewOrder]) -> None:
        """Add orders. An id that the buyer already uses amends that order."""
        require(self.phase, Action.EDIT_ORDERS)
        self.book.place_orders(buyer, orders)

    def place_asks(self, supplier: str, asks: Sequence[NewAsk]) -> None:
        """Add asks on catalogue ids. An id that the supplier already uses replaces that ask."""
        require(self.phase, Action.EDIT_ASKS)
        self.book.place_asks(supplier, asks)

    def withdraw(self, role: Role, owner: str, ids: Sequence[str]) -> None:
        require(self.phase, Action.EDIT_ORDERS if role is Role.BUYER else Action.EDIT_ASKS)
        self.book.withdraw(role, owner, ids)

    def answer(
        self,
        role: Role,
        owner: str,
        round_number: int,
        moves: Sequence[Move] = (),
        holds: Sequence[str] = (),
        hold_rest: bool = False,
    ) -> None:
        """Move some prices and hold others. The last answer awaited closes the round."""
        require(self.phase, Action.ANSWER)
        if round_number != self.round:
            reason = Reason.LATE if round_number < self.round else Reason.TOO_EARLY
            raise Refused(reason, f"round {self.round} is open")
        named = self.book.find(role, owner, [*(move.id for move in moves), *holds])
        for item, move in zip(named, moves, strict=False):
            item.check_move(move, role, self.terms)
        for item in self.book.owned(role, owner).values() if hold_rest else named:
            self.awaited -= item.awaited
            item.answered = True
        for item, move in zip(named, moves, strict=False):
            item.price, item.frozen = move.price, move.final
        self._moves += len(moves)
        self._close_if_answered()

    def close(self) -> None:
        """End the requesting, asking or updating phase."""
        require(self.phase, Action.CLOSE)
        self._require_running()
        if self.phase is Phase.REQUESTING:
            self.book.list_orders(self._salt)
            self.orders = self.book.items(Role.BUYER)
            self.phase = Phase.ASKING
        elif self.phase is Phase.ASKING:
            self.asks = self.book.items(Role.SUPPLIER)
            self._bundles = number_goods(self.asks)
            self._void_bundles()
            self.phase = Phase.CLEARING
        elif self._moves or self._lost_a_winner:
            self.phase = Phase.CLEARING
        else:
            self._end(Ending.SETTLED)

    def problem(self) -> Problem:
        """The WDP at today's prices."""
        previous = self.history[-1].allocation.winners if self.history else ()
        surpluses = [-1 if ask.void else ask.surplus for ask in self.asks]
        return Problem(self._bundles, surpluses, tuple(n for n in previous if not self.asks[n].void))

    def clear(self, allocation: Allocation) -> None:
        """Take a solver's allocation as the next round. Raises ValueError if it breaks a rule."""
        require(self.phase, Action.CLEAR)
        self._require_running()
        problem = self.problem()
        if fault := problem.fault(allocation.winners):
            raise ValueError(fault)
        if not problem.value(allocation.winners) == allocation.surplus <= allocation.bound:
            raise ValueError("its surplus or its bound is wrong")
        served = self._mark_winners(allocation.winners)
        if allocation.winners and (
            self._last_rise is None or allocation.surplus > problem.value(problem.previous)
        ):
            self._last_rise = self.round + 1
        bids, asks = tuple(order.price for order in self.orders), tuple(ask.price for ask in self.asks)
        self.history.append(Round(self.round + 1, bids, asks, allocation, served, self._moves))
        self._moves, self._lost_a_winner = 0, False
        self.phase = Phase.UPDATING
        if ending := self._reason_to_stop():
            self._end(ending)

    def pause(self) -> None:
        """Stop phases and rounds from closing. Submissions still count meanwhile."""
        require(self.phase, Action.STEER)
        self._require_running()
        self.paused = True

    def resume(self) -> None:
        require(self.phase, Action.STEER)
        if not self.paused:
            raise Refused(Reason.WRONG_PHASE, "the auction is not paused")
        self.paused = False
        self._close_if_answered()

    def cancel(self) -> None:
        require(self.phase, Action.STEER)
        for item in (*self.orders, *self.asks):
            item.winning = item.outbid = False
        self.phase, self.paused, self.awaited = Phase.CANCELLED, False, 0

    def revoke(self, owner: str, withdraw: bool) -> None:
        """Stop waiting for a participant. If it is withdrawn while winning, there is another round."""
        require(self.phase, Action.STEER)
        self.revoked.add(owner)
        for role in Role:
            own = list(self.book.owned(role, owner).values())
            if self.phase is Phase.UPDATING:
                for item in own:
                    self.awaited -= item.awaited
                    item.answered = True
            if not withdraw or all(item.void for item in own):
                continue
            if self.phase is (Phase.REQUESTING if role is Role.BUYER else Phase.ASKING):
                self.book.withdraw(role, owner, [item.id for item in own])
            else:
                self._void(own)
        self._close_if_answered()

    def reinstate(self, owner: str) -> None:
        """Wait for it again, from the next round on. What was withdrawn stays so."""
        require(self.phase, Action.STEER)
        self.revoked.discard(owner)

    def _void(self, items: Sequence[Item]) -> None:
        for item in items:
            item.void = True
        self._void_bundles()
        self.withdrawals += 1
        if any(ask.void for ask in self.winners):
            self._lost_a_winner, self._last_rise = True, None

    def _void_bundles(self) -> None:
        if any(order.void for order in self.orders):
            for ask in self.asks:
                ask.void |= any(order.void for order in ask.bundle)

    def _mark_winners(self, winners: Sequence[int]) -> int:
        won = {item for index in winners for item in (self.asks[index], *self.asks[index].bundle)}
        self.awaited = 0
        for item in (*self.orders, *self.asks):
            winning = item in won
            item.winning, item.outbid = winning, item.winning and not winning
            item.answered, item.frozen = item.owner in self.revoked, item.frozen or item.void
            self.awaited += item.awaited
        return len(won) - len(winners)

    def _reason_to_stop(self) -> Ending | None:
        if not self.awaited or not self.asks:
            return Ending.SETTLED
        stalled = (
            self._last_rise is not None and self.round - self._last_rise >= self.terms.edition.stall_rounds
        )
        if stalled and self.terms.rules is Rules.PAPER:
            return Ending.STALLED
        return Ending.ROUND_LIMIT if self.round >= self.terms.round_limit else None

    def _close_if_answered(self) -> None:
        if self.phase is Phase.UPDATING and not self.awaited and not self.paused:
            self.close()

    def _require_running(self) -> None:
        if self.paused:
            raise Refused(Reason.WRONG_PHASE, "the auction is paused")

    def _end(self, ending: Ending) -> None:
        self.phase, self.ending, self.awaited = Phase.ENDED, ending, 0
