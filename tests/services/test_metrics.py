"""What the services tell Prometheus."""

import asyncio

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from nestbid.auction.items import Move, NewAsk, NewOrder, Role
from nestbid.auction.refusals import Reason
from nestbid.clearing.metrics import FINISHED_KEPT_S, MAX_FINISHED_KEPT, AuctionMetrics
from nestbid.client import AuctionTerms, Order, Refusal
from nestbid.ledger.fold import Ledger
from nestbid.ledger.reports import report
from nestbid.players.kafka import admit_players, play_auction
from nestbid.samples.paper_example import PAPER_EXAMPLE
from nestbid.wire.log import Cleared, Marked, Opened, Steered
from tests.support.platform import clients_for, open_auction, unique


def total(families, name, **labels):
    """The sum of the matching samples, or None if there are none."""
    samples = (s for family in families for s in family.samples)
    found = [s.value for s in samples if s.name == f"nestbid_{name}" and labels.items() <= s.labels.items()]
    return sum(found) if found else None


async def scrape(platform, service):
    async with httpx.AsyncClient(trust_env=False, timeout=60) as http:
        text = (await http.get(f"{platform.replicas(service)[0].url}/metrics")).text
    return list(text_string_to_metric_families(text))


async def scrape_until(platform, service, reached):
    async with asyncio.timeout(90):
        while not reached(families := await scrape(platform, service)):
            await asyncio.sleep(0.1)
    return families


def new_ledger(name="a", **terms):
    return Ledger(Opened(auction=name, id="open", terms=AuctionTerms(**terms), salt=""), 0)


def close_window(ledger, time_ms):
    window = ledger.window.number
    ledger.apply(Steered(auction="a", id=f"advance-{window}", action="advance", window=window), time_ms)
    ledger.apply(Marked(auction="a", window=window, source="s", sources=1, received_ms=time_ms), time_ms)


def ledger_in_clearing():
    """Two orders at 10.00, and one ask of 6.00 for the first."""
    ledger = new_ledger(solve_s=20, round_s=60, currency="USD")
    ledger.auction.place_orders("buyer", [NewOrder("x", 1000), NewOrder("y", 1000)])
    close_window(ledger, 1000)
    ledger.auction.place_asks("shop", [NewAsk("z", 600, (ledger.auction.orders[0].listed_as,), None)])
    close_window(ledger, 5000)
    return ledger


def value(ledger, name, **labels):
    metrics = AuctionMetrics()
    metrics.live = lambda: [ledger]
    return total(metrics.collect(), f"auction_{name}", **labels)


def test_the_solver_has_a_deadline_unless_the_auction_is_paused():
    ledger = ledger_in_clearing()
    assert value(ledger, "deadline_timestamp_seconds") == 25
    ledger.apply(Steered(auction="a", id="pause", action="pause", window=2), 6000)
    assert (value(ledger, "paused"), value(ledger, "deadline_timestamp_seconds")) == (1, None)


def test_a_slow_unproven_round_still_shows_after_the_next():
    ledger = ledger_in_clearing()
    ledger.apply(
        Cleared(auction="a", round=1, winners=(0,), surplus_minor=400, bound_minor=500, solve_s=9), 0
    )
    ledger.auction.answer(Role.BUYER, "buyer", 1, [Move("y", 1200)])
    ledger.apply(
        Cleared(auction="a", round=2, winners=(0,), surplus_minor=400, bound_minor=400, solve_s=1), 0
    )
    assert (value(ledger, "round"), value(ledger, "surplus", currency="USD")) == (2, 4)
    assert (value(ledger, "solve_seconds"), value(ledger, "max_solve_seconds")) == (1, 9)
    assert (value(ledger, "gap_ratio"), value(ledger, "max_gap_ratio")) == (0, pytest.approx(0.2))


def test_a_finished_auction_expires():
    now_s = 0
    metrics = AuctionMetrics(lambda: now_s)
    metrics.finished(new_ledger())
    now_s = FINISHED_KEPT_S - 1
    assert total(metrics.collect(), "auction_round", auction="a") == 0
    now_s = FINISHED_KEPT_S
    assert [sample for family in metrics.collect() for sample in family.samples] == []


def test_only_the_newest_finished_auctions_are_kept():
    metrics = AuctionMetrics()
    names = [f"a{number}" for number in range(MAX_FINISHED_KEPT + 3)]
    for name in names:
        metrics.finished(new_ledger(name))
    kept = {sample.labels["auction"] for family in metrics.collect() for sample in family.samples}
    assert kept == set(names[3:])


async def test_series_exist_before_their_first_event(platform):
    intake, clearing = await scrape(platform, "order-intake"), await scrape(platform, "clearing")
    notification = await scrape(platform, "notification")
    wanted = [
        *((each, "refusals_total", {"reason": reason}) for each in (intake, clearing) for reason in Reason),
        (intake, "dead_letters_total", {"reason": "bad_signature"}),
        (clearing, "rounds_total", {"status": "feasible"}),
        (notification, "dead_letters_total", {"reason": "undeliverable"}),
        *(
            (notification, "deliveries_total", {"channel": c, "outcome": "failed"})
            for c in ("inbox", "webhook")
        ),
    ]
    assert [
        (name, labels) for families, name, labels in wanted if total(families, name, **labels) is None
    ] == []


async def test_an_auction_between_two_scrapes_is_reported_whole_and_names_nobody(platform, operator):
    name, terms = unique("short"), AuctionTerms(rules="paper", bid_step="1", ask_step="1")
    async with admit_players(operator, PAPER_EXAMPLE, unique("secret")) as players:
        rounds = report(await play_auction(operator, players, name, terms)).rounds
    clearing = await scrape_until(
        platform, "clearing", lambda seen: total(seen, "auction_phase", auction=name, phase="ended")
    )
    assert total(clearing, "auction_phase", auction=name) == 1
    assert total(clearing, "auction_round", auction=name) == len(rounds) > 1
    assert total(clearing, "auction_surplus", auction=name) == float(rounds[-1].surplus)
    assert total(clearing, "auction_price_moves_total", auction=name) == sum(each.moves for each in rounds)
    assert total(clearing, "auction_deadline_timestamp_seconds", auction=name) is None
    for process in platform.services:
        text = repr(await scrape(platform, process.service))
        assert [participant for participant in players.owners if participant in text] == []


async def test_nothing_is_counted_twice_after_a_kill(platform, operator):
    auction = await open_auction(operator)
    [clearing] = platform.replicas("clearing")

    async def settled(buyer):
        """Counts come in the log's order, so once a refusal is counted, so is all before it."""
        earlier = total(await scrape(platform, "clearing"), "refusals_total", reason="unknown_item")
        with pytest.raises(Refusal, match="unknown_item"):
            await buyer.withdraw(auction, ["nothing"])
        return await scrape_until(
            platform, "clearing", lambda seen: total(seen, "refusals_total", reason="unknown_item") > earlier
        )

    async with clients_for(operator, "buyer") as [buyer]:
        start = total(await settled(buyer), "submissions_accepted_total")
        for number in range(5):
            await buyer.place_orders(auction, [Order(id=f"o{number}", price="10")])
        before = total(await scrape(platform, "clearing"), "submissions_accepted_total") - start
        clearing.kill()
        clearing.start()
        await asyncio.to_thread(platform.wait_until_ready)
        await buyer.place_orders(auction, [Order(id="last", price="10")], submission_id="repeated")
        await buyer.place_orders(auction, [Order(id="last", price="10")], submission_id="repeated")
        after = await settled(buyer)
    # What is committed between the last scrape and the kill is lost with the process, so this is a range.
    assert 1 <= total(after, "submissions_accepted_total") <= 6 - before
    assert total(after, "auction_orders", auction=auction) == 6
