"""Powder beds: how full a stack gets, what it saves on real parts, and how quoting time grows."""

import random
import statistics
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from benchmarks.parts.data import TODAY, listings, load_machines, load_orders
from nestbid.auction.money import Currency
from nestbid.supplier.builds import Build, Builder
from nestbid.supplier.machines import Machine, Rates
from nestbid.supplier.quoting import quote
from nestbid.supplier.review import write_quote
from nestbid.supplier.work import Work
from nestbid.wire.job import Job, Part

TARGET_FILL, TARGET_QUOTE_S, TARGET_GROWTH = 0.8, 10, 15
_RATES = Rates(*map(Fraction, ("1.5", "0.013", "0.013", "190", "3000", "3200", "17")))
POWDER_BED = Machine(
    "sls", (Fraction(340), Fraction(340), Fraction(600)), _RATES, ("SLS",), spacing_mm=Fraction(4)
)
# How many boxes, and the range of their sides in mm.
_BOXES = ((200, 10, 90), (300, 10, 80), (300, 25, 60), (500, 5, 70))
_POWDER_SIZES_MM = ((340, 340, 600), (380, 284, 380), (300, 300, 400), (200, 250, 330))


def fill(_: Path, seeds: int) -> list[str]:
    print("| Random boxes | Sides (mm) | Fill of the height used, with spacing | Lowest |\n|--:|---|--:|--:|")
    misses = []
    for count, shortest, longest in _BOXES:
        fills = []
        for rng in map(random.Random, range(seeds)):
            sizes = ([rng.uniform(shortest, longest) for _ in range(3)] for _ in range(count))
            works = [_work(n, Part(size_mm=size, volume_mm3=1)) for n, size in enumerate(sizes)]
            builder = Builder(POWDER_BED, TODAY)
            used_um3 = builder.bed.room_um2 * (builder.pack(works).height_um + builder.bed.spacing_um)
            fills.append(sum(map(builder.packer.taken, works)) / used_um3)
        print(
            f"| {count} | {shortest} to {longest} | {statistics.fmean(fills):.1%} | {min(fills):.1%} |",
            flush=True,
        )
        misses += [f"{count} boxes fill under {TARGET_FILL:.0%}"] * (min(fills) < TARGET_FILL)
    return misses


def powder(folder: Path, _: int) -> list[str]:
    print("| Real parts | Machine | Builds | Cost for each part (EUR) |\n|--:|---|--:|--:|")
    misses = []
    for count in (200, 800):
        costs = {}
        for name, stacking in (("One layer", False), ("Stacked", True)):
            builds = _build_all(
                Builder(replace(POWDER_BED, stacking=stacking), TODAY), _real(folder, count, False)
            )
            parts = sum(len(build.works) for build in builds)
            costs[stacking] = sum(build.cost for build in builds) / parts / 100
            print(f"| {parts} | {name} | {len(builds)} | {costs[stacking]:.2f} |", flush=True)
        misses += [f"stacking {count} parts is no cheaper"] * (costs[True] >= costs[False])
    return misses


def speed(folder: Path, _: int) -> list[str]:
    print("| Four machines, three builds each | 200 orders | 2,000 orders | Ratio |\n|---|--:|--:|--:|")
    beds = [
        replace(POWDER_BED, id=f"p{n}", size_mm=tuple(map(Fraction, size)), builds=3)
        for n, size in enumerate(_POWDER_SIZES_MM)
    ]
    misses = []
    for name, machines in (("Metal, one layer", load_machines(folder, 3)), ("Powder beds, stacked", beds)):
        few, many = (_time(machines, _real(folder, count, machines is not beds)) for count in (200, 2_000))
        print(f"| {name} | {few:.1f} s | {many:.1f} s | {many / few:.1f} |", flush=True)
        misses += [f"{name}: quoting took over {TARGET_QUOTE_S} s"] * (few >= TARGET_QUOTE_S)
        misses += [f"{name}: ten times the orders took over {TARGET_GROWTH} times as long"] * (
            many > TARGET_GROWTH * few
        )
    return misses


def _work(number: int, part: Part) -> Work:
    return Work.of(f"o{number}", Job(parts=(part,)))


def _real(folder: Path, count: int, with_supports: bool) -> list[Work]:
    """The longer list, repeated. Its supports are for metal."""
    parts = [work.job.parts[0] for work in load_orders(folder, "P200M4-0")]
    bare = parts if with_supports else [part.model_copy(update={"support_mm3": 0}) for part in parts]
    return [_work(number, bare[number % len(bare)]) for number in range(count)]


def _build_all(builder: Builder, works: list[Work]) -> list[Build]:
    """Tallest first, and each build takes as long a run of them as it can."""
    left, builds = sorted((w for w in works if builder.pack([w])), key=lambda work: -work.height_um), []
    while left:
        low, high = (len(left),) * 2 if builder.pack(left) else (1, len(left) - 1)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if builder.pack(left[:middle]) else (low, middle - 1)
        builds.append(builder.pack(left[:low]))
        del left[:low]
    return builds


def _time(machines: list[Machine], works: list[Work]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        write_quote(quote(machines, listings(works), TODAY), Currency(), Path(scratch) / "asks.csv")
        return time.perf_counter() - started
