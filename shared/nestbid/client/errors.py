"""How a submission can fail."""

from nestbid.auction.refusals import explain
from nestbid.errors import InputError, NestbidError
from nestbid.wire.results import Receipt


class Refusal(InputError):
    """The platform refused the submission, and nothing changed. `reason` compares equal to a `Reason`."""

    def __init__(self, receipt: Receipt) -> None:
        self.receipt = receipt
        self.reason = receipt.reason or ""
        super().__init__(explain(self.reason, receipt.detail))


class OutcomeUnknown(NestbidError):
    """No receipt came in time. The submission may yet count: send it again with `submission_id`."""

    def __init__(self, submission_id: str) -> None:
        self.submission_id = submission_id
        super().__init__(
            f"No receipt came for submission {submission_id}. It may still count, so check your standing. "
            "The platform may be down, or your credentials out of date."
        )
