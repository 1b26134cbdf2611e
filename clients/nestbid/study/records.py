"""The study's results as flat records, for JSON and CSV."""

import csv
from collections.abc import Sequence
from pathlib import Path

from nestbid.auction.money import Currency
from nestbid.auction.terms import Rules
from nestbid.study.experiment import Trial
from nestbid.study.gaming import Payoff
from nestbid.study.paper import SCENARIOS, Cell
from nestbid.study.summary import Summary

Record = dict[str, str | float | None]
SIDES = ("buyers", "suppliers", "platform")


def cell_record(summary: Summary) -> Record:
    efficiency_low, efficiency_high = summary.efficiency_interval or (None, None)
    rounds_low, rounds_high = summary.rounds_interval or (None, None)
    figures = {
        "efficiency_percent": summary.efficiency_percent,
        "efficiency_percent_low": efficiency_low,
        "efficiency_percent_high": efficiency_high,
        "paper_efficiency_percent": summary.cell.paper_efficiency_percent,
        "rounds": summary.rounds,
        "rounds_low": rounds_low,
        "rounds_high": rounds_high,
        "paper_rounds": summary.cell.paper_rounds,
        **{f"{side}_percent": (summary.split_percent or {}).get(side) for side in SIDES},
    }
    rounded = {name: None if figure is None else round(figure, 6) for name, figure in figures.items()}
    return _setting(summary.cell) | rounded


def market_record(trial: Trial) -> Record:
    amount = Currency().format
    return _setting(trial.cell) | {
        "seed": trial.market_seed,
        "rounds": trial.rounds,
        "ended": trial.ended,
        "welfare": amount(trial.welfare.total),
        "optimal_welfare": amount(trial.optimal_welfare),
        **{side: amount(getattr(trial.welfare, side)) for side in SIDES},
    }


def tactic_record(rules: Rules, payoff: Payoff) -> Record:
    return {
        "rules": rules.value,
        "role": payoff.tactic.role.value,
        "tactic": str(payoff.tactic),
        "gain": None if payoff.gain is None else round(payoff.gain, 6),
        "efficiency_percent": round(payoff.efficiency_percent, 6),
    }


def write_csv(records: Sequence[Record], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(records[0]))
        writer.writeheader()
        writer.writerows(records)


def _setting(cell: Cell) -> Record:
    orders, asks = SCENARIOS[cell.scenario]
    return {
        "scenario": cell.scenario,
        "orders": orders,
        "asks": asks,
        "saturation": cell.saturation,
        "step": cell.step,
    }
