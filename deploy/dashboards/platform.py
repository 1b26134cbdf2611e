"""The services, and the traffic through them."""

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.models.common import BigValueColorMode, BigValueTextMode

from deploy.dashboards.panels import Panel, colours, dashboard_of, figure, graph, quantiles, rate


def _seen(counter: str, by: str) -> str:
    """A total, and a line for each label value that has occurred, which keeps the legend short."""
    total = f'label_replace({rate(counter, "")}, "{by}", "all", "", "")'
    return f"{total} or ({rate(counter, by)} and sum by ({by}) (nestbid_{counter}) > 0)"


def platform() -> Dashboard:
    health = [
        figure("Services", "Replicas that are ready.", "job:nestbid_ready:sum", "{{job}}")
        .text_mode(BigValueTextMode.VALUE_AND_NAME)
        .span(12),
        figure("Kafka", "1 while the broker answers a service.", "max(nestbid_kafka_up)"),
        figure("Database", "1 while it answers the market service.", "max(nestbid_database_up)"),
    ]
    panels: list[Panel] = [
        *(
            p.color_mode(BigValueColorMode.BACKGROUND).thresholds(colours("red", (1, "green")))
            for p in health
        ),
        figure(
            "Alerts firing",
            "Prometheus lists them at /alerts.",
            'count(ALERTS{alertstate="firing"}) or vector(0)',
        ).thresholds(colours("green", (1, "red"))),
        graph(
            "Submissions",
            "Those that reached an intake, by role, and those that an auction accepted.",
            {
                "{{role}}": rate("submissions_total", "role"),
                "accepted": rate("submissions_accepted_total", ""),
            },
            "reqps",
        ),
        graph("Refusals", "By reason.", {"{{reason}}": _seen("refusals_total", "reason")}, "reqps"),
        graph(
            "Receipt latency",
            "From the broker taking a submission to its receipt being in the inbox.",
            quantiles("receipt_latency_seconds"),
            "s",
        ),
        graph(
            "Consumer lag",
            "Records that wait for a service.",
            {"{{topic}}": "sum by (topic) (nestbid_consumer_lag_records)"},
        ),
        graph(
            "Deliveries",
            "To inboxes and webhooks.",
            {"{{channel}} {{outcome}}": rate("deliveries_total", "channel, outcome")},
            "ops",
        ),
        graph("Dead letters", "By reason.", {"{{reason}}": _seen("dead_letters_total", "reason")}, "ops"),
        graph(
            "Rounds cleared",
            "In all auctions. A feasible round has no proof that it is optimal.",
            {"{{status}}": rate("rounds_total", "status")},
            "ops",
        ),
        graph("Solve time", "In all auctions.", quantiles("solve_duration_seconds"), "s"),
        graph(
            "API requests",
            "To the gateway, by status.",
            {"{{status}}": rate("gateway_requests_total", "status")},
            "reqps",
        ),
        graph("API latency", "Until the start of the response.", quantiles("gateway_request_seconds"), "s"),
        graph("Event streams", "Open pages and HTTP clients.", {"open": "sum(nestbid_gateway_streams)"}),
        graph(
            "Free disk",
            "Where the gateway keeps part files.",
            {"free": "min(nestbid_disk_free_bytes)"},
            "decbytes",
        ),
        graph(
            "Processor time",
            "In cores, without the solver's child processes.",
            {"{{job}}": "sum by (job) (rate(process_cpu_seconds_total[$__rate_interval]))"},
        ),
    ]
    return dashboard_of("Platform", panels)
