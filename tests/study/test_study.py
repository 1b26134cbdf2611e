import csv
import json
from dataclasses import replace

import pytest

from nestbid.auction.items import Role
from nestbid.auction.terms import Rules
from nestbid.players.welfare import Welfare
from nestbid.study.bidders import Flaws
from nestbid.study.experiment import Design, Trial, cells_for, run_trial
from nestbid.study.gaming import Setting, try_tactics
from nestbid.study.paper import CELLS, SCENARIOS
from nestbid.study.summary import summarise
from nestbid.study.tactics import Opening, Tactic
from tests.support.cli import nestbid
from tests.support.outside import outside

EFFICIENT = Design(Rules.EFFICIENT, instances=1, seed=0)


def cell(scenario, step):
    return next(c for c in CELLS if (c.scenario, c.saturation, c.step) == (scenario, 0.2, step))


def summary(design, setting, count=20):
    return summarise([run_trial(design, setting, instance) for instance in range(count)])


def test_the_cells_are_the_papers():
    with outside("paper-tables.csv").open() as file:
        published = [(name, *map(float, figures)) for name, *figures in list(csv.reader(file))[1:]]
    assert published == [
        (c.scenario, *SCENARIOS[c.scenario], c.saturation, c.step, c.paper_efficiency_percent, c.paper_rounds)
        for c in CELLS
    ]


def test_the_papers_rules_come_close_to_its_figures_and_the_efficient_ones_beat_them():
    setting = cell("VII", 15)
    paper = summary(replace(EFFICIENT, rules=Rules.PAPER), setting)
    assert paper.efficiency_percent == pytest.approx(setting.paper_efficiency_percent, abs=3)
    assert paper.rounds == pytest.approx(setting.paper_rounds, abs=4)
    efficient = summary(EFFICIENT, setting)
    assert efficient.efficiency_percent == 100
    assert efficient.rounds <= 14


def test_skipping_costs_rounds_and_timidity_costs_welfare():
    setting = cell("IV", 10)
    assert (
        summary(replace(EFFICIENT, flaws=Flaws(skip=0.3)), setting).rounds
        > summary(EFFICIENT, setting).rounds
    )
    assert 0 < summary(replace(EFFICIENT, flaws=Flaws(timid=1)), setting).efficiency_percent < 100
    assert summary(replace(EFFICIENT, flaws=Flaws(skip=1)), setting).efficiency_percent == 0


def test_the_guided_rules_play_their_own_steps():
    cells = cells_for(Rules.GUIDED)
    assert (len(cells), {each.step for each in cells}) == (21, {"20%"})
    guided = summary(replace(EFFICIENT, rules=Rules.GUIDED), cells[6], count=10)
    assert guided.efficiency_percent == 100 and guided.rounds < 12


def test_opening_at_the_limit_loses_all_gain_under_the_efficient_rules_and_only_some_under_the_guided():
    tactic = Tactic(Role.BUYER, Opening.LIMIT)
    efficient, guided = (
        try_tactics(Setting(rules, tried_by=20, tactics=[tactic]), seed=1)
        for rules in (Rules.EFFICIENT, Rules.GUIDED)
    )
    assert efficient[tactic, "alone"] == 0 < efficient[tactic, "straight"]
    assert 0 < guided[tactic, "alone"] < guided[tactic, "straight"]


def test_the_command_reports_each_tactic_under_each_rule_set(tmp_path):
    tactics = json.loads(
        nestbid("study", "--strategic", "--instances", 1, "--json", "--out", tmp_path).stdout
    )
    found = {(t["rules"], t["role"], t["tactic"]): t["efficiency_percent"] for t in tactics["tactics"]}
    assert [found[rules, "buyer", "opens at 0"] for rules in ("paper", "efficient", "guided")] == [0, 0, 100]
    assert len((tmp_path / "tactics.csv").read_text().splitlines()) == 1 + len(found)


def test_a_summary_has_students_interval_and_geometric_rounds():
    results = [(2, Welfare(10, 0, 40)), (8, Welfare(20, 2, 30))]
    figures = summarise([Trial(CELLS[0], 0, rounds, "settled", welfare, 100) for rounds, welfare in results])
    assert figures.efficiency_interval == pytest.approx((51 - 12.706, 51 + 12.706), abs=0.001)
    assert figures.rounds == pytest.approx(4)
    assert figures.split_percent == pytest.approx(
        {"buyers": 3000 / 102, "suppliers": 200 / 102, "platform": 7000 / 102}
    )


def test_the_command_prints_json_and_writes_files(tmp_path):
    result = nestbid("study", "--instances", 1, "--seed", 3, "--json", "--out", tmp_path / "new")
    cells = json.loads(result.stdout)["cells"]
    assert len(cells) == 42
    assert {each["efficiency_percent"] for each in cells if each["step"] >= 5} == {100}
    with (tmp_path / "new" / "markets.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    trial = run_trial(replace(EFFICIENT, seed=3), CELLS[-1], 0)
    assert (int(last["seed"]), int(last["rounds"])) == (trial.market_seed, trial.rounds)
    for name in ("efficiency", "rounds", "welfare"):
        assert (tmp_path / "new" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flag", "value"), [("--skip", "20"), ("--out", __file__)])
def test_a_bad_option_is_refused_before_any_work(flag, value):
    result = nestbid("study", "--instances", 10_000, flag, value, timeout=60)
    assert result.returncode == 2
    assert value in result.stderr
