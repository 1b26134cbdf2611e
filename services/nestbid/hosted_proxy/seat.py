"""Acts for one participant in one auction. It keeps no state: each turn starts from what is stored."""

import asyncio
import hashlib
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field
from typing import ClassVar

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Reason
from nestbid.client.errors import Refusal
from nestbid.hosted_proxy.agent import Agent
from nestbid.hosted_proxy.auctions import Auctions
from nestbid.hosted_proxy.inboxes import Inboxes
from nestbid.hosted_proxy.metrics import FAILURES
from nestbid.hosted_proxy.quoter import Quoter
from nestbid.marketplace.handovers import Handover
from nestbid.marketplace.store import Store
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.logs import log
from nestbid.runtime.registry import Registry
from nestbid.runtime.tasks import pause_before_retry
from nestbid.wire.announcements import AuctionStatus

MOVED_ON = (Reason.LATE, Reason.AUCTION_OVER, Reason.WRONG_PHASE, Reason.TOO_EARLY)
_RETRY_S = (0.5, 1, 2, 5, 10, 30)
_SHORT_BY = 200


@dataclass(frozen=True)
class Desk:
    """What all seats work with."""

    store: Store
    auctions: Auctions
    inboxes: Inboxes
    signer: SubmissionSigner
    quoter: Quoter
    registry: Registry
    secret: bytes = field(repr=False)
    shop_turns: defaultdict[str, asyncio.Lock] = field(default_factory=lambda: defaultdict(asyncio.Lock))


class Seat(ABC):
    ROLE: ClassVar[Role]

    def __init__(self, desk: Desk, status: AuctionStatus, participant: str) -> None:
        self.desk, self.store, self.status = desk, desk.store, status
        self.auction, self.participant, self.key = (
            status.auction,
            participant,
            f"{participant}/{status.auction}",
        )
        self.currency = Currency(status.terms.currency)
        self.agent = Agent(desk.signer, participant, self.ROLE)
        self.busy_since: float | None = None
        self._woken = asyncio.Event()
        self.wake()

    @abstractmethod
    async def take_turn(self) -> None: ...

    def wake(self) -> None:
        self.busy_since = self.busy_since or time.monotonic()
        self._woken.set()

    def note(self, status: AuctionStatus) -> None:
        if status.stage != self.status.stage and status.phase is not Phase.CLEARING:
            self.wake()
        self.status = status

    async def run(self) -> None:
        """A turn that keeps failing is given up, so that one participant's fault cannot hold an auction."""
        while True:
            await self._woken.wait()
            self._woken.clear()
            for wait_s in _RETRY_S:
                if await self._try_turn():
                    break
                await pause_before_retry(wait_s)
            self.busy_since = time.monotonic() if self._woken.is_set() else None

    async def _try_turn(self) -> bool:
        try:
            await self.desk.inboxes.open(self.participant)
            await self.take_turn()
        except Exception as error:
            cause = error.reason if isinstance(error, Refusal) else type(error).__name__
            if cause not in MOVED_ON:
                # The error's own words could quote a limit.
                log.error("turn_failed", auction=self.auction, participant=self.participant, error=cause)
                FAILURES.inc()
                return False
        return True

    def handed_over(self) -> dict[str, int]:
        found = self.store.get(Handover, self.key)
        return {
            key: self.short_of(key, self.currency.parse(text))
            for key, text in (found.limits if found else {}).items()
        }

    def short_of(self, item: str, limit: int) -> int:
        """Every price goes into the log. So the last one stops short, by a secret amount of up to 0.5%."""
        drawn = hashlib.blake2b(f"{self.key}/{item}".encode(), key=self.desk.secret, digest_size=8).digest()
        return max(0, limit - self.ROLE.direction * (1 + int.from_bytes(drawn) % max(1, limit // _SHORT_BY)))
