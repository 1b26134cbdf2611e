"""A short chaos run, with one fault of each kind, and proof that its auditor can fail."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.chaos.auditor.verdict import KINDS, Verdict, recovery_times_s
from tests.chaos.plants import PLANTS, Planter
from tests.chaos.run import run_chaos
from tests.chaos.schedule import FEWEST_FAULTS, SERVICES, make_schedule

pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    return run_chaos(tmp_path_factory.mktemp("chaos"), 1, FEWEST_FAULTS, print)


@pytest.fixture(scope="module")
def verdict(evidence):
    return Verdict(evidence)


@pytest.fixture(scope="module")
def planter(evidence, verdict):
    return Planter(evidence, verdict)


def test_no_guarantee_is_broken(verdict):
    assert verdict.violations == {kind: set() for kind in KINDS}


def test_the_faults_hit_work_in_progress(evidence, verdict):
    assert verdict.counts["faults"] == FEWEST_FAULTS
    assert verdict.counts["phases and rounds closed on a deadline"] > 0
    assert verdict.counts["on-time submissions counted after their deadline"] > 0
    assert verdict.counts["deadlines moved after an outage"] > 0
    for activity in (
        "submissions through the gateway",
        "commands run",
        "asks added in reopenings",
        "webhook events",
        "outages of every gateway",
        "scheduled auctions",
        "contracts received",
        "rounds cleared without the database",
        "hosted deadlines that waited for the database",
        "answers of market routes without the database",
        "letters",
    ):
        assert verdict.counts[activity] > 0
    assert [fault["silenced"] > 0 for fault in evidence["faults"] if fault["kind"] == "partition"] == [
        True
    ] * 2
    assert list(recovery_times_s(evidence))


@pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant.__name__)
def test_the_auditor_catches(plant, planter):
    assert planter.is_caught(plant)


def test_the_auditor_loads_no_code_of_the_product():
    script = (
        "import sys, tests.chaos.auditor.verdict; sys.exit(any('nestbid' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0


@pytest.mark.parametrize("seed", range(5))
def test_a_seed_repeats_its_schedule_which_has_every_kind_of_fault(seed):
    waves = make_schedule(seed, FEWEST_FAULTS)
    assert waves == make_schedule(seed, FEWEST_FAULTS) != make_schedule(seed + 1, FEWEST_FAULTS)
    faults = [fault for wave in waves for fault in wave]
    assert {fault.target for fault in faults} == {*SERVICES, "broker", "database", "solver", "everything"}
    assert {fault.kind for fault in faults} >= {"miss-deadline", "kill-mid-solve"}
    assert {fault.kind for fault in faults if fault.target == "market"} == {"kill", "freeze", "partition"}
    assert {fault.kind for fault in faults if fault.target == "database"} == {"kill", "long-freeze"}


@pytest.mark.parametrize("faults", [FEWEST_FAULTS, FEWEST_FAULTS + 1, FEWEST_FAULTS + 2, 50])
def test_a_schedule_has_as_many_faults_as_were_asked_for(faults):
    assert sum(map(len, make_schedule(1, faults))) == faults
