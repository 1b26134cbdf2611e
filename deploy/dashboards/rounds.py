"""The auctions, and one of them round by round."""

from grafana_foundation_sdk.builders.common import TableSortByFieldState
from grafana_foundation_sdk.builders.dashboard import Dashboard, QueryVariable
from grafana_foundation_sdk.models.common import BigValueTextMode
from grafana_foundation_sdk.models.dashboard import (
    DynamicConfigValue,
    VariableOption,
    VariableRefresh,
    VariableSort,
)

from deploy.dashboards.panels import PROMETHEUS, Panel, colours, dashboard_of, figure, graph, listing

# While an auction moves between replicas, both may report it. Hence every `max`.
_OPENED = "max by (auction) (nestbid_auction_opened_timestamp_seconds{})"
_IS_OPEN = 'max by (auction) (nestbid_auction_phase{phase!~"ended|cancelled"}) == 1'
_CHOSEN = _OPENED.format('{auction=~"$auction"}')
# Of those chosen: the newest that is open or, failing that, the newest.
_SHOWN = f"(topk(1, {_CHOSEN} and on (auction) {_IS_OPEN}) or on () topk(1, {_CHOSEN}))"


def _of(metric: str, by: str = "auction") -> str:
    return f"(max by ({by}) (nestbid_auction_{metric}) and on (auction) {_SHOWN})"


def _auctions() -> Panel:
    def each(metric: str) -> str:
        return f"max by (auction) (nestbid_auction_{metric})"

    phases = "(max by (auction, phase) (nestbid_auction_phase) == 1)"
    columns = {
        "Opened": f"{phases} * on (auction) group_left () {_OPENED.format('')} * 1000",
        "Round": each("round"),
        "Orders": each("orders"),
        "Served": each("orders_served"),
        "Asks": each("asks"),
        "Surplus": each("surplus"),
    }
    link = {
        "title": "Show this auction",
        "url": "/d/nestbid-rounds?var-auction=${__value.raw}&${__url_time_range}",
    }
    return (
        listing("Auctions", "Those that are open, or have ended lately.", "auction", columns, ["phase"])
        .sort_by([TableSortByFieldState().display_name("Opened").desc(True)])
        .override_by_name("Opened", [DynamicConfigValue("unit", "dateTimeAsIso")])
        .override_by_name("Auction", [DynamicConfigValue("links", [link])])
    )


def rounds() -> Dashboard:
    auction = (
        QueryVariable("auction")
        .label("Auction")
        .description("With All, the panels follow the newest auction that is open.")
        .datasource(PROMETHEUS)
        .query("label_values(nestbid_auction_round, auction)")
        .include_all(True)
        .all_value(".+")
        .current(VariableOption(text="All", value="$__all"))
        .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(VariableSort.ALPHABETICAL_DESC)
    )
    phase = (
        f'label_replace({_of("paused")} == 1, "phase", "paused", "", "")'
        f" or on (auction) {_of('phase', 'auction, phase')} == 1"
    )
    surplus = _of("surplus", "auction, currency")
    panels: list[Panel] = [
        _auctions(),
        figure("Phase", "Where the auction stands.", phase, "{{auction}}: {{phase}}").text_mode(
            BigValueTextMode.NAME
        ),
        figure("Round", "Rounds cleared so far.", _of("round")),
        figure(
            "Time to deadline",
            "None while the auction is paused, is over or waits for the operator.",
            f"{_of('deadline_timestamp_seconds')} - time()",
            unit="s",
        )
        .decimals(0)
        .thresholds(colours("red", (-10, "text"))),
        figure("Surplus", "Winning bids less winning asks, in the latest round.", surplus, "{{currency}}")
        .decimals(2)
        .text_mode(BigValueTextMode.VALUE_AND_NAME),
        figure("Orders served", "In the latest round.", _of("orders_served")),
        figure("Winning asks", "In the latest round.", _of("winning_asks")),
        graph(
            "Surplus", "It falls only if a winner is withdrawn.", {"{{auction}}, {{currency}}": surplus}
        ).span(16),
        graph(
            "Rounds",
            "A step above one is rounds shorter than a scrape.",
            {"{{auction}}: cleared": _of("round")},
        ),
        graph(
            "Orders",
            "Placed, and served by the winners.",
            {"{{auction}}: all": _of("orders"), "{{auction}}: served": _of("orders_served")},
        ),
        graph(
            "Asks",
            "Placed, and winning.",
            {"{{auction}}: all": _of("asks"), "{{auction}}: winning": _of("winning_asks")},
        ),
        graph(
            "Price moves",
            "Raised bids and lowered asks, added up over all rounds.",
            {"{{auction}}: so far": _of("price_moves_total")},
        ),
        graph(
            "Solve time",
            "The longest covers every round, also those between two scrapes.",
            {
                "{{auction}}: latest round": _of("solve_seconds"),
                "{{auction}}: longest": _of("max_solve_seconds"),
            },
            "s",
        ).span(12),
        graph(
            "Gap",
            "How far the surplus may be below the best possible. Zero is a proof.",
            {"{{auction}}: latest round": _of("gap_ratio"), "{{auction}}: widest": _of("max_gap_ratio")},
            "percentunit",
        )
        .axis_soft_max(0.01)
        .span(12),
    ]
    return dashboard_of("Rounds", panels).with_variable(auction)
