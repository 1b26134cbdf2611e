import pytest

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.supplier.machine_table import parse_machines
from nestbid.supplier.quoting import quote
from tests.supplier.shop import RATES, TODAY, order

HEADER = (
    "Machine;Width (cm);Length;Height;Process;Material;Builds;Set-up time (min);Volume time;Support time;"
    "Height time;Machine rate (€/h);Labor rate;Material price\n"
)
ROW = "m;10;100;100;SLM, DMLS;316L;2;60;0,36;3 min/cm³;1 h/cm;60;20 €;2,00 €/cm3\n"


def machines(rows=ROW, **more):
    lines = [f"{line};{';'.join(more.values())}" for line in rows.splitlines()]
    text = "\n".join([f"{HEADER.strip()};{';'.join(more)}", *lines])
    return parse_machines(text.encode(), "m", Currency()).machines


def test_a_machines_table_converts_its_units():
    (found,) = machines()
    assert (found.size_mm, found.rates, found.processes) == ((100, 100, 100), RATES, ("SLM", "DMLS"))


def test_rows_of_one_machine_share_its_slots_at_their_own_rates():
    fleet = machines(ROW + ROW.replace("316L", "Ti64").replace("2,00", "3,00"))
    result = quote(fleet, [order("a", material="316L"), order("b", material="Ti64")], TODAY)
    assert {(ask.slot, *ask.build.orders, ask.build.cost) for ask in result.asks} == {
        (slot, *each) for slot in ("m-1", "m-2") for each in (("a", 8800), ("b", 8900))
    }


@pytest.mark.parametrize("price", ["2000 €/l", "250 €/kg", "0,25 € pro g"])
def test_material_is_bought_by_volume_or_by_weight(price):
    assert machines(ROW.replace("2,00 €/cm3", price), density="8")[0].rates == RATES


@pytest.mark.parametrize(
    ("columns", "added_cost", "added_h"),
    [
        ({"cooldown_time": "90 min"}, 9000, 1.5),
        ({"cooldown_time": "2", "cooldown_rate": "5"}, 1000, 2),
        ({"handling": "3", "shipping": "4,50"}, 2 * 750, 0),
        # Up to 10 mm the bed holds 100 cm³, of which the parts take 2.
        ({"powder_refresh": "50%"}, 49 * 200, 0),
        ({"powder_refresh": "0,5", "density": "1", "powder_density": "500 g/l"}, 49 * 100, 0),
    ],
)
def test_each_optional_cost_adds_what_it_says(columns, added_cost, added_h):
    plain, dearer = (
        quote(fleet, [order("a"), order("b")], TODAY).asks[0].build
        for fleet in (machines(), machines(**columns))
    )
    assert (dearer.cost - plain.cost, dearer.hours - plain.hours) == (added_cost, added_h)


def test_with_no_auction_the_table_names_the_currency():
    assert parse_machines((HEADER + ROW).replace("€", "GBP").encode(), "m", None).currency.code == "GBP"


@pytest.mark.parametrize(
    ("rows", "columns", "cause"),
    [
        (ROW * 2, {}, "row 3, column id: repeats row 2"),
        (ROW + ROW.replace("316L;2", "Ti64;3"), {}, "row 3, column builds: differs from row 2"),
        (
            ROW.replace("/cm3", "/kg"),
            {},
            "row 2, column material_price: is by weight, so add a column density",
        ),
        (ROW.replace("20 €", "$20"), {}, "row 2, column labour_rate: .* not the auction's currency"),
        (ROW, {"density": "950"}, "'950' is no material's density"),
        (ROW, {"powder_refresh": "1"}, "'1' is unclear"),
        (ROW, {"stacking": "maybe"}, "neither yes nor no"),
    ],
    ids=range(7),
)
def test_a_bad_machine_is_refused(rows, columns, cause):
    with pytest.raises(InputError, match=cause):
        machines(rows, **columns)
