"""Auctions through the SDK and every service."""

import asyncio

import pytest

from nestbid.auction.refusals import Refused
from nestbid.client import (
    Ask,
    AuctionTerms,
    Client,
    InputError,
    Job,
    Move,
    Order,
    OutcomeUnknown,
    Part,
    Reason,
    Refusal,
    run_proxy,
)
from nestbid.local.process import stop_all
from nestbid.players.kafka import admit_players, play_auction
from nestbid.players.memory import play
from nestbid.samples.generator import generate_market
from nestbid.solver import Solver
from tests.support.platform import admit, advance, clients_for, first_round, open_auction, steer, unique


async def test_auctions_at_the_same_time_each_match_their_play_in_memory(operator):
    market = generate_market(6, 8, 0.3, seed=2)
    variants = [
        AuctionTerms(rules="paper", bid_step="15", ask_step="20"),
        AuctionTerms(bid_step="15", ask_step="15", platform_share="0.3"),
        AuctionTerms(bid_step="25%", ask_step="12.5%"),
        AuctionTerms(max_rounds=2),
    ]
    async with admit_players(operator, market, unique("many")) as players:
        ledgers = await asyncio.gather(
            *(play_auction(operator, players, unique("many"), t) for t in variants)
        )
    for ledger, terms in zip(ledgers, variants, strict=True):
        expected = play(market, terms.parsed(), Solver(10).solve)
        assert (ledger.auction.history, ledger.auction.ending) == (expected.history, expected.ending)


async def test_a_round_closes_on_its_deadline_and_a_silent_loser_stays_in(operator):
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await first_round(operator, buyer, supplier, round_s=1)
        last = [standing async for standing in buyer.follow(auction)][-1]
        assert (last.ending, last.round, last.items[0].price) == ("settled", 1, "10.00")
        with pytest.raises(Refusal) as refusal:
            await buyer.answer(auction, 1, moves=[Move(id="part", price="50")])
        assert refusal.value.reason == Reason.AUCTION_OVER


async def test_every_phase_can_run_on_the_clock(operator):
    async with clients_for(operator, "supplier") as [supplier]:
        auction = await open_auction(operator, requesting_s=0.3, asking_s=0.3)
        statuses = [status async for status in supplier.follow_status(auction)]
        assert (statuses[-1].phase, (await supplier.catalogue(auction)).orders) == ("ended", ())
        assert statuses[-1] in await supplier.auctions()


async def test_the_catalogue_shows_the_work_over_several_pages(operator):
    job = Job(
        parts=[Part(size_mm=(40, 30, 12), volume_mm3=9000, quantity=3)], material="PA12", due="2031-05-01"
    )
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await open_auction(operator)
        await buyer.place_orders(auction, [Order(id=f"part-{n}", price="5", job=job) for n in range(451)])
        await buyer.withdraw(auction, ["part-0"])
        with pytest.raises(InputError, match="no catalogue"):
            await supplier.catalogue(auction)
        await advance(operator, auction)
        await anext(status async for status in supplier.follow_status(auction) if status.phase == "asking")
        listed = (await supplier.catalogue(auction)).orders
    assert [(each.id, each.job) for each in listed] == [(f"o{n}", job) for n in range(1, 451)]


async def test_pause_resume_and_cancel_reach_the_participants(operator):
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await first_round(operator, buyer, supplier)
        standings = buyer.follow(auction)
        assert (await anext(standings)).deadline_ms is not None
        seen = []
        for action in ("pause", "resume", "cancel"):
            await steer(operator, auction, action)
            standing = await anext(standings)
            seen.append((standing.phase, standing.paused, standing.deadline_ms is None))
    assert seen == [("updating", True, True), ("updating", False, False), ("cancelled", False, True)]
    with pytest.raises(Refused, match="auction_over"):
        await steer(operator, auction, "resume")
    with pytest.raises(Refused, match="auction_exists"):
        await operator.open(auction, AuctionTerms())


async def test_a_proxy_resumes_after_a_restart(operator):
    mine, theirs = await admit(operator, "buyer", "supplier")
    async with Client(theirs) as supplier:
        async with Client(mine) as buyer:
            auction = await first_round(operator, buyer, supplier, bid="10", ask="14")
            proxy = asyncio.create_task(run_proxy(buyer, auction, {"part": "20"}))
            await supplier.answer(auction, 1, hold_rest=True)
            await anext(standing async for standing in supplier.follow(auction) if standing.round == 2)
            proxy.cancel()
        async with Client(mine) as buyer:
            proxies = run_proxy(buyer, auction, {"part": "20"}), run_proxy(supplier, auction, {"plate": "14"})
            final, _ = await asyncio.gather(*proxies)
    assert (final.round, final.items[0].amount) == (5, "14.00")


async def test_a_message_sent_while_its_intake_is_down_counts_once(platform, operator):
    mine, theirs = await admit(operator, "buyer", "supplier")
    async with Client(mine) as buyer, Client(theirs) as supplier:
        auction = await first_round(operator, buyer, supplier, bid="10", ask="12")
        stop_all(platform.replicas("order-intake"), 15)
        move = {"moves": [Move(id="part", price="12")], "submission_id": "only-once"}
        try:
            async with Client(mine) as hasty:
                hasty._timeout_s = 3
                with pytest.raises(OutcomeUnknown, match="only-once"):
                    await hasty.answer(auction, 1, **move)
            assert (await steer(operator, auction, "advance")).auction.phase == "updating"
        finally:
            platform.replicas("order-intake")[0].start()
        final = [standing async for standing in supplier.follow(auction)][-1]
        assert (final.round, final.items[0].amount) == (2, "12.00")
        assert (await buyer.answer(auction, 1, **move)).accepted


async def test_a_restarted_clearer_knows_open_and_finished_auctions(platform, operator):
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        live, finished = await first_round(operator, buyer, supplier), await open_auction(operator)
        order = {"orders": [Order(id="part", price="9")], "submission_id": "first"}
        receipt = await buyer.place_orders(finished, **order)
        await advance(operator, finished)
        await supplier.place_asks(finished, [Ask(id="plate", orders=["o1"], price="4")])
        await advance(operator, finished)
        before = [await buyer.standing(auction) for auction in (live, finished)]

        stop_all(platform.replicas("clearing"), 15)
        assert platform.replicas("clearing")[0].exit_code == 0
        platform.replicas("clearing")[0].start()

        after = [await buyer.standing(auction) for auction in (live, finished)]
        assert [(s.phase, s.items) for s in after] == [(s.phase, s.items) for s in before]
        assert await buyer.place_orders(finished, **order) == receipt
