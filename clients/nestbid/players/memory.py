"""Plays a market with proxies in memory, on the same rules that the clearing service runs."""

from collections.abc import Callable, Collection, Mapping

from nestbid.auction.items import Item, Move, NewAsk, NewOrder, Role
from nestbid.auction.phases import Phase
from nestbid.auction.state import Auction
from nestbid.auction.strategy import choose_moves
from nestbid.auction.terms import Rules, Terms
from nestbid.auction.wdp import Allocation, Problem
from nestbid.market import Market

Strategy = Callable[[Role, Rules, Collection[Item], Mapping[str, int]], list[Move]]


def play(
    market: Market,
    terms: Terms,
    solve: Callable[[Problem], Allocation],
    strategy: Strategy = choose_moves,
    on_round: Callable[[Auction], None] | None = None,
) -> Auction:
    """Return the ended auction. Its items carry the market's own ids and owners."""
    auction = _open(market, terms)
    agents = [
        (role, owner, auction.book.owned(role, owner).values(), limits)
        for role, side in zip(Role, market.limits(), strict=True)
        for owner, limits in side.items()
    ]
    while not auction.phase.is_over:
        auction.clear(solve(auction.problem()))
        if on_round is not None:
            on_round(auction)
        for role, owner, items, limits in agents:
            if auction.phase is Phase.UPDATING and any(item.awaited for item in items):
                moves = strategy(role, terms.rules, items, limits)
                auction.answer(role, owner, auction.round, moves, hold_rest=True)
    return auction


def _open(market: Market, terms: Terms) -> Auction:
    auction = Auction(terms)
    for order in market.orders:
        auction.place_orders(order.buyer, [NewOrder(order.id, order.price)])
    auction.close()
    listed_as = {order.id: key for key, order in auction.book.catalogue.items()}
    asks: dict[str, list[NewAsk]] = {}
    for ask in market.asks:
        bundle = tuple(listed_as[order_id] for order_id in ask.orders)
        asks.setdefault(ask.seller, []).append(NewAsk(ask.id, ask.price, bundle, ask.slot))
    for seller, own in asks.items():
        auction.place_asks(seller, own)
    auction.close()
    return auction
