"""Sends one participant's webhooks in order. Its inbox is the queue, so no event is lost to a restart."""

import asyncio
import hashlib
import random
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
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
_LONGEST_RETRY_AFTER_MS = 86_400_000
# News of a round soon goes stale, and would hold up the final result behind it.
_ROUND_EVENT_LIFE_MS = 15 * 60_000
_FINAL_EVENT_LIFE_MS = 3 * 86_400_000


class Progress(NamedTuple):
    """The inbox record in hand, how many of its events are done, and the retries of the next one.

    `gone` is 1 once the address has answered 410.
    """

    offset: int
    event: int = 0
    failures: int = 0
    due_ms: int = 0
    gone: int = 0


class _Failure(NamedTuple):
    cause: str
    status: int | None = None
    retry_after_ms: int = 0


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
    if kind == "round.opened" and standing.reopening:
        name += f"/{standing.reopening.number}"
    return "msg_" + hashlib.sha256(name.encode()).hexdigest()[:32]


def expiry_ms(standing: Standing, made_ms: int) -> int:
    if standing.phase.is_over:
        return made_ms + _FINAL_EVENT_LIFE_MS
    return max(made_ms + _ROUND_EVENT_LIFE_MS, standing.deadline_ms or 0)


def retry_wait_ms(failures: int) -> int:
    """It doubles each time, with jitter, so that a receiver that comes back is not hit by all at once."""
    return round(min(_LONGEST_WAIT_MS, 500 << min(failures, 30)) * random.uniform(0.75, 1))


def retry_after_ms(value: str, time_ms: int) -> int:
    """The wait that a Retry-After header asks for, in seconds or as a date. A bad one asks for none."""
    try:
        if value.strip().isdecimal():
            wait_ms = int(value) * 1000
        else:
            until = parsedate_to_datetime(value)
            wait_ms = round(until.replace(tzinfo=until.tzinfo or UTC).timestamp() * 1000) - time_ms
    except (ValueError, OverflowError):
        return 0
    return min(max(0, wait_ms), _LONGEST_RETRY_AFTER_MS)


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
        self._told: dict[str, tuple[int, int]] = {}
        self._quiet_until_ms = 0

    async def run(self, connection: Connection) -> None:
        """Return once the address is gone."""
        async with open_reader(connection, topics.inbox(self._webhook.id), wait_ms=5000) as inbox:
            inbox.seek(self._progress.offset)
            while not self._progress.gone:
                for record in await inbox.next():
                    if header(record, "type") == b"standing" and not self._progress.gone:
                        await self._send_events(record)

    async def _send_events(self, record: ConsumerRecord) -> None:
        if (standing := decode(Standing, record.value)) is None:
            return
        kinds = event_types(standing)
        stage = (standing.round, standing.reopening.number if standing.reopening else 0)
        if standing.phase.is_over:
            self._told.pop(standing.auction, None)
        elif not kinds or stage <= self._told.get(standing.auction, (0, 0)):
            # A pause and a resume each send the round's standing again.
            return
        else:
            self._told[standing.auction] = stage
        if record.offset != self._progress.offset:
            self._progress = Progress(record.offset)
        made = datetime.fromtimestamp(record.timestamp / 1000, UTC)
        for number in range(self._progress.event, len(kinds)):
            event = Event(type=kinds[number], timestamp=made, data=standing)
            await self._deliver(event, expiry_ms(standing, record.timestamp))
            if self._progress.gone:
                return
            self._advance(Progress(record.offset, number + 1))

    async def _deliver(self, event: Event, expires_ms: int) -> None:
        while True:
            await asyncio.sleep(max(0, max(self._progress.due_ms, self._quiet_until_ms) - now_ms()) / 1000)
            failure = await self._post(event)
            if failure is None:
                _DELIVERED()
                return
            failures = self._progress.failures + 1
            due_ms = now_ms() + max(retry_wait_ms(failures), failure.retry_after_ms)
            log.warning("webhook_failed", participant=self._webhook.id, error=failure.cause, attempt=failures)
            if failure.status == HTTPStatus.GONE:
                _FAILED()
                self._advance(self._progress._replace(gone=1))
                return
            if due_ms > expires_ms:
                _FAILED()
                # The receiver's wish for quiet also holds for the events after this one.
                self._quiet_until_ms = now_ms() + failure.retry_after_ms
                return
            _RETRIED()
            self._advance(self._progress._replace(failures=failures, due_ms=due_ms))

    async def _post(self, event: Event) -> _Failure | None:
        body, identity, time = encode(event), event_id(event.type, event.data), datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": identity,
            "webhook-timestamp": str(int(time.timestamp())),
            "webhook-signature": " ".join(
                Signature(secret).sign(identity, time, body.decode()) for secret in self._secrets()
            ),
        }
        try:
            # A redirect would lead to an address that the operator never registered.
            post = self._http.post(str(self._webhook.url), data=body, headers=headers, allow_redirects=False)
            async with post as response:
                if 200 <= response.status < 300:
                    return None
                wait_ms = retry_after_ms(response.headers.get("retry-after", ""), now_ms())
                return _Failure(f"HTTP {response.status}", response.status, wait_ms)
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return _Failure(type(error).__name__)

    def _secrets(self) -> list[str]:
        webhook = self._webhook
        if webhook.earlier_secret and now_ms() < (webhook.earlier_secret_until_ms or 0):
            return [webhook.secret, webhook.earlier_secret]
        return [webhook.secret]

    def _advance(self, progress: Progress) -> None:
        self._progress = progress
        self._save(progress)
