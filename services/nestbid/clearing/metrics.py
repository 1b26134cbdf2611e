"""What clearing tells Prometheus. Nothing here names a participant or gives one's price."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from prometheus_client import REGISTRY, Counter, Gauge, Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.ledger.fold import Change, Ledger
from nestbid.ledger.reports import round_report
from nestbid.runtime.metrics import REFUSALS, UncommittedCounts

ROUNDS = Counter("nestbid_rounds_total", "Rounds cleared", ["status"])
_OPTIMAL, _FEASIBLE = ROUNDS.labels("optimal"), ROUNDS.labels("feasible")
ACCEPTED = Counter("nestbid_submissions_accepted_total", "Submissions accepted, without repeats")
SOLVE_TIME = Histogram(
    "nestbid_solve_duration_seconds",
    "Time to solve a round",
    buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 1, 2.5, 5, 10, 30, 60),
)
SET_ASIDE = Gauge("nestbid_auctions_set_aside", "Auctions that clearing cannot handle, and passes over")
FINISHED_KEPT_S = 900
MAX_FINISHED_KEPT = 500

_GAUGES = {
    "round": "Rounds cleared so far",
    "opened_timestamp_seconds": "When it was opened",
    "paused": "1 while the auction is paused",
    "deadline_timestamp_seconds": "When the current phase is due to end",
    "orders": "Orders in the auction",
    "asks": "Asks in the auction",
    "orders_served": "Orders that the latest round serves",
    "winning_asks": "Asks that win the latest round",
    "solve_seconds": "Time taken to solve the latest round",
    "gap_ratio": "How far the latest round may be from the optimum",
    # A scrape sees only the latest of several short rounds. These two miss none.
    "max_solve_seconds": "The longest solve time of any round",
    "max_gap_ratio": "The widest gap of any round",
}


def count_change(ledger: Ledger, change: Change, counts: UncommittedCounts) -> None:
    if change.cleared:
        optimal = ledger.auction.history[-1].allocation.optimal
        counts.add((_OPTIMAL if optimal else _FEASIBLE).inc)
        counts.add(SOLVE_TIME.observe, ledger.solve_times_s[-1])
    count_receipt(change, counts.add)


def count_receipt(change: Change, add: Callable[[Callable[[float], object]], object]) -> None:
    if change.receipt is not None and not change.repeat and change.standing_asked_by is None:
        add(ACCEPTED.inc if change.receipt.accepted else REFUSALS.labels(change.receipt.reason).inc)


class Snapshot(NamedTuple):
    phase: Phase
    currency: str
    surplus: float | None
    moves: int
    gauges: dict[str, float]


class AuctionMetrics(Collector):
    """Read from the ledgers at each scrape, so a replay changes nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.live: Callable[[], Iterable[Ledger]] = tuple
        self._clock = clock
        self._finished: dict[str, tuple[float, Snapshot]] = {}

    def finished(self, ledger: Ledger) -> None:
        """Keep its last values for a while, so that even the shortest auction is scraped."""
        self._finished[ledger.id] = (self._clock() + FINISHED_KEPT_S, _snapshot(ledger))
        if len(self._finished) > MAX_FINISHED_KEPT:
            del self._finished[next(iter(self._finished))]

    def collect(self) -> Iterator[Metric]:
        self._finished = {key: kept for key, kept in self._finished.items() if kept[0] > self._clock()}
        snapshots = {auction: snapshot for auction, (_, snapshot) in self._finished.items()}
        snapshots |= {ledger.id: _snapshot(ledger) for ledger in self.live()}
        phases = _gauge("phase", "1 for the current phase, and 0 for the others", "phase")
        surplus = _gauge("surplus", "Surplus of the latest round", "currency")
        gauges = {name: _gauge(name, text) for name, text in _GAUGES.items()}
        moves = CounterMetricFamily(
            "nestbid_auction_price_moves_total", "Price moves in all cleared rounds", labels=["auction"]
        )
        for auction, snapshot in snapshots.items():
            for phase in Phase:
                phases.add_metric([auction, phase], phase is snapshot.phase)
            if snapshot.surplus is not None:
                surplus.add_metric([auction, snapshot.currency], snapshot.surplus)
            moves.add_metric([auction], snapshot.moves)
            for name, value in snapshot.gauges.items():
                gauges[name].add_metric([auction], value)
        yield from (phases, surplus, moves, *gauges.values())


def _gauge(name: str, text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"nestbid_auction_{name}", text, labels=["auction", *labels])


def _snapshot(ledger: Ledger) -> Snapshot:
    auction, surplus = ledger.auction, None
    gauges: dict[str, float] = {
        "round": auction.round,
        "opened_timestamp_seconds": ledger.opened_ms / 1000,
        "paused": auction.paused,
        "orders": auction.book.count(Role.BUYER),
        "asks": auction.book.count(Role.SUPPLIER),
    }
    if ledger.window.deadline_ms is not None:
        gauges["deadline_timestamp_seconds"] = ledger.window.deadline_ms / 1000
    elif auction.phase is Phase.CLEARING and not auction.paused:
        # So that a round that is stuck in the solver also shows as overdue.
        gauges["deadline_timestamp_seconds"] = ledger.window.started_ms / 1000 + ledger.terms.solve_s
    if auction.history:
        latest = round_report(auction, auction.round, ledger.solve_times_s[-1])
        unproven = (played.number for played in auction.history if not played.allocation.optimal)
        surplus = float(latest.surplus)
        gauges |= {
            "orders_served": latest.orders_served,
            "winning_asks": latest.winning_asks,
            "solve_seconds": latest.solve_s,
            "gap_ratio": latest.gap,
            "max_solve_seconds": max(ledger.solve_times_s),
            "max_gap_ratio": max((round_report(auction, number, 0).gap for number in unproven), default=0),
        }
    moves = sum(played.moves for played in auction.history)
    return Snapshot(auction.phase, ledger.terms.currency, surplus, moves, gauges)


AUCTIONS = AuctionMetrics()
REGISTRY.register(AUCTIONS)
