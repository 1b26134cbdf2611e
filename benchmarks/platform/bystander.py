"""A bystander's receipts while another participant uses the limits to the full, in the same partitions."""

import asyncio
import statistics
import sys
import time

from benchmarks.platform import heavy
from benchmarks.platform.report import Row
from nestbid.client import Ask, Client, Order, Role
from nestbid.client.batches import batches
from nestbid.operator.tokens import issue_token
from nestbid.wire import topics
from tests.support.bulk import wide_orders
from tests.support.platform import admit, advance, beside, clients_for, open_auction, steer, unique

LOADS = {
    "writes": "amends its orders, 900 kB at a time",
    "reads": "asks for its 8 MB standing",
    "junk": "sends what is refused",
    "gateway": "reads, streams and uploads over HTTP",
    "everything": "does all of that",
    "rounds": "has that standing sent in round after round",
}
MOST = 3
_EVERY_S = 0.05


async def _latencies(bystander, auction, seconds):
    """Sent on a fixed beat, whether or not the last receipt has come, so that a stall counts in full."""

    async def one(due):
        await asyncio.sleep(due - time.perf_counter())
        await bystander.place_orders(auction, [Order(id="part", price="10")])
        return time.perf_counter() - due

    start = time.perf_counter()
    times = await asyncio.gather(*(one(start + n * _EVERY_S) for n in range(round(seconds / _EVERY_S))))
    cuts = statistics.quantiles(times, n=20)
    return cuts[9] * 1000, cuts[18] * 1000


async def _admit_heavy(operator, platform, bystander, auction):
    partitions = operator.platform.partitions
    while topics.partition_of(name := unique("heavy"), partitions) != topics.partition_of(
        bystander, partitions
    ):
        continue
    credentials = (await operator.roster.add({name: Role.BUYER}))[name]
    credentials.save(path := platform.home.path / f"{name}.json")
    own = await open_auction(operator, beside(operator, auction))
    async with Client(credentials) as client:
        for batch in batches(wide_orders(heavy.ORDERS)):
            await client.place_orders(own, batch)
    return name, path, own


async def _start_rounds(operator, auction):
    """One order wins, so only the buyer of the others is awaited."""
    catalogue = (await advance(operator, auction)).auction.book.catalogue
    last = next(listed_as for listed_as, order in catalogue.items() if order.id.startswith("4000"))
    async with clients_for(operator, "supplier") as [supplier]:
        await supplier.place_asks(auction, [Ask(id="plate", orders=[last], price="1")])
    await advance(operator, auction)


async def _intake_partition(operator, bystander):
    record = topics.Outgoing(topics.ORDERS, None, bystander.encode(), b"", [])
    producer = await operator.publisher.connect()
    return (await producer.send_and_wait(record.topic, record.value, record.key)).partition


async def measure(operator, platform, loads=LOADS):
    [credentials] = await admit(operator, "buyer")
    auction, rows = await open_auction(operator), []
    partition = await _intake_partition(operator, credentials.participant)
    async with Client(credentials) as bystander:
        await _latencies(bystander, auction, 5)
        for load in loads:
            name, path, own = await _admit_heavy(operator, platform, bystander.participant, auction)
            if load == "rounds":
                await _start_rounds(operator, own)
            # Meanwhile the other's burst, spent on placing its orders, comes back.
            usual = await _latencies(bystander, auction, 10)
            arguments = (
                load,
                path,
                own,
                partition,
                platform.replicas("gateway")[0].url,
                await issue_token(operator, name),
            )
            process = await asyncio.create_subprocess_exec(
                sys.executable, "-m", heavy.__name__, *map(str, arguments), stdout=asyncio.subprocess.PIPE
            )
            try:
                await process.stdout.readline()
                loaded = await _latencies(bystander, auction, heavy.SECONDS)
                if process.returncode is not None:
                    raise RuntimeError(f"the load ({load}) stopped early")
            finally:
                if process.returncode is None:
                    process.kill()
                await process.wait()
            await operator.roster.revoke([name])
            await steer(operator, own, "cancel")
            ratios = [ours / before for ours, before in zip(loaded, usual, strict=True)]
            rows.append(
                Row(
                    f"A receipt (p50, p95) while another {LOADS[load]}",
                    "{:.0f} ms, {:.0f} ms".format(*loaded),
                    "{:.0f} ms, {:.0f} ms".format(*usual),
                    "{:.1f} and {:.1f} times, the first at most {}".format(*ratios, MOST),
                    ratios[0] <= MOST,
                )
            )
    return rows
