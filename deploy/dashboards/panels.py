"""The few kinds of panel that both dashboards are made of. The grid is 24 columns wide."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Panel = stat.Panel | table.Panel | timeseries.Panel
PROMETHEUS = model.DataSourceRef(type_val="prometheus", uid="prometheus")


def dashboard_of(title: str, panels: Sequence[Panel]) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("nestbid").type(model.DashboardLinkType.DASHBOARDS).tags(["nestbid"])
    result = (
        dashboard.Dashboard(title)
        .uid(f"nestbid-{title.lower()}")
        .tags(["nestbid"])
        .link(others.keep_time(True))
        .readonly()
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .time("now-6h", "now")
        .refresh("5s")
    )
    for number, panel in enumerate(panels, start=1):
        result.with_panel(panel.id(number))
    return result


def figure(title: str, meaning: str, query: str, legend: str = "", unit: str = "none") -> stat.Panel:
    """The value now, or a dash if there is none."""
    return (
        stat.Panel()
        .title(title)
        .description(meaning)
        .datasource(PROMETHEUS)
        .with_target(_query(query, legend or title, "A").instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(style.BigValueGraphMode.NONE)
        .thresholds(colours("text"))
        .unit(unit)
        .no_value("–")
        .span(4)
        .height(4)
    )


def graph(title: str, meaning: str, queries: Mapping[str, str], unit: str = "none") -> timeseries.Panel:
    """`queries` goes by legend."""
    panel = (
        timeseries.Panel()
        .title(title)
        .description(meaning)
        .datasource(PROMETHEUS)
        .legend(
            common.VizLegendOptions()
            .show_legend(True)
            .display_mode(style.LegendDisplayMode.LIST)
            .placement(style.LegendPlacement.BOTTOM)
        )
        .tooltip(common.VizTooltipOptions().mode(style.TooltipDisplayMode.MULTI))
        .line_interpolation(style.LineInterpolation.STEP_AFTER)
        .line_width(2)
        .fill_opacity(8)
        .unit(unit)
        .min(0)
        .span(8)
        .height(8)
    )
    for letter, (legend, query) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(_query(query, legend, letter).range())
    return panel


def listing(
    title: str, meaning: str, key: str, columns: Mapping[str, str], shown: Sequence[str]
) -> table.Panel:
    """A row for each value of the label `key`, with a column for each query and each label in `shown`."""
    panel = table.Panel().title(title).description(meaning).datasource(PROMETHEUS).span(24).height(7)
    names = {label: label.title() for label in (key, *shown)}
    for letter, (heading, query) in zip(ascii_uppercase, columns.items(), strict=False):
        panel.with_target(_query(query, heading, letter).instant().format(PromQueryFormat.TABLE))
        names[f"Value #{letter}"] = heading
    steps: dict[str, dict[str, object]] = {
        "joinByField": {"byField": key, "mode": "outer"},
        "filterFieldsByName": {"include": {"names": list(names)}},
        "organize": {"renameByName": names},
    }
    for name, options in steps.items():
        panel.with_transformation(model.DataTransformerConfig(id_val=name, options=options))
    return panel


def colours(base: str, *steps: tuple[float, str]) -> dashboard.ThresholdsConfig:
    """Each step's colour applies from its value up."""
    thresholds = [model.Threshold(None, base), *(model.Threshold(*step) for step in steps)]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(thresholds)


def _query(query: str, legend: str, letter: str) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(PROMETHEUS).expr(query).legend_format(legend).ref_id(letter)


def rate(counter: str, by: str) -> str:
    return f"sum by ({by}) (rate(nestbid_{counter}[$__rate_interval]))"


def quantiles(histogram: str) -> dict[str, str]:
    buckets = rate(f"{histogram}_bucket", "le")
    return {f"p{share}": f"histogram_quantile({share / 100}, {buckets})" for share in (50, 99)}
