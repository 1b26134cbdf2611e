"""The submissions that a participant can make, whoever signs and sends them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from nestbid.wire.results import Receipt, Standing
from nestbid.wire.submissions import Answer, Ask, Move, Order, PlaceAsks, PlaceOrders, Submission, Withdraw


class Submitter(ABC):
    async def place_orders(
        self, auction: str, orders: Iterable[Order], *, submission_id: str | None = None
    ) -> Receipt:
        """Place or amend orders, all or none."""
        return await self._submit(PlaceOrders, auction, submission_id, orders=tuple(orders))

    async def place_asks(
        self, auction: str, asks: Iterable[Ask], *, submission_id: str | None = None
    ) -> Receipt:
        """Place or replace asks, all or none."""
        return await self._submit(PlaceAsks, auction, submission_id, asks=tuple(asks))

    async def withdraw(
        self, auction: str, ids: Iterable[str], *, submission_id: str | None = None
    ) -> Receipt:
        return await self._submit(Withdraw, auction, submission_id, ids=_ids(ids))

    async def answer(
        self,
        auction: str,
        round: int,
        *,
        moves: Iterable[Move] = (),
        holds: Iterable[str] = (),
        hold_rest: bool = False,
        submission_id: str | None = None,
    ) -> Receipt:
        """Move some prices and hold others in that round, all or none."""
        fields = {"round": round, "moves": tuple(moves), "holds": _ids(holds), "hold_rest": hold_rest}
        return await self._submit(Answer, auction, submission_id, **fields)

    @abstractmethod
    async def standing(self, auction: str) -> Standing: ...

    @abstractmethod
    async def _submit(
        self, kind: type[Submission], auction: str, submission_id: str | None, **fields: Any
    ) -> Receipt: ...


def _ids(ids: Iterable[str]) -> tuple[str, ...]:
    return (ids,) if isinstance(ids, str) else tuple(ids)
