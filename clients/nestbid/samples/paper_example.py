"""The example in Section 4.2 of De Antón et al. It gives no limits, so these are chosen to fit its rounds."""

from nestbid.market_spec import Market, MarketAsk, MarketOrder

PAPER_EXAMPLE = Market(
    orders=(
        MarketOrder("i1", "buyer-1", price=800, limit=1200),
        MarketOrder("i2", "buyer-2", price=1000, limit=1400),
        MarketOrder("i3", "buyer-2", price=600, limit=1000),
        MarketOrder("i4", "buyer-3", price=500, limit=900),
    ),
    asks=(
        MarketAsk("a1", "seller-1", ("i2", "i4"), price=1200, limit=800),
        MarketAsk("a2", "seller-2", ("i1", "i2", "i3"), price=3000, limit=2600),
    ),
    step="2",
)
