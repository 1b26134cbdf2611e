"""When clearing sends the markers that close a window. These deadlines have long passed."""

from types import SimpleNamespace

from nestbid.clearing.partition import PartitionAuctions
from nestbid.clearing.timekeeper import Timekeeper
from nestbid.runtime.group import Assignment
from tests.ledger.test_fold import opened, outage


def test_no_marker_goes_out_until_an_outage_is_folded_and_the_new_deadline_is_vouched_for():
    ledger = opened()
    auctions = PartitionAuctions(Assignment(0, 0, ""), takes_queries=False, live={"a": ledger})
    no_proxy = SimpleNamespace(holds=lambda _: False)
    timekeeper = Timekeeper({0: auctions}, None, None, no_proxy, None, 1, None)

    assert timekeeper.interruptions([(ledger, 9_900)], 12_000)
    auctions.healthy_ms = 12_000
    assert [timekeeper._due_closings() for _ in range(2)] == [[], []]
    assert outage(ledger, 9_900, 12_000) == 12_100
    assert timekeeper._due_closings() == []

    # One that began after the deadline will not move it, so nothing waits for it.
    assert timekeeper.interruptions([(ledger, 12_100)], 15_000)
    auctions.healthy_ms = 15_000
    assert [each.auction for each in timekeeper._due_closings()] == ["a"]
