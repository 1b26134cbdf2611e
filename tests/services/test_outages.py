"""An outage of one service across a deadline costs no bidder the auction."""

import asyncio
import contextlib
import os
import subprocess

from nestbid.client import Ask, Client, Order
from nestbid.runtime.clock import now_ms
from nestbid.runtime.reader import header, read_all
from nestbid.runtime.registry import read_registry
from nestbid.wire import topics
from tests.support.cli import NESTBID, nestbid
from tests.support.platform import (
    admit,
    advance,
    clients_for,
    end_offset,
    eventually,
    first_round,
    frozen,
    open_auction,
    operator_env,
    steer,
)


async def test_commands_bid_in_time_through_a_frozen_intake(platform, operator, tmp_path):
    [credentials] = await admit(operator, "buyer")
    credentials.save(tmp_path / "buyer.json")
    (tmp_path / "orders.csv").write_text("id,price,limit\ntable,12,20\n")
    async with Client(credentials) as buyer, clients_for(operator, "supplier") as [supplier]:
        raised, proxied = [
            await first_round(operator, buyer, supplier, round_s=None, max_rounds=2) for _ in "12"
        ]
        placed = await open_auction(operator)
        await buyer.standing(placed)
    commands = [
        ("order", "raise", raised, "part"),
        ("proxy", proxied, "--limit", "part=25"),
        ("order", "place", placed, "typed", "10"),
        ("proxy", placed, tmp_path / "orders.csv"),
    ]
    starts = [await end_offset(operator, topics.ORDERS, n) for n in range(operator.platform.partitions)]

    async def all_are_sent():
        sent = set()
        for partition, start in enumerate(starts):
            async for record in read_all(operator.connection, topics.ORDERS, partition, start):
                if header(record, "type") in (b"answer", b"place_orders"):
                    sent.add(record.value)
        return len(sent) == len(commands)

    env = os.environ | {"NESTBID_CREDENTIALS": str(tmp_path / "buyer.json")}
    with contextlib.ExitStack() as stack:
        with frozen(*platform.replicas("order-intake")):
            running = [
                stack.enter_context(
                    subprocess.Popen(
                        [NESTBID, *map(str, words)],
                        env=env,
                        stdout=subprocess.PIPE,
                        stderr=subprocess.PIPE,
                        text=True,
                    )
                )
                for words in commands
            ]
            for process in running:
                stack.callback(process.kill)
            await eventually(all_are_sent, 40)
            for auction in (raised, proxied, placed):
                await steer(operator, auction, "advance")
            assert "does not answer" in await asyncio.to_thread(running[1].stderr.readline)
        for auction in (raised, proxied):
            async with operator.view(auction) as view:
                ledger = await view.until(lambda ledger: ledger.auction.round == 2)
            assert ledger.auction.orders[0].price == 1100
        async with operator.view(placed) as view:
            ledger = await view.until(lambda ledger: ledger.auction.phase == "asking")
        assert [order.id for order in ledger.auction.orders] == ["table", "typed"]
        assert [await asyncio.to_thread(running[number].wait) for number in range(3)] == [0, 0, 0]
    await steer(operator, placed, "cancel")


async def test_a_deadline_waits_for_a_gateway_that_is_down(platform, operator):
    [gateway] = platform.replicas("gateway")
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        auction = await open_auction(operator, round_s=3)
        await buyer.place_orders(auction, [Order(id="part", price="10")])
        await advance(operator, auction)
        await supplier.place_asks(auction, [Ask(id="plate", orders=["o1"], price="30")])
        with frozen(gateway):
            deadline_ms = (await advance(operator, auction)).window.deadline_ms
            await asyncio.sleep((deadline_ms - now_ms()) / 1000 + 2)
            assert (await buyer.standing(auction)).phase == "updating"
            back_ms = now_ms()
        async with operator.view(auction) as view:
            ledger = await view.until(lambda ledger: ledger.window.deadline_ms != deadline_ms)
            assert ledger.window.deadline_ms > back_ms + 2000
            assert (await view.until(lambda _: False)).auction.ending == "settled"


async def test_deadlines_stop_waiting_for_a_gateway_that_is_gone_for_good(platform, operator):
    [gateway] = platform.replicas("gateway")
    await asyncio.to_thread(gateway.kill)
    try:
        async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
            auction = await first_round(operator, buyer, supplier, round_s=1)
            await asyncio.sleep(2)
            assert (await buyer.standing(auction)).phase == "updating"
            done = await asyncio.to_thread(nestbid, "provision", "--no-gateway", env=operator_env(platform))
            assert done.returncode == 0, done.stderr
            async with operator.view(auction) as view:
                assert (await view.until(lambda _: False)).auction.ending == "settled"
    finally:
        gateway.start()
        await asyncio.to_thread(platform.wait_until_ready)
    assert (await read_registry(operator.connection)).has_gateway
