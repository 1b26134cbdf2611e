"""The auctions that `nestbid demo` leaves open. None has a deadline, so each waits for the newcomer."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Mapping
from datetime import date

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.cli.output import progress
from nestbid.client import Ask, AuctionTerms, Client, Order, Rules, run_proxy
from nestbid.demo.showcase import Showcase
from nestbid.errors import NestbidError
from nestbid.operator.operator import Operator
from nestbid.part_store import PartStore
from nestbid.players.kafka import Agent, Players, connect_all
from nestbid.runtime.tasks import running
from nestbid.supplier.quoting import quote

NEWCOMER = {Role.BUYER: "demo-buyer", Role.SUPPLIER: "demo-supplier"}
UNDER_WAY = {Role.BUYER: "try-buying", Role.SUPPLIER: "try-supplying"}
FROM_THE_START = "start-to-finish"
_TERMS = AuctionTerms(rules=Rules.GUIDED, round_s=None)
_ASKS_PER_SLOT = 16


@contextlib.asynccontextmanager
async def open_practice(operator: Operator, showcase: Showcase, files: PartStore) -> AsyncIterator[None]:
    """Proxies play every other part for as long as the block lasts."""
    market = showcase.market
    limits = {
        (role, owner): {item: market.currency.format(limit) for item, limit in own.items()}
        for role, side in zip(Role, market.limits(), strict=True)
        for owner, own in side.items()
    }
    # The buyer with the most orders, and the shop with the fewest asks to read through.
    seats = {
        Role.BUYER: Counter(order.buyer for order in market.orders).most_common()[0][0],
        Role.SUPPLIER: Counter(ask.seller for ask in market.asks).most_common()[-1][0],
    }
    issued = await operator.roster.add({name: role for role, name in (*limits, *NEWCOMER.items())})
    async with connect_all(issued.values()) as connected:
        clients = {client.participant: client for client in connected}
        rivals = {agent: clients[agent[1]] for agent in limits}
        await _open(operator, FROM_THE_START, showcase, rivals, files)
        proxies = [(agent, FROM_THE_START) for agent in rivals if agent[0] is Role.BUYER]
        for role, auction in reversed(UNDER_WAY.items()):
            seat = (role, seats[role])
            players = rivals | {seat: clients[NEWCOMER[role]]}
            await _open(operator, auction, showcase, players, files)
            async with operator.view(auction) as view:
                await Players(market, players).place_asks(await operator.advance(view))
                await operator.advance(view)
                await view.until(lambda ledger: ledger.auction.round > 0)
            proxies += [(agent, auction) for agent in rivals if agent != seat]
        playing = [
            *(run_proxy(rivals[agent], auction, limits[agent]) for agent, auction in proxies),
            *(_quote_and_bid(shop, showcase) for (role, _), shop in rivals.items() if role is Role.SUPPLIER),
        ]
        async with running(*map(_undisturbed, playing)):
            yield


async def _open(
    operator: Operator, auction: str, showcase: Showcase, players: Mapping[Agent, Client], files: PartStore
) -> None:
    await operator.open(auction, _TERMS)
    money = showcase.market.currency.format

    async def place(owner: str, client: Client) -> None:
        orders = [
            Order(
                id=order.id,
                price=money(order.price),
                job=order.job,
                files=(files.put(client.participant, showcase.meshes[order.id].as_stl()),),
            )
            for order in showcase.market.orders
            if order.buyer == owner
        ]
        await client.place_orders(auction, orders)

    await asyncio.gather(
        *(place(owner, client) for (role, owner), client in players.items() if role is Role.BUYER)
    )


async def _quote_and_bid(shop: Client, showcase: Showcase) -> None:
    """Quote the catalogue as it turns out, with whatever parts the newcomer has added."""
    async with contextlib.aclosing(shop.follow_status(FROM_THE_START)) as statuses:
        async for status in statuses:
            if status.phase is not Phase.REQUESTING:
                break
    if status.phase is not Phase.ASKING:
        return
    used = (showcase.builds[ask.id].machine for ask in showcase.market.asks if ask.seller == shop.participant)
    machines = list({machine.id: machine for machine in used}.values())
    orders = (await shop.catalogue(FROM_THE_START)).orders
    asks = (await asyncio.to_thread(quote, machines, orders, date.today(), asks_per_slot=_ASKS_PER_SLOT)).asks
    if asks:
        money = showcase.market.currency.format
        placed = (Ask(id=a.id, orders=a.build.orders, price=money(a.price), slot=a.slot) for a in asks)
        await shop.place_asks(FROM_THE_START, placed)
        await run_proxy(shop, FROM_THE_START, {ask.id: money(ask.build.cost) for ask in asks})


async def _undisturbed(playing: Awaitable[object]) -> None:
    """The newcomer is also the operator, and may close a phase on a proxy or revoke it."""
    try:
        await playing
    except NestbidError as error:
        progress(f"A proxy has stopped. {error}")
