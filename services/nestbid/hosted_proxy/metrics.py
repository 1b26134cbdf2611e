"""None of these has a label, so none can name a participant or carry a price."""

from prometheus_client import Counter, Gauge, Histogram

PROXIES = Gauge("nestbid_proxy_seats", "Participants that the proxy acts for, counted once for each auction")
LONGEST_TURN = Gauge("nestbid_proxy_longest_turn_seconds", "How long the slowest turn has taken so far")
FAILURES = Counter("nestbid_proxy_failures_total", "Turns that failed and were taken again")
QUOTE_FAILURES = Counter("nestbid_proxy_quote_failures_total", "Quotes that crashed or took too long")
QUOTE_SECONDS = Histogram(
    "nestbid_proxy_quote_seconds",
    "One shop's quote, with its wait",
    buckets=(0.5, 1, 2, 5, 10, 20, 60, 120, 300),
)
