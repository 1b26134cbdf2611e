"""`nestbid clear`: one winner determination problem, at a file's own prices."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from nestbid.auction.wdp import Problem
from nestbid.cli.output import TRY, JsonFlag, out, print_json, printable, warn
from nestbid.errors import InputError

MAX_TIME_LIMIT_S = 7 * 24 * 3600
_WINNERS_SHOWN = 50
# Reading counts against the time limit, but may not use up a short one.
_MAX_SHARE_FOR_READING = 0.1


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(clear)


def clear(
    book: Annotated[Path, typer.Argument(help="A market file or a CATS file.")],
    time_limit_s: Annotated[
        float, typer.Option("--time-limit", metavar="SECONDS", help="The most time to spend solving.")
    ] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Choose the asks with the largest total surplus at a file's prices."""
    from nestbid.solver import preload, solve

    if not 0 < time_limit_s <= MAX_TIME_LIMIT_S:
        raise InputError(
            f"--time-limit: {time_limit_s:g} is not above 0 and up to {MAX_TIME_LIMIT_S} seconds"
        )
    opened = time.perf_counter()
    problem, ids, amount = _read(book)
    preload()
    start = time.perf_counter()
    allocation = solve(problem, time_limit_s - min(start - opened, _MAX_SHARE_FOR_READING * time_limit_s))
    seconds = time.perf_counter() - start
    winners = [ids[ask] for ask in allocation.winners]
    status = "optimal" if allocation.optimal else "feasible"
    surplus, bound = amount(allocation.surplus), amount(allocation.bound)
    if as_json:
        print_json(
            {
                "status": status,
                "surplus": surplus,
                "bound": bound,
                "winners": winners,
                "seconds": round(seconds, 4),
            }
        )
        return
    if allocation.optimal:
        out.print(f"Surplus {surplus}, proven optimal in {seconds:.3f} s.")
    else:
        gap = 1 - allocation.surplus / allocation.bound
        out.print(f"Surplus {surplus}, the best found in {seconds:.1f} s.")
        out.print(f"Not proven optimal: no allocation exceeds {bound}, a gap of {gap:.2%}.")
    hidden = len(winners) - _WINNERS_SHOWN
    names = ", ".join(winners[:_WINNERS_SHOWN]) + (f" and {hidden:,} more (see --json)" if hidden > 0 else "")
    out.print(printable(f"Winners, {len(winners):,} of {len(ids):,} asks: {names or 'none'}"))


def _read(path: Path) -> tuple[Problem, list[str], Callable[[int], str]]:
    """The problem, each ask's id, and how to write an amount."""
    from nestbid.formats.cats import is_cats, read_cats

    if is_cats(path):
        book = read_cats(path)
        return book.problem, book.ids, book.format
    from nestbid.formats.market import read_market

    market = read_market(path, warn)
    problem, asks = market.problem()
    return problem, [ask.id for ask in asks], market.currency.format
