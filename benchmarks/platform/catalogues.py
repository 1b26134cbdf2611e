"""A client's look at the announcements on a new platform, and after a year of daily auctions."""

import asyncio
import contextlib
import statistics
import time

from benchmarks.platform.report import Row
from nestbid.client import Job, Order, Part
from tests.support.platform import advance, clients_for, open_auction, steer

DAYS = 365
ORDERS = 500
MOST = 2
_AT_ONCE = 5
_CALLS = 31


async def _list(operator, buyer):
    job = Job(parts=(Part(size_mm=(40.5, 30.25, 12.125), volume_mm3=9876.5),), process="SLS", material="PA12")
    auction = await open_auction(operator)
    await buyer.place_orders(auction, [Order(id=f"part-{n}", price="10", job=job) for n in range(ORDERS)])
    await advance(operator, auction)
    await buyer.standing(auction)
    return auction


async def _times_ms(operator, buyer):
    auction = await _list(operator, buyer)
    await asyncio.sleep(5)

    async def first_status():
        async with contextlib.aclosing(buyer.follow_status(auction)) as statuses:
            await anext(statuses)

    calls = {
        "auctions()": buyer.auctions,
        "catalogue()": lambda: buyer.catalogue(auction),
        "follow_status()": first_status,
    }
    times = {name: [] for name in calls}
    for _ in range(_CALLS):
        for name, call in calls.items():
            started = time.perf_counter()
            await call()
            times[name].append((time.perf_counter() - started) * 1000)
    return {name: statistics.median(own) for name, own in times.items()}


async def measure(operator, platform):
    async def days(buyer):
        for _ in range(DAYS // _AT_ONCE):
            await steer(operator, await _list(operator, buyer), "cancel")

    async with clients_for(operator, *["buyer"] * _AT_ONCE) as buyers:
        new = await _times_ms(operator, buyers[0])
        await asyncio.gather(*map(days, buyers))
        old = await _times_ms(operator, buyers[0])
    return [
        Row(
            f"`{name}` after {DAYS} auctions of {ORDERS} orders",
            f"{old[name]:.0f} ms",
            f"{new[name]:.0f} ms when new",
            f"{old[name] / new[name]:.2f} times, at most {MOST}",
            old[name] <= MOST * new[name],
        )
        for name in new
    ]
