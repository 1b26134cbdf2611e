"""Follows a participant's standing in one auction: from its inbox, and by asking when that is silent."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Awaitable, Callable

from aiokafka.errors import KafkaError

from nestbid.client.announcements import follow_status
from nestbid.client.errors import OutcomeUnknown
from nestbid.client.inbox import Subscription
from nestbid.errors import NestbidError
from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.reach import Unreachable
from nestbid.runtime.tasks import pause_before_retry, stop
from nestbid.wire.results import Standing

_ASK_AGAIN_S = 30
_OVERDUE_S = 3


class Follower:
    def __init__(
        self,
        connection: Connection,
        inbox: Subscription,
        ask: Callable[[], Awaitable[Standing]],
        first: Standing,
    ) -> None:
        self._connection = connection
        self._inbox = inbox
        self._ask = ask
        self._latest = first
        self._heard_ms = now_ms()
        self._ask_now = asyncio.Event()

    async def standings(self) -> AsyncGenerator[Standing]:
        """Each one newer than the first. Asking happens on the side, since an intake may never answer."""
        helpers = [asyncio.create_task(self._keep_asking())]
        if not self._latest.items:
            helpers.append(asyncio.create_task(self._ask_at_each_status()))
        try:
            while not self._latest.phase.is_over:
                news = await self._inbox.get()
                if isinstance(news, NestbidError):
                    raise news
                if news is None:
                    if not self._latest.items:
                        self._ask_now.set()
                elif news.seq > self._latest.seq:
                    self._latest, self._heard_ms = news, now_ms()
                    yield news
        finally:
            await stop(*helpers)

    async def _keep_asking(self) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_OVERDUE_S):
                    await self._ask_now.wait()
            overdue_ms = (self._latest.deadline_ms or 0) + 1000 * _OVERDUE_S
            is_overdue = self._heard_ms < overdue_ms <= now_ms()
            if self._ask_now.is_set() or is_overdue or now_ms() - self._heard_ms >= 1000 * _ASK_AGAIN_S:
                self._ask_now.clear()
                try:
                    self._inbox.put_nowait(await self._ask())
                except OutcomeUnknown:
                    continue
                except NestbidError as error:
                    self._inbox.put_nowait(error)
                self._heard_ms = now_ms()

    async def _ask_at_each_status(self) -> None:
        """Standings go only to those with a stake in the auction. Others have to ask."""
        while True:
            with contextlib.suppress(Unreachable, KafkaError, OSError):
                async with contextlib.aclosing(
                    follow_status(self._connection, self._latest.auction)
                ) as statuses:
                    async for _ in statuses:
                        if self._latest.items:
                            break
                        self._ask_now.set()
                return
            await pause_before_retry(1)
