"""The read model, in a gateway of the test's own whose memory holds one auction."""

import asyncio

from nestbid.auction.items import Role
from nestbid.gateway.exchange import open_exchange
from nestbid.ledger import views
from nestbid.operator import ledgers


async def test_dropped_auctions_are_rebuilt_whole_while_orders_keep_coming(platform, boss, cast, monkeypatch):
    monkeypatch.setattr(ledgers, "_KEPT_AUCTIONS", 1)
    paths = boss.open(), boss.open()
    names = [path.partition("/")[2] for path in paths]

    def place_many():
        for number in range(30):
            cast.buyer.ok(
                "POST", f"{paths[number % 2]}/orders", {"orders": [{"id": f"n{number}", "price": "5"}]}
            )

    async with open_exchange(platform.settings) as exchange:
        first = await exchange.ledgers.get(names[0])
        placing = asyncio.create_task(asyncio.to_thread(place_many))
        while not placing.done():
            for name in names:
                ledger = await exchange.ledgers.get(name)
                placed = [int(item[1:]) for item in ledger.auction.book.owned(Role.BUYER, cast.buyer.name)]
                assert placed == list(range(names.index(name), 30, 2))[: len(placed)]
            await asyncio.sleep(0)
        await placing
        for name, path in zip(reversed(names), reversed(paths), strict=True):
            await exchange.ledgers.catch_up(name)
            ledger = await exchange.ledgers.get(name)
            standing = views.standing(ledger, Role.BUYER, cast.buyer.name)
            assert len(standing.items) == 15
            assert standing.model_dump(mode="json", exclude_none=True) == cast.buyer.ok(
                "GET", f"{path}/standing"
            )
        assert ledger is not first
