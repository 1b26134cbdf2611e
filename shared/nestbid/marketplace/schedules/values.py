"""A schedule's id, commands and usual terms."""

from typing import Annotated, Any, Literal

from pydantic import StringConstraints

# It leaves room in an auction's id for the number.
SCHEDULE_PATTERN = r"^[a-z0-9][a-z0-9-]{0,37}$"
ScheduleId = Annotated[str, StringConstraints(pattern=SCHEDULE_PATTERN)]
ScheduleAction = Literal["pause", "resume", "skip"]
MAX_SCHEDULES = 100


def usual_terms(every_s: float | None) -> dict[str, Any]:
    """Guided, and with phases short enough for an auction to end before the next one closes."""
    every_s = every_s or 86_400
    return {
        "rules": "guided",
        "asking_s": min(3600, max(3, every_s // 6)),
        "round_s": min(300, max(3, every_s // 20)),
        "solve_s": 2,
        "contracts": True,
    }
