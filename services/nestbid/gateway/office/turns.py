"""Whom an auction is waiting for, and the mail that tells those who bid by hand."""

import math

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.gateway.office.desk import Desk
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.documents import seat_tag
from nestbid.marketplace.handovers import Handover, wants_quote
from nestbid.marketplace.letters import post
from nestbid.marketplace.profiles import Profile, details_of
from nestbid.marketplace.requests import Request
from nestbid.marketplace.shops import HOSTED_ASK, Shop
from nestbid.marketplace.store import Store
from nestbid.runtime.clock import HOUR_MS, now_ms
from nestbid.wire.announcements import AuctionStatus

# Whoever answers at once, as a proxy of one's own does, gets no mail.
_GRACE_MS, _MOST_GRACE_MS, _GRACES_IN_A_WINDOW = 3_000, 30_000, 10
_RETRY_MS = 10_000


def is_by_hand(store: Store, ledger: Ledger, role: Role, name: str) -> bool:
    """Whether it has an answer to give that the hosted proxy will not."""
    handover = store.get(Handover, f"{name}/{ledger.id}")
    items = ledger.auction.book.owned(role, name).values()
    due = {item.id for item in items if item.awaited or ledger.auction.reopening}
    own = {each for each in due if not each.startswith(HOSTED_ASK)}.difference(
        handover.limits if handover else ()
    )
    return bool(own and own - {each.order for each in store.find(Request, seat_tag(ledger.id, name))})


def is_turn_of(desk: Desk, ledger: Ledger, name: str, awaited: set[str]) -> bool:
    role, book = desk.registry.participants[name].role, ledger.auction.book
    if ledger.auction.phase is not Phase.ASKING:
        return name in awaited and is_by_hand(desk.store, ledger, role, name)
    if role is Role.BUYER or name in desk.registry.suspended or book.owned(role, name) or not book.catalogue:
        return False
    shop = desk.store.get(Shop, name)
    if (
        shop
        and shop.settings.schedules is not None
        and ledger.terms.schedule not in (None, *shop.settings.schedules)
    ):
        return False
    return not (shop and wants_quote(desk.store, shop, views.status(ledger)))


def under_way(desk: Desk) -> list[AuctionStatus]:
    return [each for each in desk.index.open.values() if each.phase in (Phase.ASKING, Phase.UPDATING)]


class TurnMail:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._store = desk, desk.store
        self._due_ms: dict[tuple[str, object], float] = {}

    async def write(self) -> None:
        if not self._store.count(Profile, "reachable"):
            return
        waiting = {(status.auction, status.stage): status for status in under_way(self._desk)}
        self._due_ms = {key: self._due_ms.get(key) or _due_ms(status) for key, status in waiting.items()}
        for key, status in waiting.items():
            if self._due_ms[key] <= now_ms():
                self._due_ms[key] = now_ms() + _RETRY_MS
                await self._write(status, await self._desk.ledgers.get(status.auction))
                self._due_ms[key] = math.inf

    async def _write(self, status: AuctionStatus, ledger: Ledger) -> None:
        if views.status(ledger).stage != status.stage:
            return
        store, auction, awaited = self._store, status.auction, ledger.auction.awaited_owners()
        names = filter(self._desk.registry.is_active, store.keys(Profile, "reachable"))
        what = "You may add offers." if status.reopening else f"Round {status.round} waits for your answer."
        what = "Its orders are in, and you can quote for them." if status.phase is Phase.ASKING else what
        occasion = f"turn/{auction}/{status.phase}/{status.round}/{status.reopening}"
        life_ms = max(HOUR_MS, (status.deadline_ms or 0) - now_ms())
        for name in [name for name in names if is_turn_of(self._desk, ledger, name, awaited)]:
            if details_of(store, name).turn_mail:
                lines, page = [f"It is your turn in {auction}.", what], f"auctions/{auction}"
                await post(store, occasion, name, f"Your turn in {auction}", lines, page, life_ms=life_ms)


def _due_ms(status: AuctionStatus) -> int:
    left_ms = None if status.deadline_ms is None else status.deadline_ms - now_ms()
    return now_ms() + (_GRACE_MS if left_ms is None else min(_MOST_GRACE_MS, left_ms // _GRACES_IN_A_WINDOW))
