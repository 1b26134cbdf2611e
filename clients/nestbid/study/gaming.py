"""What each tactic gains for one who uses it alone, and the efficiency when a whole side does."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, partial

from nestbid.auction.items import Role
from nestbid.auction.state import Auction
from nestbid.auction.terms import Rules
from nestbid.players.memory import play
from nestbid.players.welfare import measure_gains, measure_welfare
from nestbid.samples.generator import generate_market
from nestbid.solver import Solver
from nestbid.study.experiment import TIME_LIMIT_S, market_seed, on_all_cores, terms_for
from nestbid.study.paper import SCENARIOS
from nestbid.study.tactics import TACTICS, Opening, Tactic

SCENARIO, SATURATION = "IV", 0.2


@dataclass(frozen=True, slots=True)
class Setting:
    """`others` is how the other buyers open. `tried_by` is how many of each side try each tactic, in turn."""

    rules: Rules
    others: Opening | None = None
    tried_by: int = 4
    tactics: Sequence[Tactic] = TACTICS

    @property
    def straight(self) -> Opening:
        """Where a step is a share of the opening bid, one that opens at 0 never gets anywhere."""
        return Opening.ZERO if self.rules is Rules.GUIDED else Opening.GENERATED


@dataclass(frozen=True, slots=True)
class Payoff:
    """`gain` is over the same participants' when they play straight, or None if that gets them nothing."""

    tactic: Tactic
    gain: float | None
    efficiency_percent: float


def measure_tactics(
    setting: Setting, instances: int, seed: int, on_market: Callable[[], None] = lambda: None
) -> list[Payoff]:
    seeds = [market_seed(seed, SCENARIO, SATURATION, instance) for instance in range(instances)]
    totals: Counter[tuple[Tactic, str]] = Counter()
    for one in on_all_cores(partial(try_tactics, setting), seeds):
        totals.update(one)
        on_market()
    return [
        Payoff(
            tactic,
            totals[tactic, "alone"] / straight if (straight := totals[tactic, "straight"]) else None,
            totals[tactic, "efficiency"] / 1e4 / instances,
        )
        for tactic in setting.tactics
    ]


def try_tactics(setting: Setting, seed: int) -> Counter[tuple[Tactic, str]]:
    """For one market: the gains of those who try each tactic, and the efficiency in millionths."""
    market, solver = generate_market(*SCENARIOS[SCENARIO], SATURATION, seed), Solver(TIME_LIMIT_S, cores=1)
    terms, sides = (
        terms_for(setting.rules, setting.rules.default_step),
        dict(zip(Role, market.limits(), strict=True)),
    )
    optimum = solver.solve(market.problem(at_limits=True)[0]).surplus

    def played(tactic: Tactic, users: Collection[str]) -> Auction:
        own = users if tactic.role is Role.BUYER else ()
        others = sides[Role.BUYER].keys() - own
        start = Tactic(Role.BUYER, setting.others or setting.straight).applied_to(market, others)
        if tactic.opening is None:
            start = Tactic(Role.BUYER, setting.straight).applied_to(start, own)
        return play(tactic.applied_to(start, users), terms, solver.solve, tactic.strategy(users))

    @cache
    def gain(tactic: Tactic, owner: str) -> int:
        return measure_gains(market, played(tactic, [owner]))[tactic.role, owner]

    totals: Counter[tuple[Tactic, str]] = Counter()
    for tactic in setting.tactics:
        for owner in list(sides[tactic.role])[: setting.tried_by]:
            totals[tactic, "straight"] += gain(Tactic(tactic.role), owner)
            totals[tactic, "alone"] += gain(tactic, owner)
        together = measure_welfare(market, played(tactic, sides[tactic.role].keys()))
        totals[tactic, "efficiency"] = round(1e6 * together.efficiency(optimum))
    return totals
