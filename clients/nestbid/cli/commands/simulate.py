"""nestbid simulate"""

import contextlib
from typing import Annotated

import typer

from nestbid.cli.options import parse_duration_s
from nestbid.cli.output import TRY, progress, say
from nestbid.cli.running import as_operator, stop_cleanly_on_signals
from nestbid.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(simulate)


def simulate(
    auctions: Annotated[int, typer.Option(min=1, help="How many to play. The log keeps them all.")] = 200,
    round_length: Annotated[str, typer.Option("--round", metavar="LENGTH", help="Of each round.")] = "10s",
) -> None:
    """Play generated auctions on the running platform, slowly enough to watch on the dashboards."""
    from nestbid.demo.simulation import run_simulation
    from nestbid.wire.announcements import AuctionTerms
    from nestbid.wire.base import checked

    round_s = parse_duration_s(round_length, "--round")
    if not round_s:
        raise InputError("--round: a simulated round closes on its deadline, so give a length such as 10s")
    terms = checked(AuctionTerms, round_s=round_s, platform_share="0.2")
    stop_cleanly_on_signals()
    with contextlib.suppress(KeyboardInterrupt):
        as_operator(lambda operator: run_simulation(operator, auctions, terms, say))
    progress("Stopped")
