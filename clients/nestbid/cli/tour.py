"""The auctions that `nestbid demo` plays."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING

from nestbid.auction.state import Auction
from nestbid.auction.terms import Rules
from nestbid.cli.outcome import Outcome
from nestbid.cli.output import out, say
from nestbid.cli.show import RoundPrinter, describe_market
from nestbid.market_spec import Market
from nestbid.operator.operator import Operator
from nestbid.players.kafka import admit_players, play_auction
from nestbid.samples.paper_example import PAPER_EXAMPLE
from nestbid.wire.announcements import AuctionTerms

if TYPE_CHECKING:
    from nestbid.demo.showcase import Showcase


async def play_tour(operator: Operator, plates: Path) -> "Showcase":
    await _play(operator, "paper", "The paper's example", PAPER_EXAMPLE, Rules.PAPER)
    from nestbid.demo.showcase import build_showcase

    showcase = await asyncio.to_thread(build_showcase)
    title = "Generated parts, nested and costed by print shops"
    auction = await _play(operator, "parts", title, showcase.market, Rules.GUIDED)
    say("\nThe winning plates:", "bold")
    for path in showcase.write_plates((ask.id for ask in auction.winners), plates):
        say(f"  {path.absolute().as_uri()}")
    return showcase


async def _play(operator: Operator, name: str, title: str, market: Market, rules: Rules) -> Auction:
    step = market.step or rules.default_step
    terms = AuctionTerms(rules=rules, bid_step=step, ask_step=step)
    out.print()
    out.rule(describe_market(title, market, terms), align="left")
    async with admit_players(operator, market, name) as players:
        ledger = await play_auction(operator, players, name, terms, RoundPrinter())
    Outcome(market, ledger.auction, terms.solve_s).print(players.owners)
    return ledger.auction
