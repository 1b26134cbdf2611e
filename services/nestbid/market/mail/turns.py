"""Tells those who bid by hand that an auction is waiting for them."""

from sqlalchemy.orm import Session

from nestbid.auction.phases import Phase
from nestbid.market.context import MarketContext
from nestbid.market.jobs import earliest, guarded
from nestbid.marketplace.handovers.turns import UNDER_WAY, Turns, by_hand, turns_in
from nestbid.marketplace.mail.actions import write_letter
from nestbid.marketplace.profiles.actions import readers_of_turns
from nestbid.runtime.clock import HOUR_MS, now_ms
from nestbid.wire.announcements import AuctionStatus

# Whoever answers at once, as a proxy of one's own does, gets no mail.
_GRACE_MS, _MOST_GRACE_MS, _GRACES_IN_A_WINDOW = 3_000, 30_000, 10


class TurnMail:
    def __init__(self, context: MarketContext) -> None:
        self._context = context
        self._due_ms: dict[tuple[str, object], int | None] = {}

    async def run(self) -> int | None:
        statuses = self._context.statuses.open.values()
        waiting = {(each.auction, each.stage): each for each in statuses if each.phase in UNDER_WAY}
        self._due_ms = {key: self._due_ms.get(key, _due_ms(status)) for key, status in waiting.items()}
        for key, status in waiting.items():
            if (due_ms := self._due_ms[key]) is not None and due_ms <= now_ms():
                self._due_ms[key] = await guarded("turns", self._write(status))
        return earliest(self._due_ms.values())

    async def _write(self, status: AuctionStatus) -> None:
        context = self._context
        if not (readers := await context.database.read(readers_of_turns)):
            return
        await context.ledgers.catch_up(status.auction)
        ledger = await context.ledgers.get(status.auction)
        turns = turns_in(ledger, context.registry, filter(context.registry.is_active, readers))
        if turns.status.stage == status.stage and (names := await context.database.read(by_hand, turns)):
            await context.database.write(_write_letters, turns, names)


def _write_letters(session: Session, turns: Turns, names: set[str]) -> None:
    status, auction = turns.status, turns.status.auction
    what = "You may add offers." if status.reopening else f"Round {status.round} waits for your answer."
    what = "Its orders are in, and you can quote for them." if status.phase is Phase.ASKING else what
    occasion = f"turn/{auction}/{status.phase}/{status.round}/{status.reopening}"
    life_ms = max(HOUR_MS, (status.deadline_ms or 0) - now_ms())
    for name in names:
        lines, page = [f"It is your turn in {auction}.", what], f"auctions/{auction}"
        write_letter(session, occasion, name, f"Your turn in {auction}", lines, page, life_ms=life_ms)


def _due_ms(status: AuctionStatus) -> int:
    left_ms = None if status.deadline_ms is None else status.deadline_ms - now_ms()
    return now_ms() + (_GRACE_MS if left_ms is None else min(_MOST_GRACE_MS, left_ms // _GRACES_IN_A_WINDOW))
