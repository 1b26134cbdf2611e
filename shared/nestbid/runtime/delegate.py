"""Signs submissions as the participants' delegate, and finds their receipts among the results."""

from aiokafka import ConsumerRecord

from nestbid.auction.items import Role
from nestbid.auction.refusals import Reason, Refused
from nestbid.limits import MAX_SUBMISSION_BYTES
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import header
from nestbid.runtime.resending import Resender
from nestbid.wire import topics
from nestbid.wire.base import decode
from nestbid.wire.results import Receipt
from nestbid.wire.signing import DELEGATE, Signer
from nestbid.wire.submissions import Submission, signed


class SubmissionSigner:
    def __init__(self, publisher: Publisher, secret: str) -> None:
        self._resender = Resender(publisher)
        self._signer = Signer.derived(secret, DELEGATE)

    def apply(self, record: ConsumerRecord) -> None:
        is_awaited = self._resender.expects(record.key) and header(record, "type") == b"receipt"
        if is_awaited and (receipt := decode(Receipt, record.value)):
            self._resender.receive(receipt)

    async def submit(self, submission: Submission, role: Role) -> Receipt:
        """Send it until its receipt comes. The caller sets the deadline."""
        record = signed(submission, topics.INTAKE[role], self._signer)
        record.headers.append(("signer", DELEGATE.encode()))
        value = record.value or b""
        if len(value) > MAX_SUBMISSION_BYTES:
            raise Refused(Reason.TOO_LARGE, f"{len(value)} bytes, and the limit is {MAX_SUBMISSION_BYTES}")
        return await self._resender.send(record)
