"""An order in the exact terms that nesting and costing use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

from nestbid.parts import Mesh
from nestbid.parts.orientation import turned
from nestbid.wire.job import Job, Part, Shape
from nestbid.words import keyword

UM_PER_MM = 1000
_SLACK_UM = 20
# The ways up are numbered +x, -x, +y, -y, +z, -z.
AS_IT_STANDS = 4


@dataclass(frozen=True, eq=False)
class Piece:
    """One part of an order, as the box that is packed. `turn` takes the part's file into that box.

    `overhangs_mm3` has the space to support for each way up that is allowed.
    """

    order: str
    number: int
    part: Part
    box_um: tuple[int, ...]
    turn: tuple[float, float, float, float] | None
    overhangs_mm3: dict[int, int]

    @classmethod
    def of(cls, order_id: str, number: int, part: Part, shape: Shape) -> "Piece":
        if shape.keep_orientation or part.support_mm3:
            overhang = 0 if part.support_mm3 else shape.standing_overhang_mm3 or 0
            return cls(order_id, number, part, tuple(map(_um, part.size_mm)), None, {AS_IT_STANDS: overhang})
        box, turn = (shape.box_mm, shape.turn) if shape.box_mm else (part.size_mm, None)
        overhangs = dict(enumerate(shape.overhangs_mm3 or (0,) * 6))
        return cls(order_id, number, part, tuple(map(_um, box)), turn, overhangs)

    def holds(self, mesh: Mesh) -> bool:
        sides_um = turned(mesh.triangles, self.turn).max(axis=(0, 1)) * UM_PER_MM
        return all(side <= room + _SLACK_UM for side, room in zip(sides_um, self.box_um, strict=True))

    @property
    def lowest_um(self) -> int:
        return min(self.box_um[up // 2] for up in self.overhangs_mm3)


@dataclass(frozen=True, eq=False)
class Work:
    """`recipe` is the material and colour, which all orders of a build share. None matches any.

    The area and the height are with every part lying as low as it may. The supports are the buyer's own.
    """

    id: str
    job: Job
    recipe: tuple[str | None, str | None]
    pieces: tuple[Piece, ...]
    area_um2: int
    height_um: int
    boxes_um3: int
    volume_mm3: Fraction
    support_mm3: Fraction

    @classmethod
    def of(cls, order_id: str, job: Job, shapes: Sequence[Shape] = ()) -> "Work":
        described = enumerate(zip_longest(job.parts, shapes[: len(job.parts)]))
        pieces = tuple(Piece.of(order_id, n, part, shape or _PLAIN) for n, (part, shape) in described)
        boxes = [math.prod(piece.box_um) * piece.part.quantity for piece in pieces]
        return cls(
            order_id,
            job,
            (keyword(job.material), keyword(job.colour)),
            pieces,
            sum(box // piece.lowest_um for box, piece in zip(boxes, pieces, strict=True)),
            max(piece.lowest_um for piece in pieces),
            sum(boxes),
            sum((_exact(part.volume_mm3) * part.quantity for part in job.parts), Fraction()),
            sum((_exact(part.support_mm3) * part.quantity for part in job.parts), Fraction()),
        )

    def can_share_with(self, other: "Work") -> bool:
        return all(None in pair or pair[0] == pair[1] for pair in zip(self.recipe, other.recipe, strict=True))


_PLAIN = Shape()


def _exact(measure: float) -> Fraction:
    """The decimal that the catalogue shows, rather than the binary fraction nearest to it."""
    return Fraction(repr(measure))


def _um(length_mm: float) -> int:
    return math.ceil(_exact(length_mm) * UM_PER_MM)
