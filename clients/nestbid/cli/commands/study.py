"""`nestbid study`: the paper's experiments."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.auction.terms import Rules
from nestbid.cli.output import TRY, JsonFlag, err, out, print_json, progress, table
from nestbid.errors import InputError

if TYPE_CHECKING:
    from nestbid.study.gaming import Payoff
    from nestbid.study.summary import Interval, Summary

MAX_INSTANCES = 10_000


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(study)


def study(
    rules: Annotated[
        Rules | None, typer.Option(help="The rule set to play. Default: efficient, or all with --strategic.")
    ] = None,
    strategic: Annotated[
        bool, typer.Option("--strategic", help="Measure what bidders gain by not playing straight.")
    ] = False,
    instances: Annotated[int, typer.Option(min=1, max=MAX_INSTANCES, help="Markets in each cell.")] = 20,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    skip: Annotated[float, typer.Option(help="The chance, 0 to 1, that a participant misses a round.")] = 0,
    timid: Annotated[float, typer.Option(help="The share, 0 to 1, who stop short of their limit.")] = 0,
    folder: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="Write CSV files and plots here.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Repeat the paper's experiments on generated markets, and compare the results with its own."""
    from nestbid.study.bidders import Flaws
    from nestbid.study.experiment import Design, cells_for, run_study
    from nestbid.study.records import cell_record, market_record, write_csv
    from nestbid.study.summary import summarise

    for flag, share in (("--skip", skip), ("--timid", timid)):
        if not 0 <= share <= 1:
            raise InputError(f"{flag}: {share:g} is not a share from 0 to 1, such as 0.2")
    if strategic and (skip or timid):
        raise InputError("--strategic measures its own tactics, and takes neither --skip nor --timid")
    if folder is not None:
        with _writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
    if strategic:
        _study_tactics([rules] if rules else list(Rules), instances, seed, folder, as_json)
        return
    rules = rules or Rules.EFFICIENT
    with _counting(len(settings := cells_for(rules)) * instances) as advance:
        trials = run_study(Design(rules, instances, seed, Flaws(skip, timid)), settings, advance)
    summaries = [summarise(cell) for cell in trials.values()]
    cells = [cell_record(summary) for summary in summaries]
    caption = f"{rules} rules, {instances} market{'s' * (instances > 1)} a cell"
    caption += f", skip {skip:g}, timid {timid:g}" if skip or timid else ""
    if as_json:
        print_json({"cells": cells})
    else:
        _show(summaries, caption)
    if folder is not None:
        from nestbid.study.plots import write_plots

        with _writing_to(folder):
            write_csv(cells, folder / "cells.csv")
            write_csv([market_record(t) for cell in trials.values() for t in cell], folder / "markets.csv")
            write_plots(summaries, caption, folder)
        progress(f"Wrote two CSV files and three plots to {folder}")


def _study_tactics(
    rule_sets: Sequence[Rules], instances: int, seed: int, folder: Path | None, as_json: bool
) -> None:
    from nestbid.study.gaming import Setting, measure_tactics
    from nestbid.study.records import tactic_record, write_csv

    with _counting(len(rule_sets) * instances) as advance:
        payoffs = {rules: measure_tactics(Setting(rules), instances, seed, advance) for rules in rule_sets}
    records = [tactic_record(rules, payoff) for rules, own in payoffs.items() for payoff in own]
    if as_json:
        print_json({"tactics": records})
    else:
        rows = (
            (f"A {row[0].tactic.role} {row[0].tactic}", *map(_describe_payoff, row))
            for row in zip(*payoffs.values(), strict=True)
        )
        title = f"Strategic bidders on {instances} market{'s' * (instances > 1)} of 20 × 20"
        out.print(table(title, ("Tactic", *(f">{rules}" for rules in rule_sets)), rows))
        out.print(
            "First: its gain over playing straight. Second: the efficiency when its whole side does it."
        )
    if folder is not None:
        with _writing_to(folder):
            write_csv(records, folder / "tactics.csv")
        progress(f"Wrote tactics.csv to {folder}")


def _describe_payoff(payoff: "Payoff") -> str:
    gain = "n/a" if payoff.gain is None else f"{payoff.gain:.2f} ×"
    return f"{gain} {payoff.efficiency_percent:3.0f}%"


@contextmanager
def _counting(markets: int) -> Iterator[Callable[[], None]]:
    from rich.progress import Progress

    with Progress(console=err, transient=True, disable=not err.is_terminal) as bars:
        bar = bars.add_task("Playing auctions", total=markets)
        yield lambda: bars.advance(bar)


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot write there: {error.strerror}") from None


def _show(summaries: "Sequence[Summary]", caption: str) -> None:
    headers = ("Case", ">Sat.", ">Step", ">Efficiency %", ">Paper", ">Rounds", ">Paper", ">Split %")
    rows = (
        (
            s.cell.scenario,
            s.cell.saturation,
            s.cell.step,
            _with_margin(s.efficiency_percent, s.efficiency_interval),
            f"{s.cell.paper_efficiency_percent:.1f}",
            _with_margin(s.rounds, s.rounds_interval),
            f"{s.cell.paper_rounds:.1f}",
            "/".join(f"{share:2.0f}" for share in (s.split_percent or {}).values()),
        )
        for s in summaries
    )
    results = table(f"The paper's experiments: {caption}", headers, rows)
    results.collapse_padding = True
    out.print(results)
    out.print("Case: the paper's scenario. Sat.: saturation. ±: 95% confidence.")
    out.print("Split: the welfare that goes to buyers/suppliers/platform.")


def _with_margin(mean: float, interval: "Interval | None") -> str:
    if interval is None:
        return f"{mean:.1f}"
    return f"{mean:.1f} ±{max(mean - interval[0], interval[1] - mean):4.1f}"
