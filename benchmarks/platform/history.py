"""Restart time and memory after some finished auctions, and after ten times as many."""

import asyncio
import statistics
import time

from benchmarks.platform.report import Row
from benchmarks.platform.scale import memory_mb
from nestbid.client import AuctionTerms
from nestbid.local.process import stop_all
from nestbid.players.kafka import admit_players, play_auction
from nestbid.samples.generator import generate_market
from tests.support.platform import clients_for, first_round, steer, unique

AUCTIONS = 30
RESTARTS = 3


async def _restart(operator, platform):
    """Seconds from starting every service to an answer about an open auction, and their memory by then."""
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await first_round(operator, buyer, supplier, round_s=None)
        times, memories = [], []
        for _ in range(RESTARTS):
            await asyncio.sleep(2)
            await asyncio.to_thread(stop_all, platform.services, 15)
            started = time.perf_counter()
            for service in platform.services:
                service.start()
            await asyncio.to_thread(platform.wait_until_ready)
            await buyer.standing(auction)
            times.append(time.perf_counter() - started)
            memories.append(sum(memory_mb(platform).values()))
        await steer(operator, auction, "cancel")
    return statistics.median(times), statistics.median(memories)


async def measure(operator, platform):
    terms = AuctionTerms(bid_step="15", ask_step="15")
    figures = []
    async with admit_players(operator, generate_market(10, 10, 0.2, seed=1), unique("history")) as players:
        for batches in (1, 9):
            for _ in range(batches):
                await asyncio.gather(
                    *(play_auction(operator, players, unique("past"), terms) for _ in range(AUCTIONS))
                )
            figures.append(await _restart(operator, platform))
    rows = []
    for (before, after), work, unit in zip(
        zip(*figures, strict=True), ("Restart", "Memory of all services"), ("s", "MB"), strict=True
    ):
        ours, beside = f"{after:.1f} {unit}", f"{before:.1f} {unit} after {AUCTIONS}"
        target = f"{after / before:.2f} times, at most 1.5"
        rows.append(
            Row(f"{work} after {10 * AUCTIONS} auctions", ours, beside, target, after <= 1.5 * before)
        )
    return rows
