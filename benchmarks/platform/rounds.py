"""One round of a 40 × 40 auction with 80 proxies. The baseline plays back the very same messages."""

import asyncio
import contextlib
import itertools
import pickle
import statistics
from collections import defaultdict

from aiokafka import AIOKafkaProducer, TopicPartition

from benchmarks.platform.baseline import create_inboxes
from benchmarks.platform.relay import twin
from benchmarks.platform.report import Row
from nestbid.client import AuctionTerms
from nestbid.players.kafka import admit_players, play_auction
from nestbid.runtime.reader import header, open_consumer, read_all
from nestbid.runtime.tasks import running
from nestbid.samples.generator import generate_market
from nestbid.wire import topics
from tests.support.platform import unique

AUCTIONS = 5


async def measure(operator, platform, scripts):
    ours, theirs = [], []
    async with (
        admit_players(operator, generate_market(40, 40, 0.2, seed=1), unique("round")) as players,
        contextlib.AsyncExitStack() as stack,
    ):
        create_inboxes(platform.settings, players.owners)
        bidders = {name: await _connect(operator.connection, name, stack) for name in players.owners}
        for number in range(AUCTIONS + 1):
            auction, starts = unique("round"), await _ends(operator)
            await play_auction(operator, players, auction, AuctionTerms(bid_step="15", ask_step="15"))
            script = await _record(operator, auction, starts)
            (scripts / auction).write_bytes(pickle.dumps(script))
            await _play_back(operator, auction, script, bidders)
            # The first auction warms both up.
            if number:
                ours += await _round_times_ms(operator, topics.LOG, auction, starts)
                theirs += await _round_times_ms(operator, twin(topics.LOG), auction, starts)
    a, b = statistics.median(ours), statistics.median(theirs)
    work = f"One round of 40 × 40, 80 proxies (median of {len(ours)})"
    return [Row(work, f"{a:.0f} ms", f"{b:.0f} ms", f"{a / b:.2f} times, at most 2", a <= 2 * b)]


async def _connect(connection, name, stack):
    consumer = await stack.enter_async_context(open_consumer(connection, fetch_max_wait_ms=5000))
    consumer.assign([TopicPartition(twin(topics.inbox(name)), 0)])
    producer = AIOKafkaProducer(**connection.for_aiokafka(), enable_idempotence=True)
    return consumer, await stack.enter_async_context(producer)


async def _ends(operator):
    names = (topics.ORDERS, topics.ASKS, topics.LOG, topics.RESULTS, twin(topics.LOG))
    async with open_consumer(operator.connection) as consumer:
        partitions = range(operator.platform.partitions)
        return await consumer.end_offsets([TopicPartition(name, n) for name in names for n in partitions])


async def _since(operator, topic, auction, starts):
    for partition in range(operator.platform.partitions):
        async for record in read_all(operator.connection, topic, partition, starts[topic, partition]):
            if header(record, "auction") == auction.encode():
                yield header(record, "type"), int(header(record, "round")), record


async def _record(operator, auction, starts):
    """Each round's messages, as key, value and headers."""
    script = defaultdict(lambda: {"standings": [], "answers": {}, "receipts": {}})
    for topic in (topics.ORDERS, topics.ASKS, topics.LOG, topics.RESULTS):
        async for kind, number, record in _since(operator, topic, auction, starts):
            message = (record.key, record.value, list(record.headers))
            if kind == b"answer":
                script[number]["answers"][record.key] = (twin(topic), *message)
            elif kind == b"cleared":
                script[number]["cleared"] = message
            elif kind == b"receipt" and number:
                script[number]["receipts"][record.key] = message
            elif kind == b"standing" and header(record, "phase") == b"updating":
                script[number]["standings"].append(message)
    return dict(script)


async def _play_back(operator, auction, script, bidders):
    last_receipt = asyncio.Event()
    last_round = max(number for number, played in script.items() if played["answers"])
    awaited = set(script[last_round]["answers"])

    async def bid(name, consumer, producer):
        async for record in consumer:
            if header(record, "auction") != auction.encode():
                continue
            number = int(header(record, "round"))
            if header(record, "type") == b"standing" and name in script[number]["answers"]:
                topic, key, value, headers = script[number]["answers"][name]
                await producer.send_and_wait(topic, value, key, headers=headers)
            elif header(record, "type") == b"receipt" and number == last_round:
                awaited.discard(name)
                if not awaited:
                    last_receipt.set()

    async with running(*(bid(name.encode(), *pair) for name, pair in bidders.items())), asyncio.timeout(120):
        start = topics.Outgoing(twin(topics.LOG), operator.partition_of(auction), *script[1]["cleared"])
        await operator.publisher.send([start])
        await last_receipt.wait()
        await asyncio.sleep(0.5)


async def _round_times_ms(operator, topic, auction, starts):
    """A round runs from one allocation in the log to the next, by the broker's clock."""
    times = [
        r.timestamp async for kind, _, r in _since(operator, topic, auction, starts) if kind == b"cleared"
    ]
    return [later - earlier for earlier, later in itertools.pairwise(times)]
