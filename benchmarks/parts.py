"""Real parts from quoting to settlement, against simpler ways to choose bundles.

    python -m benchmarks.parts [--data FOLDER] [--seeds N]

The folder holds parts.csv, machines.csv and the order lists of LUZEDI/AM-Production-Planning-Instances.
docs/quoting.md states the assumptions and the results. Exits 1 if a target is missed.
"""

import argparse
import csv
import math
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from nestbid.auction.money import Currency
from nestbid.auction.terms import Terms
from nestbid.market import Market, MarketAsk, MarketOrder
from nestbid.players.memory import play
from nestbid.players.welfare import measure_welfare
from nestbid.solver import Solver
from nestbid.supplier.builds import Build, Builder
from nestbid.supplier.costing import estimate
from nestbid.supplier.machines import Machine, Rates
from nestbid.supplier.quoting import DEFAULT_MARKUP, quote
from nestbid.supplier.review import write_quote
from nestbid.supplier.work import Work
from nestbid.wire.job import Job, Listing, Part

TODAY = date(2030, 1, 1)
# Each list, and the builds that each of the four shops has free.
CASES = (("P50M2-0", 1), ("P200M4-0", 3))
MACHINE_RATES_EUR = (80, 73, 67, 60)
LABOUR_RATE_EUR, MATERIAL_EUR_PER_CM3 = 20, 2
OPENING_BID = Fraction(6, 10)
SOLVE_S = 2
TARGET_GAIN, TARGET_QUOTE_S = 1.10, 10

Offers = list[tuple[str, Build]]


class Outcome(NamedTuple):
    welfare_eur: float
    served: float
    builds: float
    plate_use: float
    rounds: float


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


def by_quote(machines: list[Machine], works: list[Work]) -> Offers:
    return [(ask.slot, ask.build) for each in machines for ask in quote([each], listings(works), TODAY).asks]


def one_order_per_build(machines: list[Machine], works: list[Work]) -> Offers:
    return [(slot, b) for slot, builder in slots(machines) for work in works if (b := builder.plan([work]))]


def first_fit_together(machines: list[Machine], works: list[Work]) -> Offers:
    """Fill one slot after another with each order that is left and still fits."""
    offers = []
    for slot, builder in slots(machines):
        taken: list[Work] = []
        for work in works:
            if builder.plan([*taken, work]):
                taken.append(work)
        if taken:
            offers.append((slot, builder.plan(taken)))
        works = [work for work in works if work not in taken]
    return offers


def first_fit(machines: list[Machine], works: list[Work]) -> Offers:
    return [offer for machine in machines for offer in first_fit_together([machine], works)]


def one_planner(machines: list[Machine], works: list[Work]) -> Offers:
    """No market allows this: the shops share out the orders, tallest first, so that no asks collide."""
    return first_fit_together(machines, sorted(works, key=lambda work: -work.height_um))


QUOTE, SINGLE, FIRST_FIT = "nestbid quote", "(a) one order per build", "(b) first fit"
METHODS = {QUOTE: by_quote, SINGLE: one_order_per_build, FIRST_FIT: first_fit, "(c) one planner": one_planner}


def own_build(work: Work, machines: list[Machine]) -> int:
    return min(estimate(machine.rates, [work]).cost for machine in machines)


def price_list(work: Work, _: list[Machine]) -> int:
    """50 euros for each order and 8 for each cubic centimetre."""
    return math.ceil(5_000 + 800 * work.volume_mm3 / 1000)


VALUES: dict[str, Callable[[Work, list[Machine]], int]] = {"own build": own_build, "price list": price_list}


def settle(offers: Offers, values: dict[str, int]) -> Outcome:
    orders = [MarketOrder(o, f"buyer-{o}", int(value * OPENING_BID), value) for o, value in values.items()]
    asks = [
        MarketAsk(f"a{n}", b.machine.id, b.orders, math.ceil(b.cost * (1 + DEFAULT_MARKUP)), b.cost, slot)
        for n, (slot, b) in enumerate(offers)
    ]
    market = Market(tuple(orders), tuple(asks))
    auction = play(market, Terms(), Solver(SOLVE_S).solve)
    won = [offers[int(ask.id[1:])][1] for ask in auction.winners]
    use = statistics.fmean(build.plate_use for build in won) if won else 0
    served = sum(len(build.works) for build in won)
    return Outcome(measure_welfare(market, auction).total / 100, served, len(won), use, auction.round)


def compare(name: str, machines: list[Machine], works: list[Work], seeds: int) -> list[str]:
    offers = {method: choose(machines, works) for method, choose in METHODS.items()}
    misses = []
    for model, worth in VALUES.items():
        draws = [random.Random(seed) for seed in range(1, seeds + 1)]
        values = [{w.id: worth(w, machines) * rng.randint(60, 140) // 100 for w in works} for rng in draws]
        welfare = {}
        for method, offered in offers.items():
            runs = [settle(offered, each) for each in values]
            mean = Outcome(*map(statistics.fmean, zip(*runs, strict=True)))
            welfare[method] = mean.welfare_eur
            print(
                f"| {name} | {model} | {method} | {len(offered):,} | {mean.welfare_eur:,.0f} | "
                f"{mean.served:.1f} | {mean.builds:.1f} | {mean.plate_use:.0%} | {mean.rounds:.0f} |",
                flush=True,
            )
        if welfare[QUOTE] <= welfare[SINGLE] or welfare[QUOTE] < TARGET_GAIN * welfare[FIRST_FIT]:
            misses.append(f"{name}, {model}: not ahead of (a), or not 10% ahead of (b)")
    return misses


def time_quoting(folder: Path) -> list[str]:
    name, builds = CASES[-1]
    machines, catalogue = load_machines(folder, builds), listings(load_orders(folder, name))
    seconds = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as scratch:
            started = time.perf_counter()
            result = quote(machines, catalogue, TODAY)
            drawings = write_quote(result, Currency(), Path(scratch) / "asks.csv")
            seconds.append(time.perf_counter() - started)
    print(
        f"Quoting {len(catalogue)} orders for {len(machines)} machines: {len(result.asks)} asks and ", end=""
    )
    print(f"{len(drawings)} drawings in {statistics.median(seconds):.2f} s, the median of 3\n")
    return [f"quoting took over {TARGET_QUOTE_S} s"] * (statistics.median(seconds) >= TARGET_QUOTE_S)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data/am")
    parser.add_argument("--seeds", type=int, default=3, help="draws of the buyers' values (default 3)")
    options = parser.parse_args()
    for file in ("parts.csv", "machines.csv", *(f"{name}.txt" for name, _ in CASES)):
        if not (options.data / file).is_file():
            parser.error(f"{options.data / file} is missing; name the folder that holds it with --data")
    misses = time_quoting(options.data)
    print("| List | Values | Bundles | Asks | Welfare (EUR) | Orders served | Builds | Plate use | Rounds |")
    print("|---|---|---|--:|--:|--:|--:|--:|--:|")
    for name, builds in CASES:
        machines, works = load_machines(options.data, builds), load_orders(options.data, name)
        misses += compare(name, machines, works, options.seeds)
    print("", *([f"Missed: {miss}" for miss in misses] or ["Every target is met."]), sep="\n")
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
