"""Lays parts' footprints out on a build plate with rectpack's packers.

Lengths are whole micrometres, so no rounding can make parts overlap. Each footprint and the plate grow by
the spacing, which keeps parts apart but lets them reach the edge.
"""

import math
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

from rectpack import GuillotineBssfSas, MaxRectsBl, MaxRectsBssf

from nestbid.supplier.machines import Machine
from nestbid.supplier.work import UM_PER_MM, Footprint, Work

# More copies than this are laid as grids, so that the time does not grow with an order's quantity.
_LOOSE_COPIES = 12
# Maximal rectangles pack best, but take cubic time. Above this many pieces, which are then small and
# pack well anyhow, guillotine cuts take over.
_FEW_PIECES = 40


class _Method(NamedTuple):
    """`spaces` names the packer's list of free spaces, of which rectpack has no public view."""

    packer: Callable[[int, int], Any]
    spaces: str
    size: Callable[[Footprint], int]


def _area(footprint: Footprint) -> int:
    return footprint.width_um * footprint.depth_um


def _long_side(footprint: Footprint) -> int:
    return max(footprint.width_um, footprint.depth_um)


_THOROUGH = (_Method(MaxRectsBssf, "_max_rects", _area), _Method(MaxRectsBl, "_max_rects", _long_side))
_QUICK = (_Method(partial(GuillotineBssfSas, merge=False), "_sections", _long_side),)


class Bed(NamedTuple):
    """A machine's build volume, rounded down, and its spacing, rounded up."""

    width_um: int
    depth_um: int
    height_um: int
    spacing_um: int

    @classmethod
    def of(cls, machine: Machine) -> "Bed":
        width, depth, height = (math.floor(side * UM_PER_MM) for side in machine.size_mm)
        return cls(width, depth, height, math.ceil(machine.spacing_mm * UM_PER_MM))

    @property
    def room_um2(self) -> int:
        return (self.width_um + self.spacing_um) * (self.depth_um + self.spacing_um)

    def taken_um2(self, work: Work) -> int:
        gap = self.spacing_um
        return sum((each.width_um + gap) * (each.depth_um + gap) * each.quantity for each in work.footprints)


class Grid(NamedTuple):
    """Copies of one part in rows and columns. The width and depth are each copy's, after any quarter turn."""

    order: str
    part: int
    x_um: int
    y_um: int
    width_um: int
    depth_um: int
    columns: int
    rows: int

    def corners(self, spacing_um: int) -> Iterator[tuple[int, int]]:
        """The front left corner of each copy."""
        for row in range(self.rows):
            for column in range(self.columns):
                yield (
                    self.x_um + column * (self.width_um + spacing_um),
                    self.y_um + row * (self.depth_um + spacing_um),
                )


def nest(bed: Bed, works: Collection[Work]) -> tuple[Grid, ...] | None:
    """A place for every copy of every part, or None if none was found."""
    if any(work.height_um > bed.height_um for work in works) or sum(map(bed.taken_um2, works)) > bed.room_um2:
        return None
    footprints = [footprint for work in works for footprint in work.footprints]
    pieces = sum(each.quantity if each.quantity <= _LOOSE_COPIES else 2 for each in footprints)
    methods: tuple[_Method, ...] = _THOROUGH if pieces <= _FEW_PIECES else _QUICK
    # An order that fails alone is lost altogether, which is worth a slow second try.
    if len(works) == 1 and _FEW_PIECES < pieces <= 4 * _FEW_PIECES:
        methods = (*_QUICK, *_THOROUGH)
    loose = _LOOSE_COPIES if pieces <= 4 * _FEW_PIECES else 1
    layouts = (_lay_out(bed, footprints, method, loose) for method in methods)
    return next((grids for grids in layouts if grids is not None), None)


def _lay_out(bed: Bed, footprints: list[Footprint], method: _Method, loose: int) -> tuple[Grid, ...] | None:
    gap = bed.spacing_um
    packer = method.packer(bed.width_um + gap, bed.depth_um + gap)
    narrowest = min(min(each.width_um, each.depth_um) for each in footprints) + gap

    def free_spaces() -> list[Any]:
        """Slivers that no part can use would only slow the packer down, so drop them."""
        spaces: list[Any] = getattr(packer, method.spaces)
        spaces[:] = [space for space in spaces if space.width >= narrowest and space.height >= narrowest]
        return spaces

    grids = []
    for footprint in sorted(footprints, key=lambda each: (-method.size(each), each)):
        sides, left = (footprint.width_um + gap, footprint.depth_um + gap), footprint.quantity
        while left:
            width, depth, columns, rows = *sides, 1, 1
            spaces = free_spaces()
            if footprint.quantity > loose:
                width, depth, columns, rows = _largest_grid(spaces, sides, left)
            placed = packer.add_rect(width * columns, depth * rows) if rows else None
            if placed is None:
                return None
            if placed.width != width * columns:
                width, depth, columns, rows = depth, width, rows, columns
            grids.append(Grid(*footprint[:2], placed.x, placed.y, width - gap, depth - gap, columns, rows))
            left -= columns * rows
    return tuple(grids)


def _largest_grid(spaces: list[Any], sides: tuple[int, int], copies: int) -> tuple[int, int, int, int]:
    """The fullest grid that a free space can take: its cells' width and depth, its columns and rows."""
    best, most = (*sides, 0, 0), (0, 0)
    for space in spaces:
        for width, depth in (sides, sides[::-1]):
            across, along = space.width // width, space.height // depth
            if across and along:
                columns = min(across, copies)
                rows = min(along, copies // columns)
                if (merit := (min(across * along, copies), -(space.width % width))) > most:
                    best, most = (width, depth, columns, rows), merit
    return best
