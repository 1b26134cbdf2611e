"""A real platform for service tests, and the few steps that most of them share."""

import asyncio
import contextlib
import inspect
import secrets
import signal
import urllib.request

from nestbid.client import Ask, AuctionTerms, Order, Role
from nestbid.players.kafka import connect_all
from nestbid.runtime.reader import open_reader


def unique(prefix):
    """Tests share one platform, so every auction and participant gets a name of its own."""
    return f"{prefix}-{secrets.token_hex(4)}"


async def admit(operator, *roles):
    """New credentials, one for each role."""
    return list((await operator.roster.add({unique(role): Role(role) for role in roles})).values())


@contextlib.asynccontextmanager
async def clients_for(operator, *roles):
    async with connect_all(await admit(operator, *roles)) as clients:
        yield clients


def beside(operator, auction):
    """A new name that falls into the same partition of the log as that auction."""
    while operator.partition_of(name := unique("beside")) != operator.partition_of(auction):
        continue
    return name


async def open_auction(operator, name=None, **terms):
    auction = name or unique("auction")
    await operator.open(auction, AuctionTerms(**terms))
    return auction


async def advance(operator, auction):
    """Close the open phase or round, and wait out the clearing that may follow."""
    async with operator.view(auction) as view:
        await operator.advance(view)
        return await view.until(lambda ledger: ledger.auction.phase != "clearing")


async def steer(operator, auction, action):
    async with operator.view(auction) as view:
        return await operator.steer(view, action)


def operator_env(platform):
    """The variables with which the nestbid command acts as this platform's operator."""
    connection = platform.settings.connection()
    return {
        "NESTBID_KAFKA_BOOTSTRAP": connection.bootstrap,
        "NESTBID_KAFKA_USERNAME": connection.username,
        "NESTBID_KAFKA_PASSWORD": connection.password,
    }


async def eventually(check, timeout_s=90):
    """Wait for a condition, and return its value."""
    async with asyncio.timeout(timeout_s):
        while not (value := await check() if inspect.iscoroutinefunction(check) else check()):
            await asyncio.sleep(0.05)
    return value


async def first_round(operator, buyer, supplier, bid="10", ask="30", **terms):
    """An auction with one order, `part`, and one ask, `plate`, after its first clearing."""
    auction = await open_auction(operator, **{"bid_step": "1", "ask_step": "1", **terms})
    await buyer.place_orders(auction, [Order(id="part", price=bid)])
    await advance(operator, auction)
    await supplier.place_asks(auction, [Ask(id="plate", orders=["o1"], price=ask)])
    await advance(operator, auction)
    return auction


async def end_offset(operator, topic, partition=0):
    async with open_reader(operator.connection, topic, partition, wait_ms=20) as reader:
        return await reader.end()


@contextlib.contextmanager
def frozen(process):
    process.send(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send(signal.SIGCONT)


def fetch(service, path):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(service.url + path) as response:
        return response.read().decode()
