"""Sends one participant's webhooks in order. Its inbox is the queue, so no event is lost to a restart."""

import asyncio
import hashlib
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

import aiohttp
from aiokafka import ConsumerRecord
from standardwebhooks import Webhook as Signature

from nestbid.auction.phases import Phase
from nestbid.notification.metrics import DELIVERIES
from nestbid.runtime.clock import now_ms
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.reader import header, open_reader
from nestbid.wire import topics
from nestbid.wire.base import decode, encode
from nestbid.wire.events import Event, EventType
from nestbid.wire.registry import Webhook
from nestbid.wire.results import Standing

_DELIVERED, _RETRIED, _FAILED = (
    DELIVERIES.labels("webhook", o).inc for o in ("delivered", "retried", "failed")
)
_LONGEST_WAIT_MS = 3_600_000
# News of a round soon goes stale, and would hold up the final result behind it.
_ROUND_EVENT_LIFE_MS = 15 * 60_000
_FINAL_EVENT_LIFE_MS = 3 * 86_400_000


class Progress(NamedTuple):
    """The inbox record in hand, how many of its events are done, and the retries of the next one."""

    offset: int
    event: int = 0
    failures: int = 0
    due_ms: int = 0


def event_types(standing: Standing) -> list[EventType]:
    if standing.phase.is_over:
        return ["auction.finished"]
    if standing.phase is not Phase.UPDATING:
        return []
    return (
        ["round.opened", "participant.outbid"] if any(i.outbid for i in standing.items) else ["round.opened"]
    )


def event_id(kind: EventType, standing: Standing) -> str:
    name = f"{kind}/{standing.participant}/{standing.auction}/{standing.round}"
    return "msg_" + hashlib.sha256(name.encode()).hexdigest()[:32]


def expiry_ms(standing: Standing, made_ms: int) -> int:
    if standing.phase.is_over:
        return made_ms + _FINAL_EVENT_LIFE_MS
    return max(made_ms + _ROUND_EVENT_LIFE_MS, standing.deadline_ms or 0)


class Sender:
    def __init__(
        self,
        webhook: Webhook,
        http: aiohttp.ClientSession,
        progress: Progress,
        save: Callable[[Progress], None],
    ) -> None:
        self._webhook = webhook
        self._http = http
        self._progress = progress
        self._save = save
        self._told: dict[str, int] = {}

    async def run(self, connection: Connection) -> None:
        async with open_reader(connection, topics.inbox(self._webhook.id), wait_ms=5000) as inbox:
            inbox.seek(self._progress.offset)
            while True:
                for record in await inbox.next(timeout_ms=10_000):
                    if header(record, "type") == b"standing":
                        await self._send_events(record)

    async def _send_events(self, record: ConsumerRecord) -> None:
        if (standing := decode(Standing, record.value)) is None:
            return
        kinds = event_types(standing)
        if standing.phase.is_over:
            self._told.pop(standing.auction, None)
        elif not kinds or standing.round <= self._told.get(standing.auction, 0):
            # A pause and a resume each send the round's standing again.
            return
        else:
            self._told[standing.auction] = standing.round
        if record.offset != self._progress.offset:
            self._progress = Progress(record.offset)
        made = datetime.fromtimestamp(record.timestamp / 1000, UTC)
        for number in range(self._progress.event, len(kinds)):
            event = Event(type=kinds[number], timestamp=made, data=standing)
            await self._deliver(event, expiry_ms(standing, record.timestamp))
            self._advance(Progress(record.offset, number + 1))

    async def _deliver(self, event: Event, expires_ms: int) -> None:
        while True:
            await asyncio.sleep(max(0, self._progress.due_ms - now_ms()) / 1000)
            failure = await self._post(event)
            if failure is None:
                _DELIVERED()
                return
            failures = self._progress.failures + 1
            due_ms = now_ms() + min(_LONGEST_WAIT_MS, 500 * 2**failures)
            log.warning("webhook_failed", participant=self._webhook.id, error=failure, attempt=failures)
            if due_ms > expires_ms:
                _FAILED()
                return
            _RETRIED()
            self._advance(self._progress._replace(failures=failures, due_ms=due_ms))

    async def _post(self, event: Event) -> str | None:
        """Return what went wrong, if anything did."""
        body, identity, time = encode(event), event_id(event.type, event.data), datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": identity,
            "webhook-timestamp": str(int(time.timestamp())),
            "webhook-signature": Signature(self._webhook.secret).sign(identity, time, body.decode()),
        }
        try:
            # A redirect would lead to an address that the operator never registered.
            post = self._http.post(str(self._webhook.url), data=body, headers=headers, allow_redirects=False)
            async with post as response:
                return None if 200 <= response.status < 300 else f"HTTP {response.status}"
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return type(error).__name__

    def _advance(self, progress: Progress) -> None:
        self._progress = progress
        self._save(progress)
