"""Whether a machine can make an order on its own, and if not, why not."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from nestbid.supplier.costing import estimate
from nestbid.supplier.machines import Machine, keyword
from nestbid.supplier.nesting import Bed, nest
from nestbid.supplier.work import Work


class Misfit(NamedTuple):
    """`nearness` counts the tests passed. The machine that came nearest gives the most useful reason."""

    nearness: int
    reason: str


def hours_until_due(work: Work, start: date) -> int | None:
    """From the start of one day to the end of the due date."""
    return None if work.job.due is None else ((work.job.due - start).days + 1) * 24


def is_in_time(works: tuple[Work, ...], start: date, hours: Fraction) -> bool:
    return all(hours <= left for work in works if (left := hours_until_due(work, start)) is not None)


def find_misfit(machine: Machine, work: Work, start: date) -> Misfit | None:
    job = work.job
    wishes = (
        ("process", job.process, machine.processes),
        ("material", job.material, machine.materials),
        ("colour", job.colour, machine.colours),
        ("finish", job.finish, machine.finishes),
    )
    for passed, (what, wanted, offered) in enumerate(wishes):
        if keyword(wanted) is not None and {None, keyword(wanted)}.isdisjoint(map(keyword, offered)):
            along = " with " + ", ".join(met) if (met := [w for _, w, _ in wishes[:passed] if w]) else ""
            return Misfit(passed, f"no machine offers the {what} {wanted}{along}")
    bed = Bed.of(machine)
    short, long = sorted(bed[:2])
    for part, footprint in zip(job.parts, work.footprints, strict=True):
        sides = footprint.width_um, footprint.depth_um
        if min(sides) > short or max(sides) > long or part.size_mm[2] > float(machine.size_mm[2]):
            size, room = (" × ".join(f"{float(s):g}" for s in box) for box in (part.size_mm, machine.size_mm))
            return Misfit(4, f"a part of {size} mm is too large for {machine.id} ({room} mm)")
    if nest(bed, [work]) is None:
        copies = sum(part.quantity for part in job.parts)
        return Misfit(5, f"its {copies:,} parts do not fit on one plate of {machine.id}")
    hours = estimate(machine.rates, [work]).hours
    if not is_in_time((work,), start, hours):
        return Misfit(6, f"due {job.due}, but {machine.id} starts on {start} and needs {float(hours):.1f} h")
    if not machine.builds:
        return Misfit(7, f"{machine.id} could make it, but has no build available")
    return None
