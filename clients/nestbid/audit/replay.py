"""Folds a trail's records one by one, and checks each against the state before it."""

import hashlib
from collections import Counter

from pydantic import ValidationError

from nestbid.auction.items import Role
from nestbid.auction.phases import Phase
from nestbid.auction.refusals import Reason
from nestbid.auction.settlement import settle
from nestbid.audit import checks
from nestbid.audit.checks import Fault
from nestbid.audit.report import Command, Step
from nestbid.audit.trail import Logged, Trail
from nestbid.ledger import views
from nestbid.ledger.fold import Ledger
from nestbid.solver import Solver
from nestbid.wire.base import describe
from nestbid.wire.log import RECORD, Cleared, Marked, Opened, Record, Revoked, Steered, Submitted
from nestbid.wire.submissions import Answer, GetStanding, Submission


class Replay:
    """With `only_round`, no other round is solved again."""

    def __init__(self, trail: Trail, time_limit_s: float | None, only_round: int | None) -> None:
        self.ledger: Ledger | None = None
        self.counts: Counter[str] = Counter()
        self.digest = hashlib.sha256()
        self.commands: list[Command] = []
        self._trail = trail
        self._time_limit_s = time_limit_s
        self._only_round = only_round
        self._signatories = {each.id: each for each in trail.signatories}
        self._deadlines_ms: dict[tuple[Phase, int], int] = {}
        self._reopened_ms: list[tuple[int, int]] = []
        self._offset = -1

    @property
    def round(self) -> int:
        return self.ledger.auction.round if self.ledger else 0

    def parse(self, logged: Logged) -> Record:
        try:
            record = RECORD.validate_json(logged.value)
        except ValidationError as error:
            raise Fault("rules", f"it is not a record of the log: {describe(error)}") from None
        if record.auction != self._trail.auction:
            raise Fault("rules", f"it belongs to the auction {record.auction}")
        if logged.offset <= self._offset:
            raise Fault("rules", f"it is out of order, after offset {self._offset}")
        return record

    def is_next_round(self, record: Record) -> bool:
        return self.ledger is not None and isinstance(record, Cleared) and self.ledger.awaits(record)

    def apply(self, record: Record, logged: Logged) -> Step:
        ledger, self._offset = self.ledger, logged.offset
        if ledger is None or not ledger.auction.phase.is_over:
            self.digest.update(f"{logged.offset} {logged.time_ms} {logged.value}\n".encode())
        if ledger is None:
            if not isinstance(record, Opened):
                raise Fault("rules", "the auction's first record does not open it")
            self.ledger, outcome = Ledger(record, logged.time_ms), "opens the auction"
        elif isinstance(record, Submitted):
            outcome = self._submitted(ledger, record, logged.time_ms)
        elif isinstance(record, Cleared):
            outcome = self._cleared(ledger, record, logged.time_ms)
        else:
            outcome = self._timed(ledger, record, logged.time_ms)
        self.counts["records"] += 1
        sender = record.participant if isinstance(record, Submitted) else None
        if isinstance(record, Opened | Steered | Revoked):
            self.commands.append(Command(time_ms=logged.time_ms, by=record.by, outcome=outcome))
        return Step(
            offset=logged.offset,
            time_ms=logged.time_ms,
            type=record.type,
            participant=sender,
            outcome=outcome,
        )

    def check_settlement(self) -> None:
        if self.ledger is not None and self.ledger.auction.phase is Phase.ENDED:
            terms = self.ledger.auction.terms
            for trade in settle(self.ledger.auction.winners, terms):
                checks.check_trade(trade, terms)
        is_over = self.ledger is not None and self.ledger.auction.phase.is_over
        due = {s.participant: s for s in views.all_standings(self.ledger)} if self.ledger and is_over else {}
        self.counts["final_standings_due"] = len(due)
        for told in self._trail.told:
            checks.check_standing(told.standing, due.get(told.standing.participant))
        self.counts["final_standings"] = len({told.standing.participant for told in self._trail.told})

    def _submitted(self, ledger: Ledger, record: Submitted, time_ms: int) -> str:
        checks.check_signature(record, self._signatories, self._trail.delegate_key)
        submission = checks.check_submission(record, ledger.auction.terms.edition)
        self.counts["signatures"] += 1
        change = ledger.apply(record, time_ms)
        receipt, name = change.receipt, f"{submission.type} {submission.id}"
        if receipt is None or isinstance(submission, GetStanding):
            return name
        if change.repeat:
            self.counts["repeats"] += 1
            return f"{name} is a repeat"
        if receipt.reason in (Reason.LATE, Reason.AUCTION_OVER):
            deadline_ms = self._deadlines_ms.get(_stage(submission, record.role))
            if record.role is Role.SUPPLIER and not isinstance(submission, Answer):
                in_time = (end for start, end in self._reopened_ms if start < record.received_ms < end)
                deadline_ms = next(in_time, deadline_ms)
            if deadline_ms is not None and record.received_ms < deadline_ms:
                early_ms = deadline_ms - record.received_ms
                raise Fault(
                    "rules", f"the broker took it {early_ms} ms before the deadline, yet it was shut out"
                )
        self.counts["accepted" if receipt.accepted else "refused"] += 1
        return f"{name} is accepted" if receipt.accepted else f"{name} is refused as {receipt.reason}"

    def _cleared(self, ledger: Ledger, record: Cleared, time_ms: int) -> str:
        auction = ledger.auction
        if not self.is_next_round(record):
            if record.round > auction.round + (auction.phase in (Phase.CLEARING, Phase.CANCELLED)):
                raise Fault("allocation", f"it clears round {record.round}, which was not due")
            self.counts["allocations_ignored"] += 1
            return f"an allocation for round {record.round} is ignored"
        problem = auction.problem()
        if fault := ledger.apply(record, time_ms).fault:
            raise Fault("allocation", fault)
        allocation = auction.history[-1].allocation
        wanted = self._only_round in (None, record.round)
        solver = Solver(self._time_limit_s or ledger.terms.solve_s) if wanted else None
        proven = checks.check_allocation(problem, allocation, solver, auction.terms.currency)
        self.counts.update(allocations=1, optima_claimed=wanted and allocation.optimal, optima_proven=proven)
        return f"clears round {record.round}"

    def _timed(self, ledger: Ledger, record: Record, time_ms: int) -> str:
        """A record that can move a deadline or close a phase."""
        window, stage = ledger.window, (ledger.auction.phase, ledger.auction.round)
        was_reopened = ledger.auction.reopening is not None
        changed = ledger.apply(record, time_ms).status_changed
        if isinstance(record, Marked):
            if changed and window.deadline_ms is not None:
                self._deadlines_ms[stage] = window.deadline_ms
                if was_reopened:
                    self._reopened_ms.append((window.started_ms, window.deadline_ms))
            return f"{record.source} has passed" + (f", which closes {stage[0]}" if changed else "")
        if isinstance(record, Revoked):
            done = "lets in" if record.lifted else "revokes and withdraws" if record.withdraw else "revokes"
            return f"{done} {record.participant}"
        if isinstance(record, Steered):
            return f"{record.action}" + ("" if changed else " changes nothing")
        return "moves the deadline" if changed else "changes nothing"


def _stage(submission: Submission, role: Role) -> tuple[Phase, int]:
    if isinstance(submission, Answer):
        return Phase.UPDATING, submission.round
    return (Phase.REQUESTING if role is Role.BUYER else Phase.ASKING), 0
