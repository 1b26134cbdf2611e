"""What a buyer states in a request, its limits, and the reasons why it may not have won."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from nestbid.marketplace.schedules.values import ScheduleId
from nestbid.marketplace.texts import Text
from nestbid.runtime.clock import DAY_MS
from nestbid.wire.base import MAX_PARTS_PER_ORDER, Amount, Strict
from nestbid.wire.job import Job, Shape
from nestbid.wire.submissions import FileId

REQUEST_PATTERN = r"^[^\x00-\x1f\x7f-\x9f/]{1,64}$"
RequestId = Annotated[str, StringConstraints(pattern=REQUEST_PATTERN)]
State = Literal["open", "won", "expired", "withdrawn"]
MAX_OPEN_REQUESTS, MAX_REQUESTS_A_DAY = 5_000, 20_000
MAX_AUCTIONS_LISTED = 1_000
# For a request with no due date.
LIFE_MS = 90 * DAY_MS

REASONS = {
    "waiting": "It has not been through an auction yet.",
    "price_too_low": "The price was too low.",
    "no_shop": "No shop can make it.",
    "no_parts": "No shop has quoted for it, since its job lists no parts with their sizes.",
    "process": "No shop can make it: none offers this process.",
    "material": "No shop can make it: none offers this material.",
    "colour": "No shop can make it: none offers this colour.",
    "finish": "No shop can make it: none offers this finish.",
    "size": "No shop can make it: a part is too large for their machines.",
    "quantity": "No shop can make it: so many parts do not fit in one build. Split the request.",
    "due": "No shop can make it by its due date.",
    "booked": "No shop can make it just now: their machines are booked.",
    "missed": "The auction was cancelled or full.",
    "given_up": "The shop that won it gave it up.",
}


class RequestFields(Strict):
    """`job`, `files` and `shapes` are as in an order. Only the winning shop gets the note and drawing."""

    schedule: ScheduleId
    limit: Annotated[Amount, Field(description="The most that you will pay for it all", repr=False)]
    job: Job | None = None
    files: Annotated[tuple[FileId, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()
    shapes: Annotated[tuple[Shape, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()
    note: Text | None = None
    drawing: FileId | None = None
