"""The machines and order lists of LUZEDI/AM-Production-Planning-Instances, with assumed rates and values."""

import csv
import math
import random
from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from pathlib import Path

from nestbid.supplier.builds import Builder
from nestbid.supplier.machines import Machine, Rates
from nestbid.supplier.work import Work
from nestbid.wire.job import Job, Listing, Part

TODAY = date(2030, 1, 1)
# Each list, and the builds that each of the four shops has free.
CASES = (("P50M2-0", 1), ("P200M4-0", 3))
MACHINE_RATES_EUR = (80, 73, 67, 60)
LABOUR_RATE_EUR, MATERIAL_EUR_PER_CM3 = 20, 2
SOLVE_S = 2


def read_numbers(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return [row[1:] for row in list(csv.reader(file))[1:]]


def load_machines(folder: Path, builds: int) -> list[Machine]:
    machines = []
    for row, rate in zip(read_numbers(folder / "machines.csv"), MACHINE_RATES_EUR, strict=True):
        width, depth, height, setup_s, *times = map(Fraction, row)
        money = (Fraction(100 * euros) for euros in (rate, LABOUR_RATE_EUR, MATERIAL_EUR_PER_CM3))
        rates = Rates(setup_s / 3600, *times, *money)
        machines.append(Machine(f"m{len(machines) + 1}", (width, depth, height), rates, builds=builds))
    return machines


def load_orders(folder: Path, name: str) -> list[Work]:
    rows = [list(map(float, row)) for row in read_numbers(folder / "parts.csv")]
    parts = [Part(size_mm=row[:3], volume_mm3=row[3], support_mm3=row[4]) for row in rows]
    listed = (folder / f"{name}.txt").read_text().split()
    return [Work.of(f"o{number}", Job(parts=(parts[int(part)],))) for number, part in enumerate(listed, 1)]


def listings(works: list[Work]) -> list[Listing]:
    return [Listing(id=work.id, job=work.job) for work in works]


def slots(machines: list[Machine]) -> Iterator[tuple[str, Builder]]:
    for machine in machines:
        builder = Builder(machine, TODAY)
        yield from ((f"{machine.id}-{turn}", builder) for turn in range(machine.builds))


def own_build(work: Work, machines: list[Machine]) -> int:
    return min(build.cost for machine in machines if (build := Builder(machine, TODAY).pack([work])))


def price_list(work: Work, _: list[Machine]) -> int:
    """50 euros for each order and 8 for each cubic centimetre."""
    return math.ceil(5_000 + 800 * work.volume_mm3 / 1000)


VALUES: dict[str, Callable[[Work, list[Machine]], int]] = {"own build": own_build, "price list": price_list}


def draw_values(model: str, works: list[Work], machines: list[Machine], seed: int) -> dict[str, int]:
    rng = random.Random(seed)
    return {work.id: VALUES[model](work, machines) * rng.randint(60, 140) // 100 for work in works}
