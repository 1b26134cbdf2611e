"""Counts what each participant has put into one auction's log, which is kept for ever."""

from collections import Counter
from collections.abc import Iterable

from nestbid.ledger.fold import Change
from nestbid.runtime.rates import BYTES_PER_TOKEN
from nestbid.wire.log import Submitted

# Refusals count as they do against the rate: one each, and one more for every full 10,000 bytes.
MAX_REFUSALS = 1000
MAX_BYTES = 256 * 10**6


class LogShares:
    """The intakes read `throttled` from the directory, and slow those participants to a trickle."""

    def __init__(self, throttled: Iterable[str] = ()) -> None:
        self.throttled = set(throttled)
        self._refusals: Counter[str] = Counter()
        self._bytes: Counter[str] = Counter()

    def count(self, record: Submitted, change: Change) -> bool:
        """Return whether this is the submission that fills its sender's share."""
        name, size = record.participant, len(record.body)
        self._bytes[name] += size
        if change.receipt is not None and not (change.receipt.accepted or change.repeat):
            self._refusals[name] += 1 + size // BYTES_PER_TOKEN
        if name in self.throttled or (
            self._refusals[name] <= MAX_REFUSALS and self._bytes[name] <= MAX_BYTES
        ):
            return False
        self.throttled.add(name)
        return True
