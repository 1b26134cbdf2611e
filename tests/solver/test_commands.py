import json
from decimal import Decimal
from unittest import mock

import pytest

from nestbid.cli.commands import clear
from nestbid.formats.market import read_market
from nestbid.samples.generator import generate_market
from nestbid.solver import solve
from tests.solver.books import hard_book
from tests.support.cli import nestbid
from tests.support.outside import ROOT


def test_clear_gives_the_first_round_of_the_papers_example():
    result = json.loads(nestbid("clear", ROOT / "examples" / "paper-example.csv", "--json").stdout)
    assert result.pop("seconds") >= 0
    assert result == {"status": "optimal", "surplus": "3.00", "bound": "3.00", "winners": ["a1"]}


def test_clear_says_when_it_has_no_proof(tmp_path):
    book, path = hard_book(), tmp_path / "book"
    bids = enumerate(zip(book.surpluses, book.bundles, strict=True))
    lines = [f"{ask} {price} {' '.join(map(str, bundle))} #" for ask, (price, bundle) in bids]
    path.write_text("\n".join(["goods 600", "bids 3000", *lines]))
    result = json.loads(nestbid("clear", path, "--time-limit", 0.1, "--json").stdout)
    assert result["status"] == "feasible"
    assert book.value(map(int, result["winners"])) == Decimal(result["surplus"]) < Decimal(result["bound"])
    assert "Not proven optimal" in nestbid("clear", path, "--time-limit", 0.1).stdout


@pytest.mark.parametrize(("reading_s", "solving_s"), [(2, 28), (60, 27)])
def test_reading_takes_up_to_a_tenth_of_the_time_limit(reading_s, solving_s):
    clock = mock.Mock(**{"perf_counter.side_effect": [0, reading_s, reading_s]})
    with mock.patch.object(clear, "time", clock), mock.patch("nestbid.solver.solve", wraps=solve) as solver:
        clear.clear(ROOT / "examples" / "paper-example.csv", 30)
    assert solver.call_args.args[1] == solving_s


def test_generate_writes_the_generators_market(tmp_path):
    path = tmp_path / "market.csv"
    assert (
        nestbid("generate", path, "--orders", 10, "--asks", 20, "--saturation", 0.3, "--seed", 5).returncode
        == 0
    )
    assert read_market(path) == generate_market(10, 20, 0.3, 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("clear", "absent.txt"), "absent.txt"),
        (("clear", "absent.txt", "--time-limit", "nan"), "--time-limit"),
        (("generate", "m.json", "--saturation", "20"), "not a share from 0 to 1"),
        (("generate", "m.json", "--orders", "20000", "--asks", "9000", "--saturation", "0.5"), "1,000,000"),
    ],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, arguments, message):
    result = nestbid(*arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
