import json
import re
from dataclasses import replace
from datetime import date

import pytest

from nestbid import limits
from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.formats.market import parse_market, read_market, write_market
from nestbid.market_spec import Market, MarketAsk, MarketOrder
from nestbid.wire.job import Job, Part
from tests.support.outside import ROOT, outside

HEADER = "type,id,owner,price,limit,orders,slot\n"
MARKET = Market(
    (MarketOrder("=left hinge", "Åsa & co", 1200, 1500), MarketOrder("007", "b", 0, 0)),
    (MarketAsk("a", "s", ("=left hinge", "007"), 1300, 1, "week 1"),),
    Currency("KWD"),
)


def problems(text):
    with pytest.raises(InputError) as caught:
        parse_market(text.encode(), "m")
    return [line.strip() for line in str(caught.value).splitlines()]


def test_both_forms_of_the_papers_example_agree():
    table, published = (
        read_market(ROOT / "examples/paper-example.csv"),
        read_market(outside("markets/paper-example.json")),
    )
    assert replace(table, step="2") == published
    assert published.asks[0] == MarketAsk("a1", "seller-1", ("i2", "i4"), 1200, 800)


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx"])
def test_a_written_market_reads_back_whatever_it_is_called(tmp_path, ending):
    write_market(MARKET, tmp_path / f"m.{ending}")
    assert read_market((tmp_path / f"m.{ending}").rename(tmp_path / "m.dat")) == MARKET


def test_json_keeps_the_step_and_jobs_and_a_table_says_that_it_cannot(tmp_path):
    job = Job(parts=(Part(size_mm=(1.5, 2, 3), volume_mm3=4.25, quantity=2),), due=date(2027, 4, 3))
    market = replace(MARKET, orders=tuple(replace(order, job=job) for order in MARKET.orders), step="5%")
    warnings = []
    write_market(market, tmp_path / "m.json", warnings.append)
    assert (read_market(tmp_path / "m.json"), warnings) == (market, [])
    write_market(market, tmp_path / "m.csv", warnings.append)
    assert "no place for the step" in warnings[0]


def test_json_numbers_are_exact_and_the_limit_defaults_to_the_price():
    text = '{"step": 0.1, "orders": [{"id": 1, "buyer": "b", "price": 9999999999.99}], "asks": []}'
    market = parse_market(text.encode("utf-16"), "m")
    assert (market.orders, market.step) == ((MarketOrder("1", "b", 999999999999, 999999999999),), "0.1")


def test_an_ask_may_come_first_and_name_orders_with_spaces():
    market = parse_market(
        f'{HEADER}Ask,a,s,£3,,"top lid, base"\norder,top lid,b,2\norder,base,b,2'.encode(), "m"
    )
    assert (market.asks[0].orders, market.currency) == (("top lid", "base"), Currency("GBP"))


def test_all_of_a_tables_problems_come_together_in_order():
    rows = "order,o,b,5,4,,\norder,o,b,5,,,\nask,a,s,5,6,o o x,\nbid,z,b,1,,,\norder,p,,1,,o,\n"
    assert problems(HEADER + rows) == [
        "m: 8 problems",
        "row 2, column limit: 4.00 is below the price of 5.00, but is the most a buyer pays",
        "row 3, column id: an earlier order has the id 'o' too",
        "row 4, column limit: 6.00 is above the price of 5.00, but is the least a supplier takes",
        "row 4, column orders: 'o' is in the bundle 2 times",
        "row 4, column orders: there is no order 'x'",
        "row 5, column type: 'bid' is neither 'order' nor 'ask'",
        "row 6, column owner: is empty",
        "row 6, column orders: must be empty in an order's row",
    ]


def test_all_of_a_json_files_problems_come_together():
    order = {"id": "x" * 65, "buyer": "b", "price": True, "limt": 3}
    ask = {"id": "a", "seller": "s", "orders": [], "price": "1.005"}
    found = problems(json.dumps({"step": "0", "orders": [order, 5], "asks": [ask]}))
    assert [line.split(":")[0] for line in found[1:]] == [
        "step",
        "orders[0]",
        "orders[0].id",
        "orders[0].price",
        "orders[1]",
        "asks[0].price",
        "asks[0].orders",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"orders": [],\n "asks": [],}', "line 2, column 13: not JSON: there is a comma"),
        ('{"orders": [], "orders": []}', "'orders' stands twice"),
        ('{"a": ' + "[" * 17 + "]" * 17 + "}", "nested more than 16"),
        ("[" * 100_000, "nested more than 16"),
        ('{"orders": [{"id": "a", "buyer": "b", "price": 1e999999999}], "asks": []}', "not an amount"),
        ('{"orders": [{"id": "\\ud800", "buyer": "b", "price": 1}], "asks": []}', "control character"),
        ("[]", "must be an object"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_json_is_refused(text, cause):
    assert cause in problems(text)[0]


def test_the_platforms_limits_apply():
    rows = "".join(f"order,o{n},b,1\n" for n in range(limits.MAX_ITEMS_PER_PARTICIPANT + 2))
    assert problems(HEADER + rows) == ["m: row 5002: more than the limit of 5,000 orders for one participant"]


def test_the_manuals_two_markets_agree():
    blocks = dict(re.findall(r"```(json|csv)\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL))
    as_json, as_table = (parse_market(blocks[form].encode(), form) for form in ("json", "csv"))
    assert replace(as_table, step="10%") == as_json
