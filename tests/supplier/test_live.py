import asyncio
import json

from nestbid.auction.money import Currency
from nestbid.client import Client, Order
from nestbid.formats.sheets import read_asks
from tests.supplier.shop import order
from tests.support.cli import nestbid
from tests.support.outside import ROOT
from tests.support.platform import admit, advance, open_auction


async def test_a_live_catalogue_is_quoted_and_the_proxy_wins_with_the_table(operator, tmp_path):
    buyer, supplier = await admit(operator, "buyer", "supplier")
    supplier.save(tmp_path / "shop.json")
    auction = await open_auction(operator, currency="GBP")

    def as_supplier(*arguments):
        return asyncio.to_thread(nestbid, *arguments, "--credentials", "shop.json", "--json", cwd=tmp_path)

    async with Client(buyer) as client:
        jobs = {name: order(name, (40, 30, 20), material="PA12").job for name in ("secret-a", "secret-b")}
        await client.place_orders(
            auction, [Order(id=name, price="500", job=job) for name, job in jobs.items()]
        )
    await advance(operator, auction)

    quoted = await as_supplier("quote", ROOT / "examples/machines.csv", "--auction", auction)
    assert quoted.returncode == 0, quoted.stderr
    assert "secret" not in quoted.stdout
    asks = {ask.id: ask for ask in read_asks(tmp_path / "asks.csv", Currency("GBP"))}
    assert {ask.orders for ask in asks.values()} == {("o1", "o2"), ("o1",), ("o2",)}

    proxy = asyncio.create_task(as_supplier("proxy", auction, "asks.csv"))
    async with Client(supplier) as client:
        while not proxy.done() and not (await client.standing(auction)).items:
            await asyncio.sleep(0.2)
    await advance(operator, auction)
    finished = await proxy
    assert finished.returncode == 0, finished.stderr
    won = [item["id"] for item in json.loads(finished.stdout)["items"] if item["winning"]]
    assert [asks[ask_id].orders for ask_id in won] == [("o1", "o2")]
