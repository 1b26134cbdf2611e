"""The auctions that `nestbid demo` leaves open."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from nestbid.cli.practice import open_practice
from nestbid.demo.showcase import build_showcase
from nestbid.operator.operator import with_operator
from nestbid.part_store import PartStore
from tests.gateway.support import GEAR, wait_for


@pytest.fixture
def practice(platform):
    opened, finished, showcase = threading.Event(), threading.Event(), build_showcase()

    async def host(operator):
        async with open_practice(operator, showcase, PartStore(platform.home.path)):
            opened.set()
            await asyncio.to_thread(finished.wait)

    with ThreadPoolExecutor() as pool:
        hosting = pool.submit(with_operator, platform.settings, host)
        try:
            wait_for(lambda: opened.is_set() or hosting.done())
            assert opened.is_set()
            yield showcase
        finally:
            finished.set()
            hosting.result()


def test_the_auctions_wait_for_the_newcomer_and_the_proxies_answer(visit, boss, practice):
    buyer, shop = (
        visit(boss.ok("POST", f"participants/demo-{role}/tokens")["token"]) for role in ("buyer", "supplier")
    )
    buyer.sees("try-buying")
    buyer.look("auctions")
    for person, auction, verb in (
        (buyer, "auctions/try-buying", "Raise"),
        (shop, "auctions/try-supplying", "Lower"),
    ):
        person.go(auction)
        person.sees("Your turn")
        status = boss.ok("GET", auction)
        assert (status["round"], status.get("deadline_ms")) == (1, None)
        person.look(f"busy-{verb.lower()}")
        person.press(f"{verb} all one step")
        expect(person.page.get_by_text("Round 1", exact=True)).to_have_count(0)

    auction = "auctions/start-to-finish"
    buyer.go(auction)
    buyer.choose(GEAR)
    buyer.sees("Watertight")
    buyer.fill({"Opening bid (EUR)": "50", "Private limit (EUR)": "5000", "Material": "PA12"})
    buyer.press("Place order")
    buyer.field("Bid automatically").check()
    boss.advance(auction, "asking")
    shop.go(auction)
    shop.field("Bundle o3").check()
    shop.look("busy-catalogue")
    wait_for(lambda: boss.ok("GET", f"{auction}/report")["asks"] == len(practice.market.asks))
    boss.advance(auction, "ended")
    buyer.sees("You won 1 of 1 order")
    operator = visit(boss.token)
    operator.go(auction)
    operator.sees("Each block is an order")
    operator.look("busy-operator")
