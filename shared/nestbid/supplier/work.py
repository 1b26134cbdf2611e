"""An order in the exact terms that nesting and costing use."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from nestbid.supplier.machines import keyword
from nestbid.wire.job import Job

UM_PER_MM = 1000


class Footprint(NamedTuple):
    """The rectangle that each copy of a part takes on the plate."""

    order: str
    part: int
    width_um: int
    depth_um: int
    quantity: int


@dataclass(frozen=True, eq=False)
class Work:
    """`recipe` is the material and colour, which all orders of a build share. None matches any."""

    id: str
    job: Job
    recipe: tuple[str | None, str | None]
    footprints: tuple[Footprint, ...]
    area_um2: int
    height_um: int
    volume_mm3: Fraction
    support_mm3: Fraction

    @classmethod
    def of(cls, order_id: str, job: Job) -> "Work":
        footprints = tuple(
            Footprint(order_id, index, _um(part.size_mm[0]), _um(part.size_mm[1]), part.quantity)
            for index, part in enumerate(job.parts)
        )
        return cls(
            order_id,
            job,
            (keyword(job.material), keyword(job.colour)),
            footprints,
            sum(each.width_um * each.depth_um * each.quantity for each in footprints),
            max(_um(part.size_mm[2]) for part in job.parts),
            sum((_exact(part.volume_mm3) * part.quantity for part in job.parts), Fraction()),
            sum((_exact(part.support_mm3) * part.quantity for part in job.parts), Fraction()),
        )

    def can_share_with(self, other: "Work") -> bool:
        return all(None in pair or pair[0] == pair[1] for pair in zip(self.recipe, other.recipe, strict=True))


def _exact(measure: float) -> Fraction:
    """The decimal that the catalogue shows, rather than the binary fraction nearest to it."""
    return Fraction(repr(measure))


def _um(length_mm: float) -> int:
    return math.ceil(_exact(length_mm) * UM_PER_MM)
