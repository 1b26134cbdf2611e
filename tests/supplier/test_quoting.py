import itertools
import random
from datetime import date, timedelta
from fractions import Fraction

import pytest

from nestbid import limits
from nestbid.auction.terms import Terms
from nestbid.demo.showcase import build_showcase
from nestbid.formats.market import read_market, write_market
from nestbid.players.memory import play
from nestbid.solver import Solver
from nestbid.supplier.quoting import quote
from nestbid.wire.job import Job, Listing, Part, Shape
from tests.supplier.shop import TODAY, machine, order


def bundles(result):
    return {ask.build.orders for ask in result.asks}


def test_a_build_pays_once_for_set_up_and_height():
    catalogue = [
        order("a", (20, 20, 30), 2, volume=5000, support=10_000),
        order("b", (30, 30, 25), volume=20_000),
    ]
    both = quote([machine()], catalogue, TODAY, markup=Fraction(1, 4)).asks[0]
    # Printing: 3 h for 30 cm³, 1 h of support and 3 h for 30 mm. So 7 × 60 + 1 × 20 + (30 + 20) × 2.
    assert (both.build.orders, both.build.hours, both.build.cost, both.price) == (
        ("a", "b"),
        8,
        54_000,
        67_500,
    )


def test_a_part_lies_as_it_is_cheapest_unless_the_buyer_has_decided():
    def build(listing, *shapes, **options):
        return quote([machine(**options)], [listing], TODAY, shapes={"o": shapes}).asks[0].build

    bar, hollow_below = order("o", (10, 20, 90)), Shape(overhangs_mm3=(900_000, 900_000, 0, 0, 0, 0))
    assert build(bar).height_um == 10_000
    assert build(bar, Shape(keep_orientation=True)).height_um == 90_000
    assert build(order("o", (10, 20, 90), support=1)).height_um == 90_000
    assert build(bar, hollow_below).height_um == 20_000
    assert build(bar, hollow_below, processes=("SLS",), stacking=False).height_um == 10_000


@pytest.mark.parametrize(
    ("options", "support_cm3"),
    [({"processes": ("SLM",)}, 10), ({"support_share": Fraction(1, 2)}, 25), ({"processes": ("MJF",)}, 0)],
)
def test_supports_are_estimated_for_the_processes_that_need_them(options, support_cm3):
    shapes = {"o": [Shape(keep_orientation=True, standing_overhang_mm3=50_000)]}
    (ask,) = quote([machine(**options)], [order("o")], TODAY, shapes=shapes).asks
    # A cm³ of support takes 3 minutes and 2.00 of material.
    assert ask.build.cost == 8800 + 500 * support_cm3


@pytest.mark.parametrize(
    ("options", "stacks"),
    [
        ({"processes": ("SLS", "Multi Jet Fusion")}, True),
        ({"processes": ("SLS",), "stacking": False}, False),
        ({"processes": ("SLM",)}, False),
        ({"processes": ("binder jetting",), "stacking": True}, True),
    ],
)
def test_powder_beds_without_supports_stack_unless_told_otherwise(options, stacks):
    result = quote([machine(**options)], [order("o", (40, 40, 10), 8)], TODAY)
    assert [ask.build.is_stacked for ask in result.asks] == [stacks]


def test_a_build_has_one_material_and_one_colour():
    catalogue = [
        order("black", material="pa 12", colour="Black"),
        order("white", material="PA12", colour="white"),
        order("other", material="PA11"),
        order("open"),
    ]
    found = bundles(quote([machine(materials=("PA-12", "PA11"), colours=("any",))], catalogue, TODAY))
    assert {frozenset(bundle) for bundle in found if len(bundle) > 1} == {
        frozenset((name, "open")) for name in ("black", "white", "other")
    }


@pytest.mark.parametrize(
    ("listing", "reason"),
    [
        (Listing(id="o"), "it lists no parts"),
        (order("o", process="FDM"), "no machine offers the process FDM"),
        (order("o", process="SLS", material="316L"), "no machine offers the material 316L with SLS"),
        (order("o", colour="red"), "no machine offers the colour red"),
        (order("o", finish="polished"), "no machine offers the finish polished"),
        (order("o", (10, 10, 290)), "a part of 10 × 10 × 290 mm is too large for large (200 × 200 × 200 mm)"),
        (order("o", (150, 150, 10), 20), "its 20 parts do not fit in one build of large"),
        (order("o", due=TODAY), "due 2027-04-01, but large starts on 2027-04-02 and needs 2.1 h"),
        (order("o", material="316L"), "small could make it, but has no build available"),
    ],
)
def test_an_order_that_fits_nowhere_is_listed_with_the_reason(listing, reason):
    small = machine("small", processes=("SLM",), materials=("316L",), builds=0)
    large = machine("large", (200, 200, 200), processes=("SLS",), materials=("PA12",))
    result = quote([small, large], [listing], TODAY)
    assert result.asks == ()
    assert result.unquoted["o"].startswith(reason)


def varied(count, due=lambda rng: None):
    rng = random.Random(3)
    sizes = ([rng.randint(8, 45) for _ in range(3)] for _ in range(count))
    return [
        order(f"o{n}", size, volume=rng.randint(5, 40) * 1000, due=due(rng)) for n, size in enumerate(sizes)
    ]


def test_due_dates_hold_whichever_asks_win_the_earlier_slots():
    catalogue = varied(40, lambda rng: date(2027, 4, 10) + timedelta(rng.randint(0, 4)))
    due = {listing.id: listing.job.due for listing in catalogue}
    result = quote([machine(builds=3, available=date(2027, 4, 10))], catalogue, TODAY, asks_per_slot=20)
    waited_h = 0
    for slot in ("m-1", "m-2", "m-3"):
        builds = [ask.build for ask in result.asks if ask.slot == slot]
        for build in builds:
            last_day = date(2027, 4, 10) + timedelta(hours=float(waited_h + build.hours), seconds=-1)
            assert last_day <= min(due[order_id] for order_id in build.orders)
        waited_h += max(build.hours for build in builds)
    assert waited_h > 48
    assert all(ask.ready <= due[order_id] for ask in result.asks for order_id in ask.build.orders)


def test_each_slot_gets_large_and_small_bundles_and_every_order_is_offered():
    result = quote([machine(builds=2)], varied(40), TODAY, asks_per_slot=30)
    assert result.unquoted == {}
    for slot in ("m-1", "m-2"):
        asks = [ask for ask in result.asks if ask.slot == slot]
        assert len({ask.build.orders for ask in asks}) == len(asks) == 30
        assert min(len(ask.build.works) for ask in asks) == 1
        assert max(ask.build.plate_use for ask in asks) > 0.6


def test_shops_with_different_plates_offer_bundles_that_fit_together():
    catalogue = varied(24)
    shapes = {listing.id: [Shape(keep_orientation=True)] for listing in catalogue}
    fleets = ([machine(size=(side, side, 99))] for side in (125, 105))
    ours, theirs = (bundles(quote(fleet, catalogue, TODAY, shapes=shapes)) for fleet in fleets)
    assert max(map(len, ours | theirs)) < 20
    assert max(len(a + b) for a in ours for b in theirs if set(a).isdisjoint(b)) >= 22


def test_the_catalogues_order_decides_nothing():
    catalogue = varied(20)
    assert bundles(quote([machine()], catalogue, TODAY)) == bundles(
        quote([machine()], catalogue[::-1], TODAY)
    )


def test_a_quote_stays_within_the_platforms_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ITEMS_PER_PARTICIPANT", 9)
    monkeypatch.setattr(limits, "MAX_BUNDLED_ORDERS_PER_SUPPLIER", 20)
    result = quote([machine(builds=2)], varied(40), TODAY)
    assert 0 < len(result.asks) <= 9
    assert sum(len(ask.build.works) for ask in result.asks) <= 20
    assert "allow more for each slot" in next(iter(result.unquoted.values()))


def test_the_showcase_repeats_trades_and_draws_its_winners(tmp_path):
    showcase = build_showcase(today=TODAY)
    assert showcase.market == build_showcase(today=TODAY).market != build_showcase(2, TODAY).market
    write_market(showcase.market, tmp_path / "market.json")
    assert read_market(tmp_path / "market.json") == showcase.market
    winners = play(showcase.market, Terms(), Solver(5).solve).winners
    assert len({ask.owner for ask in winners}) >= 2
    assert sum(len(ask.bundle) for ask in winners) >= 15
    paths = showcase.write_plates([ask.id for ask in winners], tmp_path / "plates")
    for ask, path in zip(winners, paths, strict=True):
        assert all(f"<title>{sold.id}:" in path.read_text() for sold in ask.bundle)


@pytest.mark.parametrize("stacking", [False, True])
def test_any_one_or_two_orders_can_be_left_out_of_a_build_that_holds_all(stacking):
    parts = [Part(size_mm=(side, side, side), volume_mm3=side**3 / 4) for side in range(20, 32, 2)]
    catalogue = [Listing(id=f"o{number}", job=Job(parts=[part])) for number, part in enumerate(parts)]
    offered = {
        frozenset(ask.build.orders) for ask in quote([machine(stacking=stacking)], catalogue, TODAY).asks
    }
    ids = [each.id for each in catalogue]
    assert offered >= {frozenset(kept) for count in (4, 5, 6) for kept in itertools.combinations(ids, count)}
