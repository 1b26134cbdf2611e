"""The bundles of `nestbid quote` beside simpler ways to choose them."""

import math
import statistics
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from benchmarks.parts.data import (
    CASES,
    SOLVE_S,
    TODAY,
    VALUES,
    draw_values,
    listings,
    load_machines,
    load_orders,
    slots,
)
from nestbid.auction.terms import Terms
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.players.memory import play
from nestbid.players.welfare import measure_welfare
from nestbid.solver import Solver
from nestbid.supplier.builds import Build
from nestbid.supplier.machines import Machine
from nestbid.supplier.quoting import DEFAULT_MARKUP, quote
from nestbid.supplier.work import Work

OPENING_BID = Fraction(6, 10)
TARGET_GAIN = 1.10

Offers = list[tuple[str, Build]]


class Outcome(NamedTuple):
    welfare_eur: float
    served: float
    builds: float
    plate_use: float
    rounds: float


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
    for model in VALUES:
        values = [draw_values(model, works, machines, seed) for seed in range(1, seeds + 1)]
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


def bundles(folder: Path, seeds: int) -> list[str]:
    misses = []
    print("| List | Values | Bundles | Asks | Welfare (EUR) | Orders served | Builds | Plate use | Rounds |")
    print("|---|---|---|--:|--:|--:|--:|--:|--:|")
    for name, builds in CASES:
        machines, works = load_machines(folder, builds), load_orders(folder, name)
        misses += compare(name, machines, works, seeds)
    return misses
