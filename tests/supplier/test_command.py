import json

import pytest

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.formats.catalogue import read_catalogue
from nestbid.formats.sheets import read_asks
from nestbid.supplier.quoting import quote
from nestbid.supplier.review import write_quote
from nestbid.wire.announcements import Catalogue
from nestbid.wire.job import Listing
from tests.supplier.shop import TODAY, machine, order
from tests.support.cli import nestbid
from tests.support.outside import ROOT

MACHINES = ROOT / "examples/machines.csv"


def test_the_examples_quote_and_a_second_run_spares_the_edited_table(tmp_path):
    command = ("quote", MACHINES, "--catalogue", ROOT / "examples/orders.csv")
    first = nestbid(*command, cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "too large for nylon" in first.stdout
    assert "nestbid proxy AUCTION asks.csv" in first.stdout
    (tmp_path / "asks.csv").write_text("edited")
    second = nestbid(*command, cwd=tmp_path)
    assert (second.returncode, (tmp_path / "asks.csv").read_text()) == (2, "edited")
    assert "--force" in second.stderr


def test_a_saved_catalogue_is_quoted_in_its_currency(tmp_path):
    saved = Catalogue(auction="a", currency="JPY", orders=(order("o1", material="316L"), Listing(id="o2")))
    (tmp_path / "c.json").write_text(saved.model_dump_json())
    result = nestbid("quote", MACHINES, "--catalogue", "c.json", "--markup", "100", "--json", cwd=tmp_path)
    printed = json.loads(result.stdout)
    (ask,) = printed["asks"]
    assert (printed["currency"], ask["orders"], list(printed["unquoted"])) == ("JPY", ["o1"], ["o2"])
    assert (
        int(ask["price"])
        == 2 * int(ask["limit"])
        == 2 * read_asks(tmp_path / "asks.csv", Currency("JPY"))[0].limit
    )
    assert (tmp_path / ask["drawing"]).is_file()
    with pytest.raises(InputError, match="not the auction's currency"):
        read_asks(tmp_path / "asks.csv", Currency("EUR"))


@pytest.mark.parametrize("name", ["asks.csv", "asks.xlsx"])
def test_the_table_reads_back_with_cost_as_the_limit(tmp_path, name):
    result = quote([machine("=../m", builds=2)], [order("two words"), order("-o"), order("3")], TODAY)
    write_quote(result, Currency("KWD"), tmp_path / name)
    rows = read_asks(tmp_path / name, Currency("KWD"))
    assert len(rows) > 6
    assert [(row.id, row.orders, row.price, row.limit, row.slot) for row in rows] == [
        (ask.id, ask.build.orders, ask.price, ask.build.cost, ask.slot) for ask in result.asks
    ]


def test_a_new_quote_removes_only_its_own_stale_drawings(tmp_path):
    write_quote(quote([machine()], [order("a"), order("b")], TODAY), Currency(), tmp_path / "q.csv")
    (tmp_path / "q-plates/plate-mine.svg").touch()
    write_quote(quote([machine()], [order("a")], TODAY), Currency(), tmp_path / "q.csv")
    assert sorted(path.name for path in (tmp_path / "q-plates").iterdir()) == [
        "plate-001.3mf",
        "plate-001.svg",
        "plate-mine.svg",
    ]


def test_a_catalogues_problems_come_together(tmp_path):
    orders = [{"id": "a"}, {"id": "a"}, {"id": "b", "job": {"parts": [{"size_mm": [1, 1, 0]}]}}]
    (tmp_path / "c.json").write_text(json.dumps({"v": 2, "currency": "EUR", "orders": orders}))
    with pytest.raises(InputError, match=r"(?s)3 problems.*version 1.*orders\[1\].id.*orders\[2\].job"):
        read_catalogue(tmp_path / "c.json")
