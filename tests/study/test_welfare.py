"""What the efficient rules promise, on markets of any shape, against a brute-force optimum."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from nestbid.auction.phases import Ending
from nestbid.auction.terms import Step, Terms
from nestbid.market import Market, MarketAsk, MarketOrder
from nestbid.players.memory import play
from nestbid.players.welfare import measure_welfare
from nestbid.solver import Solver
from tests.solver.books import optimum

STEPS = st.builds(Step, amount=st.none() | st.integers(1, 15))
TERMS = st.builds(Terms, bid_step=STEPS, ask_step=STEPS, max_rounds=st.just(10_000))


@st.composite
def markets(draw, slots):
    orders = []
    for n in range(draw(st.integers(1, 6))):
        bid = draw(st.integers(0, 30))
        orders.append(MarketOrder(f"i{n}", f"buyer-{n % 3}", bid, bid + draw(st.integers(0, 60))))
    asks = []
    for n in range(draw(st.integers(1, 9))):
        bundle = draw(st.lists(st.sampled_from([o.id for o in orders]), min_size=1, max_size=3, unique=True))
        cost = draw(st.integers(0, 60))
        price = cost + draw(st.integers(0, 60))
        asks.append(MarketAsk(f"a{n}", f"seller-{n % 2}", tuple(bundle), price, cost, draw(slots)))
    return Market(tuple(orders), tuple(asks))


def play_out(market, terms):
    auction = play(market, terms, Solver(60).solve)
    assert auction.ending is Ending.SETTLED
    return auction, optimum(market.problem(at_limits=True)[0]) - measure_welfare(market, auction).total


@settings(max_examples=100)
@given(markets(st.none()), TERMS)
def test_without_slots_no_welfare_is_lost(market, terms):
    assert play_out(market, terms)[1] == 0


@settings(max_examples=150)
@given(markets(st.sampled_from(["x", "y", None])), TERMS)
def test_with_slots_at_most_one_step_is_lost_for_each_winning_slot(market, terms):
    auction, loss = play_out(market, terms)
    winning = {(ask.owner, ask.slot) for ask in auction.winners if ask.slot}
    steps = [max(ask.step for ask in auction.asks if (ask.owner, ask.slot) == slot) for slot in winning]
    assert 0 <= loss <= sum(steps)


def test_a_slot_can_lose_welfare():
    orders = (MarketOrder("i1", "b", 20, 20), MarketOrder("i2", "b", 20, 20))
    ask = MarketAsk("a1", "s", ("i1",), 10, 10, "x")
    market = Market(orders, (ask, replace(ask, id="a2", orders=("i2",), price=11, limit=7)))
    assert play_out(market, Terms(ask_step=Step(5)))[1] == 3
