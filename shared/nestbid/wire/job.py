"""The work behind an order, as the catalogue shows it to suppliers. Nothing here identifies the buyer."""

import math
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from nestbid.wire.base import MAX_PARTS_PER_ORDER, Label, Lenient, Strict

Length = Annotated[float, Field(gt=0, le=100_000)]


class Part(Strict):
    """A part's bounding box as it stands on the plate: width, depth, height."""

    size_mm: tuple[Length, Length, Length]
    volume_mm3: Annotated[float, Field(gt=0, le=1e15)]
    support_mm3: Annotated[float, Field(ge=0, le=1e15)] = 0
    quantity: Annotated[int, Field(ge=1, le=100_000)] = 1


class Job(Strict):
    """A field left out means that the buyer does not mind."""

    parts: Annotated[tuple[Part, ...], Field(max_length=MAX_PARTS_PER_ORDER)] = ()
    process: Label | None = None
    material: Label | None = None
    colour: Label | None = None
    finish: Label | None = None
    due: date | None = None


def whole_volume_mm3(job: Job | None) -> int:
    """Each part is rounded up first, so that no sum of floats can differ between machines."""
    return sum(math.ceil(part.volume_mm3) * part.quantity for part in job.parts) if job else 0


def _skip_unknown_fields(job: Any) -> Any:
    return Job.model_validate(job, extra="ignore") if isinstance(job, dict) else job


# A job on its way back from the platform, where a later release may have added fields.
ReceivedJob = Annotated[Job, BeforeValidator(_skip_unknown_fields)]


class Listing(Lenient):
    """One order in the catalogue, under the id that the platform issued."""

    id: Label
    job: ReceivedJob | None = None
