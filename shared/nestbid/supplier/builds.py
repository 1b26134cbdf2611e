"""A build: orders nested on one machine's plate, with its time and cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from nestbid.supplier.costing import estimate
from nestbid.supplier.fit import is_in_time
from nestbid.supplier.machines import Machine
from nestbid.supplier.nesting import Bed, Grid, nest
from nestbid.supplier.work import Work

# Keeps nesting quick, and a bundle within the platform's limit. Copies of a part count once.
MAX_DIFFERENT_PARTS = 250


@dataclass(frozen=True, eq=False)
class Build:
    machine: Machine
    works: tuple[Work, ...]
    grids: tuple[Grid, ...]
    hours: Fraction
    cost: int

    @property
    def orders(self) -> tuple[str, ...]:
        return tuple(work.id for work in self.works)

    @property
    def plate_use(self) -> float:
        """The share of the plate that the parts' footprints cover, without the spacing."""
        bed = Bed.of(self.machine)
        return sum(work.area_um2 for work in self.works) / (bed.width_um * bed.depth_um)


class Builder:
    """Plans builds on one machine. It remembers them, as each of its slots asks for much the same."""

    def __init__(self, machine: Machine, start: date) -> None:
        self.machine = machine
        self.bed = Bed.of(machine)
        self.start = start
        self._planned: dict[frozenset[Work], Build | None] = {}

    def plan(self, works: Sequence[Work], wait_h: Fraction = Fraction()) -> Build | None:
        """None if the orders do not fit on the plate, or if one would be late after this wait."""
        key = frozenset(works)
        if key not in self._planned:
            hours, cost = estimate(self.machine.rates, works)
            # Nesting is the slow part, so it comes last.
            if not is_in_time(tuple(works), self.start, wait_h + hours):
                return None
            too_many = sum(len(work.footprints) for work in works) > MAX_DIFFERENT_PARTS
            grids = None if too_many else nest(self.bed, works)
            in_order = tuple(sorted(works, key=lambda work: (len(work.id), work.id)))
            self._planned[key] = None if grids is None else Build(self.machine, in_order, grids, hours, cost)
        build = self._planned[key]
        return build if build and is_in_time(build.works, self.start, wait_h + build.hours) else None
