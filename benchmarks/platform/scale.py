"""Many auctions at once, and one large one: do they finish, and in how much memory?"""

import asyncio
import contextlib
import time
from dataclasses import replace

import psutil

from benchmarks.platform.report import Row
from nestbid.client import AuctionTerms
from nestbid.players.kafka import admit_players, play_auction
from nestbid.runtime.reader import read_all
from nestbid.runtime.tasks import running
from nestbid.samples.generator import generate_large_market, generate_market
from nestbid.wire import topics
from tests.support.platform import unique

MOST_MB = 500
KAFKA_DEFAULT_LIMIT_BYTES = 1_048_588


def memory_mb(platform):
    """Each service's resident memory. The solver's processes are not counted."""
    return {
        service.name: psutil.Process(service.pid).memory_info().rss / 1e6 for service in platform.services
    }


@contextlib.asynccontextmanager
async def peak_memory(platform):
    peaks = memory_mb(platform)

    async def sample():
        while True:
            await asyncio.sleep(0.2)
            peaks.update({name: max(peaks[name], mb) for name, mb in memory_mb(platform).items()})

    async with running(sample()):
        yield peaks


async def _play(operator, platform, work, market, auctions, terms):
    async with admit_players(operator, market, unique("scale")) as players, peak_memory(platform) as peaks:
        started = time.perf_counter()
        ledgers = await asyncio.gather(
            *(play_auction(operator, players, unique("scale"), terms) for _ in range(auctions))
        )
        seconds = time.perf_counter() - started
    ended = sum(ledger.auction.phase == "ended" for ledger in ledgers)
    rounds = sum(ledger.auction.round for ledger in ledgers)
    largest = max(peaks, key=peaks.get)
    return [
        Row(
            work,
            f"{rounds:,} rounds in {seconds:.0f} s",
            "",
            f"{ended} of {auctions} finish",
            ended == auctions,
        ),
        Row(
            "The largest service meanwhile",
            f"{largest}, {peaks[largest]:.0f} MB",
            "",
            f"under {MOST_MB} MB",
            peaks[largest] < MOST_MB,
        ),
    ]


async def _largest_record(operator):
    spread = (topics.ORDERS, topics.ASKS, topics.LOG, topics.RESULTS)
    places = [(topics.ANNOUNCEMENTS, 0), *await operator.publisher.partitions(spread)]
    largest = 0
    for topic, partition in places:
        async for record in read_all(operator.connection, topic, partition):
            largest = max(largest, record.serialized_value_size)
    target = f"under Kafka's default of {KAFKA_DEFAULT_LIMIT_BYTES // 1000:,} kB"
    return Row(
        "The largest record", f"{largest / 1000:.0f} kB", "", target, largest < KAFKA_DEFAULT_LIMIT_BYTES
    )


async def measure(operator, platform):
    small = generate_market(20, 20, 0.2, seed=1)
    large = generate_large_market(1000, 5000, seed=1)
    large = replace(
        large,
        orders=tuple(replace(order, buyer=f"buyer-{n % 200}") for n, order in enumerate(large.orders)),
        asks=tuple(replace(ask, seller=f"seller-{n % 100}") for n, ask in enumerate(large.asks)),
    )
    terms = AuctionTerms(bid_step="15", ask_step="15", solve_s=2)
    return [
        *await _play(operator, platform, "100 auctions of 20 × 20 at once", small, 100, terms),
        *await _play(operator, platform, "1,000 orders, 5,000 asks, 300 participants", large, 1, terms),
        await _largest_record(operator),
    ]
