import itertools
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from nestbid.auction.settlement import settle
from nestbid.auction.terms import Rules, Step, Terms
from nestbid.market import Market, MarketAsk, MarketOrder
from nestbid.players.memory import play
from nestbid.players.welfare import measure_welfare
from nestbid.solver import Solver

steps = st.builds(Step, st.integers(3, 40)) | st.builds(
    Step, share=st.sampled_from([Fraction(1, 10), Fraction(1, 3)])
)
terms = st.builds(
    Terms, st.sampled_from(Rules), steps, steps, platform_share=st.fractions(0, 1, max_denominator=100)
)


@st.composite
def markets(draw):
    orders = []
    for number in range(draw(st.integers(1, 6))):
        price = draw(st.integers(0, 100))
        orders.append(
            MarketOrder(f"o{number}", draw(st.sampled_from("ab")), price, price + draw(st.integers(0, 100)))
        )
    asks = []
    for number in range(draw(st.integers(0, 7))):
        bundle = draw(
            st.lists(st.sampled_from([order.id for order in orders]), min_size=1, max_size=3, unique=True)
        )
        cost, slot = draw(st.integers(0, 200)), draw(st.sampled_from([None, "one", "two"]))
        seller = draw(st.sampled_from("ax"))
        asks.append(
            MarketAsk(f"a{number}", seller, tuple(bundle), cost + draw(st.integers(0, 150)), cost, slot)
        )
    return Market(tuple(orders), tuple(asks))


def takes_up(asks):
    return [good for ask in asks for good in (*ask.orders, *([(ask.seller, ask.slot)] if ask.slot else []))]


def is_feasible(asks):
    return len(takes_up(asks)) == len(set(takes_up(asks)))


@settings(max_examples=150)
@given(markets(), terms)
def test_every_round_keeps_the_rules_and_matches_brute_force(market, terms):
    auction = play(market, terms, Solver(10).solve)
    by_id = {ask.id: ask for ask in market.asks}
    choices = [c for n in range(8) for c in itertools.combinations(market.asks, n) if is_feasible(c)]
    limits = {entry.id: entry.limit for entry in (*market.orders, *market.asks)}
    before = {entry.id: entry.price for entry in (*market.orders, *market.asks)}
    won_before = set()
    for played in auction.history:
        items = (*auction.orders, *auction.asks)
        prices = {item.id: price for item, price in zip(items, (*played.bids, *played.asks), strict=True)}
        surplus = {ask.id: sum(prices[order] for order in ask.orders) - prices[ask.id] for ask in market.asks}
        won = [by_id[auction.asks[index].id] for index in played.allocation.winners]

        assert is_feasible(won)
        assert all(surplus[ask.id] >= 0 for ask in won)
        best = max(sum(surplus[ask.id] for ask in choice) for choice in choices)
        assert played.allocation.surplus == sum(surplus[ask.id] for ask in won) == best
        assert all(before[order.id] <= prices[order.id] <= limits[order.id] for order in market.orders)
        assert all(before[ask.id] >= prices[ask.id] >= limits[ask.id] for ask in market.asks)
        assert all(before[name] == prices[name] for name in won_before)
        before, won_before = prices, {name for ask in won for name in (ask.id, *ask.orders)}


@settings(max_examples=150)
@given(markets(), terms)
def test_money_adds_up_to_the_cent(market, terms):
    auction = play(market, terms, Solver(10).solve)
    for trade in settle(auction.winners, terms):
        assert sum(paid.amount for paid in trade.buyers) == trade.supplier.amount + trade.platform
        assert 0 <= trade.supplier.item.surplus * terms.platform_share - trade.platform < 1
        assert all(0 <= paid.amount <= paid.item.price for paid in trade.buyers)
        assert sum(paid.rebate for paid in trade.buyers) - trade.supplier.rebate in (0, 1)
    values = {order.id: order.limit for order in market.orders}
    won = [ask for ask in market.asks if ask.id in {winner.id for winner in auction.winners}]
    gains = sum(sum(values[order] for order in ask.orders) - ask.limit for ask in won)
    assert measure_welfare(market, auction).total == gains
