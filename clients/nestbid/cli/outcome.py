"""The outcome of a played market, judged against its private limits."""

from collections.abc import Mapping
from typing import Any

from nestbid.auction.state import Auction
from nestbid.cli.output import out, say, table
from nestbid.cli.show import ENDINGS, count, print_settlement
from nestbid.ledger.reports import settlement
from nestbid.market_spec import Market
from nestbid.players.welfare import measure_welfare
from nestbid.solver import solve

_SETTLEMENT_LINES = 80


class Outcome:
    def __init__(self, market: Market, auction: Auction, time_limit_s: float) -> None:
        self._market = market
        self._auction = auction
        self._welfare = measure_welfare(market, auction)
        best = solve(market.problem(at_limits=True)[0], time_limit_s)
        self._optimal = max(best.surplus, self._welfare.total)
        self._bound = best.bound
        self._money = market.currency.format

    @property
    def caveat(self) -> str | None:
        if self._optimal == self._bound:
            return None
        return (
            f"The optimal welfare is not proven: {self._money(self._optimal)} is the best found, "
            f"and it is at most {self._money(self._bound)}. A longer --time-limit may close the gap."
        )

    def as_json(self) -> dict[str, Any]:
        auction, money = self._auction, self._money
        order_at = {order.id: index for index, order in enumerate(auction.orders)}
        ask_at = {ask.id: index for index, ask in enumerate(auction.asks)}
        history = []
        for played in auction.history:
            won = set(played.allocation.winners)
            history.append(
                {
                    "round": played.number,
                    "bids": {
                        order.id: money(played.bids[order_at[order.id]]) for order in self._market.orders
                    },
                    "asks": {ask.id: money(played.asks[ask_at[ask.id]]) for ask in self._market.asks},
                    "winners": [ask.id for ask in self._market.asks if ask_at[ask.id] in won],
                    "surplus": money(played.allocation.surplus),
                }
            )
        welfare = self._welfare
        return {
            "rounds": auction.round,
            "ended": auction.ending,
            "winners": history[-1]["winners"],
            "surplus": history[-1]["surplus"],
            "welfare": money(welfare.total),
            "optimal_welfare": money(self._optimal),
            "optimal_welfare_proven": self.caveat is None,
            "efficiency": welfare.efficiency(self._optimal),
            "split": {side: money(getattr(welfare, side)) for side in ("buyers", "suppliers", "platform")},
            "history": history,
        }

    def print(self, owners: Mapping[str, str]) -> None:
        auction, welfare = self._auction, self._welfare
        reason = ENDINGS[auction.ending] if auction.ending else "it was cancelled"
        say(f"\nEnded after {count(auction.round, 'round')}, because {reason}.\n")
        print_settlement(settlement(auction), owners, _SETTLEMENT_LINES)
        if welfare.total:
            gains = {"Buyers": welfare.buyers, "Suppliers": welfare.suppliers, "Platform": welfare.platform}
            rows = ((side, self._money(gain), f"{gain / welfare.total:.0%}") for side, gain in gains.items())
            out.print()
            out.print(table("Welfare", ("Goes to", ">Gain", ">Share"), rows))
        share = f"{welfare.efficiency(self._optimal):.1%} of the {'best found' if self.caveat else 'optimal'}"
        say(f"Welfare is {self._money(welfare.total)}: {share} {self._money(self._optimal)}.", "bold")
