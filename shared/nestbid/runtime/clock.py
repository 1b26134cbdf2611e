"""The wall clock, in the unit that Kafka uses."""

import time
from datetime import UTC, date, datetime

HOUR_MS, DAY_MS = 3_600_000, 86_400_000


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def day_of(time_ms: int) -> date:
    """In UTC."""
    return datetime.fromtimestamp(time_ms / 1000, UTC).date()


def start_of(day: date) -> int:
    """Its midnight in UTC."""
    return (day - date(1970, 1, 1)).days * DAY_MS
