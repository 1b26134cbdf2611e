"""nestbid run"""

import contextlib
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nestbid.auction.state import Auction
from nestbid.auction.terms import Rules
from nestbid.cli import options
from nestbid.cli.output import TRY, JsonFlag, err, print_json, progress, say, warn
from nestbid.cli.running import stop_cleanly_on_signals

if TYPE_CHECKING:
    from nestbid.market_spec import Market
    from nestbid.wire.announcements import AuctionTerms

# A smaller market is usually solved without the numerical libraries, which take a second to load.
_SMALL_MARKET_ASKS = 100


class Via(StrEnum):
    MEMORY = "memory"
    KAFKA = "kafka"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=TRY)(run)


def run(
    path: Annotated[Path, typer.Argument(metavar="MARKET", help="A market file: JSON, CSV, TSV or xlsx.")],
    rules: options.RulesOption = Rules.EFFICIENT,
    step: options.StepOption = None,
    bid_step: options.BidStepOption = None,
    ask_step: options.AskStepOption = None,
    max_rounds: options.MaxRoundsOption = None,
    platform_share: options.ShareOption = "1",
    time_limit: options.TimeLimitOption = 10,
    via: Annotated[
        Via, typer.Option(help="kafka uses the running platform, or starts a temporary one.")
    ] = Via.MEMORY,
    fee: options.FeeOption = None,
    supplier_share: options.SupplierShareOption = None,
    supplier_cap: options.SupplierCapOption = None,
    volume_weight: options.VolumeWeightOption = None,
    forgiven_rounds: options.ForgivenOption = None,
    silent_rounds: options.SilentOption = None,
    reopenings: options.ReopeningsOption = None,
    asks_per_slot: options.AsksPerSlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Play a market file, with a proxy for every buyer and supplier."""
    from nestbid.cli.outcome import Outcome
    from nestbid.cli.show import RoundPrinter, describe_market
    from nestbid.formats.market import read_market
    from nestbid.players.memory import play
    from nestbid.solver import Solver, preload
    from nestbid.wire.announcements import AuctionTerms
    from nestbid.wire.base import checked

    market = read_market(path, warn)
    step = step or market.step or rules.default_step
    terms = checked(
        AuctionTerms,
        rules=rules,
        currency=market.currency.code,
        bid_step=bid_step or step,
        ask_step=ask_step or step,
        max_rounds=max_rounds,
        platform_share=platform_share,
        solve_s=time_limit,
        guided=options.guided_terms(
            rules,
            fee=fee,
            supplier_share=supplier_share,
            supplier_cap=supplier_cap,
            volume_weight=volume_weight,
            forgiven_rounds=forgiven_rounds,
            silent_rounds=silent_rounds,
            reopenings=reopenings,
            asks_per_slot=asks_per_slot,
        ),
    )
    if len(market.asks) > _SMALL_MARKET_ASKS:
        preload()
    on_round: Callable[[Auction], None] = _note_round if as_json else RoundPrinter()
    if not as_json:
        say(describe_market(path.name, market, terms) + "\n", "bold")
    if via is Via.KAFKA:
        auction, owners = _play_through_kafka(market, terms, on_round)
    else:
        auction, owners = play(market, terms.parsed(), Solver(time_limit).solve, on_round=on_round), {}
    outcome = Outcome(market, auction, time_limit)
    if as_json:
        print_json(outcome.as_json())
    else:
        outcome.print(owners)
    if outcome.caveat:
        warn(outcome.caveat)


def _note_round(auction: Auction) -> None:
    if err.is_terminal:
        progress(f"Round {auction.round}")


def _play_through_kafka(
    market: "Market", terms: "AuctionTerms", on_round: Callable[[Auction], None]
) -> tuple[Auction, dict[str, str]]:
    from nestbid.local.home import find_platform
    from nestbid.local.platform import Plan, temporary_platform
    from nestbid.operator.operator import with_operator
    from nestbid.players.kafka import play_through_kafka
    from nestbid.service_table import CORE_SERVICES

    stop_cleanly_on_signals()
    with contextlib.ExitStack() as stack:
        settings = find_platform()
        if settings is None:
            settings = stack.enter_context(
                temporary_platform(Plan(services=CORE_SERVICES), progress)
            ).settings
        else:
            progress(f"Using the platform at {settings.kafka_bootstrap}")
        return with_operator(settings, lambda operator: play_through_kafka(operator, market, terms, on_round))
