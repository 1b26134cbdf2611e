from hypothesis import given
from hypothesis import strategies as st

from nestbid.samples.generator import generate_large_market, generate_market


@given(st.integers(1, 25), st.integers(1, 25), st.floats(0, 1), st.integers(0, 99))
def test_a_market_follows_the_papers_recipe(orders, asks, saturation, seed):
    market = generate_market(orders, asks, saturation, seed)
    bids = {order.id: order.price for order in market.orders}
    assert (len(bids), len(market.asks)) == (orders, asks)
    assert {order for ask in market.asks for order in ask.orders} == set(bids)
    cells = sum(len(set(ask.orders)) for ask in market.asks)
    assert cells == max(orders, asks, round(saturation * orders * asks))
    for order in market.orders:
        assert 30_00 <= order.price <= 80_00
        assert 16_00 <= order.limit - order.price <= 120_00
    for ask in market.asks:
        total = sum(bids[order] for order in ask.orders)
        assert 0 < 2 * total <= ask.price <= 2.6 * total + 1
        assert 0.2 * total - 1 <= ask.price - ask.limit <= total


def test_the_seed_decides_the_market():
    assert generate_market(9, 9, 0.3, 1) == generate_market(9, 9, 0.3, 1) != generate_market(9, 9, 0.3, 2)


def test_large_markets_have_bundles_of_two_to_eight():
    assert {len(set(ask.orders)) for ask in generate_large_market(100, 200, 0).asks} == set(range(2, 9))
    assert {len(ask.orders) for ask in generate_large_market(1, 3, 0).asks} == {1}
