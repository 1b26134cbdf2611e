"""A central planner who knows every value and every shop's costs, and uses the shops' own packer."""

import math
import random

from benchmarks.parts.data import slots
from nestbid.supplier.costing import estimate
from nestbid.supplier.machines import Machine
from nestbid.supplier.work import Work

STEPS_PER_ORDER = 4_000
# As shares of the mean value of an order.
_FIRST_HEAT, _LAST_HEAT = 0.08, 0.002


class _Plate:
    def __init__(self, builder, works: list[Work], values: dict[str, int]) -> None:
        self.builder, self.works, self.gain = builder, [], 0.0
        # The exact cost is slow. It is a sum over the orders, plus a part that the tallest one decides.
        self._areas = {work: builder.packer.taken(work) for work in works}
        builds = {work: build for work in works if (build := builder.pack([work]))}
        alone = {work: build.cost for work, build in builds.items()}
        added = {w: estimate(builder.machine, [w, w], b.height_um).cost - b.cost for w, b in builds.items()}
        self._margins = {work: values[work.id] - added[work] for work in builds}
        self._bases = {work: alone[work] - added[work] for work in builds}

    def gain_of(self, works: list[Work]) -> float:
        if sum(map(self._areas.get, works)) > self.builder.packer.room:
            return -math.inf
        return sum(map(self._margins.get, works)) - max(map(self._bases.get, works), default=0)


def plan_centrally(machines: list[Machine], works: list[Work], values: dict[str, int]) -> tuple[int, int]:
    """The best welfare that simulated annealing finds, and the orders that it serves."""
    rng = random.Random(0)
    plates = [_Plate(builder, works, values) for _, builder in slots(machines)]
    places: dict[Work, _Plate | None] = dict.fromkeys(works)
    steps, unit = STEPS_PER_ORDER * len(works), sum(values.values()) / len(values)
    gain, best_gain, best = 0.0, 0.0, []
    for step in range(steps):
        heat = unit * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** (step / steps)
        changes = _propose(works, plates, places, rng)
        gains = {plate: plate.gain_of(new) for plate, new in changes.items()}
        rise = sum(gains.values()) - sum(plate.gain for plate in changes)
        if not changes or rise < heat * math.log(1 - rng.random()):
            continue
        if all(not new or plate.builder.plan(new) for plate, new in changes.items()):
            places.update((work, None) for plate in changes for work in plate.works)
            for plate, new in changes.items():
                plate.works, plate.gain = new, gains[plate]
                places.update(dict.fromkeys(new, plate))
            if (gain := gain + rise) > best_gain:
                best_gain, best = gain, [(plate.builder, plate.works) for plate in plates if plate.works]
    served = [work for _, own in best for work in own]
    return sum(values[work.id] for work in served) - sum(b.plan(own).cost for b, own in best), len(served)


def _propose(works, plates, places, rng) -> dict[_Plate, list[Work]]:
    """Move one order, swap two, or swap all that two plates hold."""
    work, target, kind = rng.choice(works), rng.choice([*plates, None]), rng.random()
    source = places[work]
    if source is target:
        return {}
    if kind < 0.02 and source and target:
        return {source: target.works, target: source.works}
    other = rng.choice(target.works) if kind < 0.6 and target and target.works else None
    changes = {}
    if target:
        changes[target] = [*(each for each in target.works if each is not other), work]
    if source:
        changes[source] = [*(each for each in source.works if each is not work), *filter(None, [other])]
    return changes
