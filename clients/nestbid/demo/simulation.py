"""Plays one generated market after another through a platform, always with the same few participants."""

import asyncio
import contextlib
import re
import secrets
from collections.abc import Callable, Mapping
from datetime import UTC, datetime

from nestbid.auction.items import Role
from nestbid.auction.refusals import Refused
from nestbid.client import AuctionTerms, Client, Credentials, Order
from nestbid.demo.showcase import build_showcase
from nestbid.ledger.fold import Ledger
from nestbid.market_spec import Market
from nestbid.operator.operator import Operator
from nestbid.players.kafka import Agent, Players, connect_all, play_auction

_AUCTION_ID = re.compile(r"simulated-[0-9]{8}-[0-9]{6}")


class _UnhurriedPlayers(Players):
    """A round closes when all have answered. One more order, which nobody answers for, holds it open."""

    def __init__(self, market: Market, clients: Mapping[Agent, Client]) -> None:
        super().__init__(market, clients)
        self._buyer = clients[Role.BUYER, market.orders[0].buyer]

    async def place_orders(self, auction: str) -> None:
        await super().place_orders(auction)
        await self._buyer.place_orders(auction, [Order(id="unattended", price="1")])


async def run_simulation(
    operator: Operator, auctions: int, terms: AuctionTerms, say: Callable[[str], None]
) -> None:
    await _cancel_abandoned(operator)
    issued: dict[Agent, Credentials] = {}
    try:
        for _ in range(auctions):
            market = (await asyncio.to_thread(build_showcase, secrets.randbits(32))).market
            for role, side in zip(Role, market.limits(), strict=True):
                for owner in side:
                    if (role, owner) not in issued:
                        issued[role, owner] = await _admit(operator, f"simulated-{owner}", role)
            # Ids go by the second, and no two may be the same.
            await asyncio.sleep(1)
            name = f"simulated-{datetime.now(UTC):%Y%m%d-%H%M%S}"
            say(f"Playing {name}")
            async with connect_all(issued.values()) as clients:
                players = _UnhurriedPlayers(market, dict(zip(issued, clients, strict=True)))
                say(_summary(await play_auction(operator, players, name, terms)))
    finally:
        await operator.roster.revoke(each.participant for each in issued.values())


async def _admit(operator: Operator, name: str, role: Role) -> Credentials:
    """An earlier run's participant gets new credentials, so that runs do not pile up inboxes."""
    if name in await operator.roster.all():
        return await operator.roster.rotate(name)
    return (await operator.roster.add({name: role}))[name]


async def _cancel_abandoned(operator: Operator) -> None:
    """A run that was killed leaves its auction open."""
    for status in await operator.statuses():
        if _AUCTION_ID.fullmatch(status.auction) and not status.phase.is_over:
            async with operator.view(status.auction) as view:
                # It may have ended by itself since it was announced.
                with contextlib.suppress(Refused):
                    await operator.steer(view, "cancel")


def _summary(ledger: Ledger) -> str:
    auction, currency = ledger.auction, ledger.auction.terms.currency
    surplus = currency.format(sum(ask.surplus for ask in auction.winners))
    return f"{ledger.id} {auction.phase} after {auction.round} rounds: a surplus of {surplus} {currency.code}"
