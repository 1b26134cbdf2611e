"""Draws the study's figures beside the paper's: one panel for each step and saturation."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nestbid.study.records import SIDES
from nestbid.study.summary import Interval, Summary

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREEN = "#0072B2", "#E69F00", "#009E73"

_Panel = Callable[[Axes, Sequence[Summary]], None]


def write_plots(summaries: Sequence[Summary], caption: str, folder: Path) -> None:
    plots: dict[str, tuple[str, _Panel]] = {
        "efficiency": ("Efficiency, % of the optimal welfare", _efficiency),
        "rounds": ("Rounds, geometric mean", _rounds),
        "welfare": ("Who gets the welfare, %", _welfare),
    }
    rows: dict[str, list[Summary]] = {}
    for summary in summaries:
        rows.setdefault(f"step {summary.cell.step}, saturation {summary.cell.saturation}", []).append(summary)
    for name, (title, draw) in plots.items():
        figure = Figure(figsize=(10, 0.8 + 0.8 * len(rows)), layout="constrained")
        figure.suptitle(f"{title} ({caption})")
        figure.supxlabel("Scenario", fontsize="medium")
        panels = figure.subplots(len(rows) // 3, 3, sharey=True, squeeze=False)
        for axes, (setting, row) in zip(panels.flat, rows.items(), strict=True):
            draw(axes, row)
            axes.set_title(setting, fontsize="medium")
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside right center", frameon=False)
        figure.savefig(folder / f"{name}.png", dpi=100)


def _efficiency(axes: Axes, row: Sequence[Summary]) -> None:
    points = [(s.efficiency_percent, s.efficiency_interval, s.cell.paper_efficiency_percent) for s in row]
    _compare(axes, row, points)


def _rounds(axes: Axes, row: Sequence[Summary]) -> None:
    _compare(axes, row, [(s.rounds, s.rounds_interval, s.cell.paper_rounds) for s in row])


def _compare(
    axes: Axes, row: Sequence[Summary], points: Sequence[tuple[float, Interval | None, float]]
) -> None:
    scenarios = [summary.cell.scenario for summary in row]
    axes.plot(scenarios, [paper for _, _, paper in points], "D", color=_ORANGE, mfc="none", label="paper")
    axes.plot(
        scenarios,
        [mean for mean, _, _ in points],
        "o",
        color=_BLUE,
        ms=4,
        label="nestbid, with\n95% interval",
    )
    lows, highs = zip(*(interval or (mean, mean) for mean, interval, _ in points), strict=True)
    axes.vlines(range(len(row)), lows, highs, color=_BLUE)
    axes.grid(axis="y", alpha=0.3)


def _welfare(axes: Axes, row: Sequence[Summary]) -> None:
    below = [0.0] * len(row)
    for side, colour in zip(SIDES, (_BLUE, _GREEN, _ORANGE), strict=True):
        shares = [(summary.split_percent or {}).get(side, 0.0) for summary in row]
        axes.bar([summary.cell.scenario for summary in row], shares, bottom=below, color=colour, label=side)
        below = [base + share for base, share in zip(below, shares, strict=True)]
