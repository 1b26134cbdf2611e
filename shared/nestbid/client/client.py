"""All that a buyer or a supplier can do."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Callable
from functools import partial
from typing import Any, Self

from nestbid.auction.items import Role
from nestbid.client.announcements import follow_status, read_catalogue, read_statuses
from nestbid.client.credentials import Credentials
from nestbid.client.errors import OutcomeUnknown
from nestbid.client.following import Follower
from nestbid.client.recent import UNKNOWN_SEQ, fresh_or_recent
from nestbid.client.session import Session, open_session
from nestbid.client.shared_reads import SharedReads
from nestbid.client.submitter import Submitter
from nestbid.runtime.reach import reaching
from nestbid.wire.announcements import AuctionStatus, Catalogue
from nestbid.wire.base import checked
from nestbid.wire.results import Receipt, Standing
from nestbid.wire.submissions import (
    GetStanding,
    Submission,
    new_id,
)


class Client(Submitter):
    """Use it as `async with Client(Credentials.load(path)) as client`.

    A write is sent again under the same id until its receipt comes. It returns an accepted receipt, or raises
    `Refusal`, or raises `OutcomeUnknown` after `timeout_s`. Pass `submission_id` to repeat a write safely.
    `on_outage` is given a sentence when the platform stops answering, and when it is back.
    """

    def __init__(
        self,
        credentials: Credentials,
        *,
        timeout_s: float = 60,
        on_outage: Callable[[str], object] | None = None,
    ) -> None:
        self._credentials = credentials
        self._timeout_s = timeout_s
        self._on_outage = on_outage
        self._reads = SharedReads()
        self._stack = contextlib.AsyncExitStack()
        self._open_session: Session | None = None

    async def __aenter__(self) -> Self:
        self._open_session = await self._stack.enter_async_context(
            open_session(self._credentials, self._timeout_s, self._on_outage)
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        self._open_session = None
        await self._stack.aclose()

    @property
    def participant(self) -> str:
        return self._credentials.participant

    @property
    def role(self) -> Role:
        return self._credentials.role

    async def auctions(self) -> list[AuctionStatus]:
        """Every auction, oldest first."""
        async with reaching(self._credentials.kafka, self._timeout_s):
            return await read_statuses(self._credentials.kafka)

    async def catalogue(self, auction: str) -> Catalogue:
        """The orders on offer, from the asking phase on."""
        async with reaching(self._credentials.kafka, self._timeout_s):
            return await read_catalogue(self._credentials.kafka, auction)

    def follow_status(self, auction: str) -> AsyncGenerator[AuctionStatus]:
        """The auction's phase and deadline, now and at each change, until it is over."""
        return follow_status(self._credentials.kafka, auction)

    async def standing(self, auction: str) -> Standing:
        """The participant's current standing, fresh from the log."""
        submission_id = new_id()

        async def ask() -> Standing:
            receipt = await self._submit(GetStanding, auction, submission_id)
            assert receipt.standing is not None
            return receipt.standing

        try:
            async with asyncio.timeout(self._timeout_s):
                return await self._reads.read(auction, ask)
        except TimeoutError:
            raise OutcomeUnknown(submission_id) from None

    async def recent_standing(self, auction: str) -> Standing:
        """The current standing or, if that is slow to come, the last one delivered. Use it before a write.

        If none was ever delivered, it has the auction's phase, no items, and a `seq` of -1.
        """
        return await fresh_or_recent(self._credentials, auction, self.standing(auction))

    async def follow(self, auction: str) -> AsyncGenerator[Standing]:
        """The recent standing, then each newer one, with no repeats, until the auction is over."""
        with self._session.inbox.standings(auction) as inbox:
            first = await self.recent_standing(auction)
            if first.seq == UNKNOWN_SEQ:
                first = await self.standing(auction)
            yield first
            follower = Follower(self._credentials.kafka, inbox, partial(self.standing, auction), first)
            async with contextlib.aclosing(follower.standings()) as standings:
                async for standing in standings:
                    yield standing

    @property
    def _session(self) -> Session:
        if self._open_session is None:
            raise RuntimeError("Use the client inside `async with`.")
        return self._open_session

    async def _submit(
        self, kind: type[Submission], auction: str, submission_id: str | None, **fields: Any
    ) -> Receipt:
        envelope = {"id": submission_id or new_id(), "participant": self.participant, "auction": auction}
        return await self._session.submit(checked(kind, **envelope, **fields), self._timeout_s)
