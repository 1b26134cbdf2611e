import json

import pytest

from nestbid.formats.market import read_market
from nestbid.samples.paper_example import PAPER_EXAMPLE
from tests.support.cli import nestbid
from tests.support.outside import ROOT, outside
from tests.support.platform import operator_env

EXAMPLE = ROOT / "examples" / "paper-example.json"
# Table 3 of the paper: bids i1 to i4, asks a1 and a2, the winner and the surplus.
TABLE_3 = [
    (8, 10, 6, 5, 12, 30, "a1", 3),
    (10, 10, 8, 5, 12, 28, "a1", 3),
    (12, 10, 10, 5, 12, 26, "a2", 6),
    (12, 10, 10, 7, 10, 26, "a1", 7),
]


def both_ways(platform, *arguments):
    results = []
    for via in ("memory", "kafka"):
        done = nestbid("run", *arguments, "--via", via, "--json", env=operator_env(platform))
        assert done.returncode == 0, done.stderr
        results.append(json.loads(done.stdout))
    assert results[0] == results[1]
    return results[0]


def test_the_papers_example_gives_table_3_both_ways(platform):
    result = both_ways(platform, EXAMPLE, "--rules", "paper")
    rounds = [
        (*r["bids"].values(), *r["asks"].values(), *r["winners"], r["surplus"]) for r in result["history"]
    ]
    assert rounds == [
        tuple(cell if isinstance(cell, str) else f"{cell}.00" for cell in row) for row in TABLE_3
    ]
    summary = [
        result[key] for key in ("rounds", "ended", "winners", "welfare", "optimal_welfare", "efficiency")
    ]
    assert summary == [4, "settled", ["a1"], "15.00", "15.00", 1.0]


def test_the_published_40_by_40_market_reaches_its_optimum_both_ways(platform):
    result = both_ways(platform, outside("markets/insisoc-40x40.json"))
    assert (result["welfare"], result["optimal_welfare"]) == ("230.00", "230.00")


def test_every_copy_of_the_papers_example_is_the_same_market():
    for path in (EXAMPLE, EXAMPLE.with_suffix(".csv")):
        market = read_market(path)
        assert (market.orders, market.asks) == (PAPER_EXAMPLE.orders, PAPER_EXAMPLE.asks)


def test_people_see_rounds_payments_and_the_split():
    shown = " ".join(nestbid("run", EXAMPLE, "--rules", "paper", "--platform-share", "0.5").stdout.split())
    assert "3 6.00 1 3 3 optimal" in shown
    assert "seller-1 a1 10.00 1.75 11.75" in shown
    assert "Buyers pay 15.25, suppliers receive 11.75, and the platform keeps 3.50." in shown
    assert "Platform 3.50 23%" in shown


def test_a_market_where_nothing_can_trade_is_fully_efficient(tmp_path):
    (tmp_path / "m.csv").write_text("type,id,owner,price,limit,orders\norder,o,b,1,2,\nask,a,s,9,8,o\n")
    result = json.loads(nestbid("run", tmp_path / "m.csv", "--json").stdout)
    assert (result["winners"], result["welfare"], result["efficiency"]) == ([], "0.00", 1.0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--step", "0.001"], "decimals"),
        (["--max-rounds", "0"], "round limit"),
        (["--platform-share", "2"], "share"),
    ],
)
def test_bad_options_exit_2_with_their_cause(options, cause):
    done = nestbid("run", EXAMPLE, *options)
    assert (done.returncode, cause in done.stderr, done.stdout) == (2, True, "")
