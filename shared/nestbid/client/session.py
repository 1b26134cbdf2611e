"""A participant's link to Kafka: signs a submission, and sends it until its receipt comes."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiokafka.errors import KafkaError

from nestbid.auction.refusals import Reason
from nestbid.client.credentials import Credentials
from nestbid.client.errors import OutcomeUnknown, Refusal
from nestbid.client.inbox import Inbox
from nestbid.client.outages import report_outages
from nestbid.errors import InputError
from nestbid.limits import MAX_SUBMISSION_BYTES
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reach import reaching
from nestbid.runtime.reader import Reader, open_reader
from nestbid.runtime.resending import Resender
from nestbid.runtime.tasks import stop
from nestbid.wire import topics
from nestbid.wire.results import Receipt
from nestbid.wire.signing import Signer
from nestbid.wire.submissions import Submission, signed

_BACK_OFF_S = 0.5
_BACK_OFF_BYTES_PER_S = 500_000
# New credentials take a moment to reach every broker.
_SIGN_IN_ATTEMPTS = 6


class Session:
    def __init__(self, credentials: Credentials, resender: Resender, inbox: Inbox) -> None:
        self.inbox = inbox
        self._credentials = credentials
        self._resender = resender
        self._signer = Signer(credentials.signing_key)

    async def submit(self, submission: Submission, timeout_s: float) -> Receipt:
        record = signed(submission, topics.INTAKE[self._credentials.role], self._signer)
        value = record.value or b""
        if len(value) > MAX_SUBMISSION_BYTES:
            raise InputError(
                f"The submission has {len(value)} bytes. Split it: the limit is {MAX_SUBMISSION_BYTES}."
            )
        try:
            async with asyncio.timeout(timeout_s):
                while (receipt := await self._resender.send(record)).reason == Reason.RATE_LIMITED:
                    await asyncio.sleep(_BACK_OFF_S + len(value) / _BACK_OFF_BYTES_PER_S)
        except TimeoutError:
            raise OutcomeUnknown(submission.id) from None
        except PERMANENT:
            async with reaching(self._credentials.kafka):
                raise
        if not receipt.accepted:
            raise Refusal(receipt)
        return receipt


@contextlib.asynccontextmanager
async def open_session(
    credentials: Credentials, timeout_s: float, on_outage: Callable[[str], object] | None
) -> AsyncIterator[Session]:
    async with contextlib.AsyncExitStack() as stack:
        async with reaching(credentials.kafka, timeout_s):
            reader = await _open_inbox(credentials, stack)
        resender = Resender(await stack.enter_async_context(Publisher(credentials.kafka)))
        inbox = Inbox(reader, resender)
        tasks = [asyncio.create_task(inbox.run())]
        if on_outage is not None:
            tasks.append(asyncio.create_task(report_outages(credentials, resender, on_outage)))
        try:
            yield Session(credentials, resender, inbox)
        finally:
            await stop(*tasks)


async def _open_inbox(credentials: Credentials, stack: contextlib.AsyncExitStack) -> Reader:
    """The reader starts at the inbox's end. What came before is summed up by the current standing."""
    attempt = 1
    while True:
        try:
            async with contextlib.AsyncExitStack() as trial:
                opening = open_reader(credentials.kafka, topics.inbox(credentials.participant), wait_ms=5000)
                reader = await trial.enter_async_context(opening)
                await reader.seek_to_end()
                stack.push_async_exit(trial.pop_all())
                return reader
        except KafkaError:
            if attempt == _SIGN_IN_ATTEMPTS:
                raise
        await asyncio.sleep(0.1 * attempt)
        attempt += 1
