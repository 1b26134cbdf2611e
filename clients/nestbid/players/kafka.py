"""Plays a market through a running platform, with one client and one proxy for each participant."""

import asyncio
import contextlib
import resource
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from typing import TypeVar

from nestbid.auction.items import Role
from nestbid.auction.state import Auction
from nestbid.client import Ask, AuctionTerms, Client, Credentials, Order, run_proxy
from nestbid.client.batches import batches
from nestbid.ledger.fold import Ledger
from nestbid.market_spec import Market
from nestbid.operator.operator import Operator
from nestbid.operator.view import AuctionView
from nestbid.runtime.tasks import stop

T = TypeVar("T")
Agent = tuple[Role, str]
_CONNECTING_AT_ONCE = 32


class Players:
    """The participants that stand in for a market's owners."""

    def __init__(self, market: Market, clients: Mapping[Agent, Client]) -> None:
        self._market = market
        self._clients = clients
        self.owners = {client.participant: owner for (_, owner), client in clients.items()}

    async def place_orders(self, auction: str) -> None:
        money = self._market.currency.format
        orders = _by_owner(
            (o.buyer, Order(id=o.id, price=money(o.price), job=o.job)) for o in self._market.orders
        )
        await _all(
            self._clients[Role.BUYER, buyer].place_orders(auction, batch)
            for buyer, own in orders.items()
            for batch in batches(own)
        )

    async def place_asks(self, ledger: Ledger) -> None:
        money = self._market.currency.format
        listed_as = {o.id: key for key, o in ledger.auction.book.catalogue.items() if o.owner in self.owners}
        asks = _by_owner(
            (
                a.seller,
                Ask(id=a.id, orders=tuple(listed_as[o] for o in a.orders), price=money(a.price), slot=a.slot),
            )
            for a in self._market.asks
        )
        await _all(
            self._clients[Role.SUPPLIER, seller].place_asks(ledger.id, batch)
            for seller, own in asks.items()
            for batch in batches(own)
        )

    async def run_proxies(self, auction: str) -> None:
        money = self._market.currency.format
        await _all(
            run_proxy(
                self._clients[role, owner], auction, {item: money(limit) for item, limit in limits.items()}
            )
            for role, side in zip(Role, self._market.limits(), strict=True)
            for owner, limits in side.items()
        )


@contextlib.asynccontextmanager
async def admit_players(operator: Operator, market: Market, prefix: str) -> AsyncIterator[Players]:
    """Admit and connect a participant for each owner, and revoke them all afterwards."""
    # Numbered in the owners' own order, so that ties fall as they do in memory.
    names = {
        (role, owner): f"{prefix}-{role[0]}{number:05d}"
        for role, side in zip(Role, market.limits(), strict=True)
        for number, owner in enumerate(sorted(side), start=1)
    }
    issued = await operator.roster.add({name: role for (role, _), name in names.items()})
    try:
        async with connect_all(issued.values()) as clients:
            yield Players(market, dict(zip(names, clients, strict=True)))
    finally:
        await operator.roster.revoke(issued)


@contextlib.asynccontextmanager
async def connect_all(credentials: Iterable[Credentials]) -> AsyncIterator[list[Client]]:
    _allow_many_sockets()
    clients = [Client(each, timeout_s=180) for each in credentials]
    room = asyncio.Semaphore(_CONNECTING_AT_ONCE)

    async def connect(client: Client) -> None:
        async with room:
            await client.__aenter__()

    try:
        await _all(map(connect, clients))
        yield clients
    finally:
        await asyncio.gather(*(client.__aexit__() for client in clients))


async def play_auction(
    operator: Operator,
    players: Players,
    auction: str,
    terms: AuctionTerms,
    on_round: Callable[[Auction], None] | None = None,
) -> Ledger:
    """Open an auction and play it to its end. One that is left unfinished is cancelled."""
    await operator.open(auction, terms)
    async with operator.view(auction) as view:
        try:
            await players.place_orders(auction)
            await players.place_asks(await operator.advance(view))
            await operator.steer(view, "advance")
            await _all(
                [players.run_proxies(auction), *([_report_rounds(view, on_round)] if on_round else [])]
            )
            await view.until(lambda ledger: ledger.auction.phase.is_over)
        except BaseException:
            await _cancel(operator, auction)
            raise
        return view.ledger


async def _report_rounds(view: AuctionView, on_round: Callable[[Auction], None]) -> None:
    while not view.ledger.auction.phase.is_over:
        await view.next_round()
        on_round(view.ledger.auction)


async def _cancel(operator: Operator, auction: str) -> None:
    # The failure that led here is the one to report.
    with contextlib.suppress(Exception):
        async with asyncio.timeout(5), operator.view(auction) as view:
            await operator.steer(view, "cancel")


async def play_through_kafka(
    operator: Operator,
    market: Market,
    terms: AuctionTerms,
    on_round: Callable[[Auction], None] = lambda _: None,
) -> tuple[Auction, dict[str, str]]:
    """Return the ended auction as the log has it, and the market's owner behind each participant."""
    name = f"run-{secrets.token_hex(4)}"
    async with admit_players(operator, market, name) as players:
        ledger = await play_auction(operator, players, name, terms, on_round)
    return ledger.auction, players.owners


def _allow_many_sockets() -> None:
    """Each client holds a few connections, and a shell's usual allowance is 256 or 1,024 open files."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 10_240 if hard < 0 else hard), hard))


def _by_owner(entries: Iterable[tuple[str, T]]) -> dict[str, list[T]]:
    grouped: dict[str, list[T]] = {}
    for owner, entry in entries:
        grouped.setdefault(owner, []).append(entry)
    return grouped


async def _all(jobs: Iterable[Awaitable[object]]) -> None:
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        await asyncio.gather(*tasks)
    finally:
        await stop(*tasks)
