"""What notification tells Prometheus."""

from prometheus_client import Counter, Histogram

DELIVERIES = Counter("nestbid_deliveries_total", "Deliveries, by outcome", ["channel", "outcome"])
RECEIPT_LATENCY = Histogram(
    "nestbid_receipt_latency_seconds",
    "From the broker taking a submission to its receipt being in the inbox, or found to need none",
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60),
)
