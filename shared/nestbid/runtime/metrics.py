"""The metrics that several services share, and a way to count that a replay cannot double."""

from collections.abc import Callable

from prometheus_client import Counter, Gauge

from nestbid.auction.refusals import Reason

CONSUMER_LAG = Gauge("nestbid_consumer_lag_records", "Records waiting to be read", ["topic", "partition"])
DEAD_LETTERS = Counter("nestbid_dead_letters_total", "Records sent to the dead-letter topic", ["reason"])
REFUSALS = Counter("nestbid_refusals_total", "Submissions refused", ["reason"])
READY = Gauge("nestbid_ready", "1 while the service is ready for work")
KAFKA_UP = Gauge("nestbid_kafka_up", "1 if Kafka answered the latest probe")

# Prometheus sees no increase in a series that is born at 1, so every series starts at 0.
for _reason in Reason:
    REFUSALS.labels(_reason.value)


class UncommittedCounts:
    """Holds back counts until their records' offsets are committed, since uncommitted records come again."""

    def __init__(self) -> None:
        self._held: list[tuple[Callable[[float], object], float]] = []

    def add(self, count: Callable[[float], object], amount: float = 1) -> None:
        self._held.append((count, amount))

    def __len__(self) -> int:
        return len(self._held)

    def release(self, first: int) -> None:
        """Count the oldest `first` of what is held."""
        for count, amount in self._held[:first]:
            count(amount)
        del self._held[:first]
