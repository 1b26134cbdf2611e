"""One won order, from its award to its receipt, and the build that it shares with others."""

from datetime import UTC, date, datetime
from typing import Literal, NamedTuple, Self

from nestbid.errors import InputError
from nestbid.marketplace.documents import Document, WrongState, auction_tag, file_tag, in_time_order
from nestbid.runtime.clock import DAY_MS
from nestbid.wire import topics
from nestbid.wire.base import Lenient, Millis
from nestbid.wire.job import Job, Shape

State = Literal["awarded", "accepted", "shipped", "received", "problem", "declined", "lapsed", "cancelled"]
Action = Literal["accept", "decline", "ship", "receive", "problem", "reprint", "cancel", "message"]
# The platform takes these itself.
Step = Literal[Action, "lapse", "remind"]
Party = Literal["buyer", "supplier", "operator", "platform"]

ACCEPT_S = 3 * 86_400
# For work with no due date, and for a reprint.
SHIP_MS = 14 * DAY_MS
COMPLAIN_MS = 30 * DAY_MS
MAX_EVENTS_OF_A_PARTY = 200
OPEN: tuple[State, ...] = ("awarded", "accepted", "shipped", "problem")
GIVEN_UP: tuple[State, ...] = ("declined", "lapsed")
VOID: tuple[State, ...] = (*GIVEN_UP, "cancelled")
MARKS = ("on_time", "late", "declined", "lapsed", "problems")


class Transition(NamedTuple):
    by: tuple[Party, ...]
    start: tuple[State, ...]
    end: State | None
    of_whole_build: bool = False


TRANSITIONS: dict[Step, Transition] = {
    "accept": Transition(("supplier",), ("awarded",), "accepted", of_whole_build=True),
    "decline": Transition(("supplier",), ("awarded",), "declined", of_whole_build=True),
    "lapse": Transition(("platform",), ("awarded",), "lapsed", of_whole_build=True),
    "ship": Transition(("supplier",), ("accepted",), "shipped"),
    "receive": Transition(("buyer", "operator"), ("shipped", "problem"), "received"),
    "problem": Transition(("buyer",), ("accepted", "shipped", "received"), "problem"),
    "reprint": Transition(("supplier",), ("problem",), "accepted"),
    "cancel": Transition(("operator",), OPEN, "cancelled"),
    "message": Transition(("buyer", "supplier", "operator"), (*OPEN, "received", "cancelled"), None),
    "remind": Transition(("platform",), ("accepted",), None),
}


class Event(Lenient):
    """`id` is the idempotency key of its request."""

    id: str
    action: Step
    by: Party
    time_ms: Millis
    text: str | None = None
    tracking: str | None = None

    def unsigned(self) -> Self:
        return self.model_copy(update={"text": None, "tracking": None})


class Build(Document):
    """A winning ask. Its shop accepts or gives up all of it at once, in `decision`.

    Its contracts follow that decision, and it is `followed` once they all have.
    """

    KIND = "build"
    TOPIC = topics.OFFICE

    id: str
    auction: str
    supplier: str
    ask: str
    slot: str | None = None
    accept_by_ms: Millis
    decision: Event | None = None
    followed: bool = False

    @property
    def tags(self) -> list[str]:
        waiting = ["undecided"] if self.decision is None else ["unfollowed"] * (not self.followed)
        return [party_tag(self.supplier), *waiting]

    @property
    def place(self) -> str:
        return in_time_order(self.accept_by_ms, self.id)

    @property
    def booking(self) -> str:
        return f"{self.supplier}/{self.auction}/{self.ask}"

    def decided(self, event: Event) -> Self:
        if self.decision is None:
            return self.but(decision=event)
        if event.action not in (self.decision.action, "lapse"):
            raise WrongState(f"The contract is {TRANSITIONS[self.decision.action].end}, with all its build.")
        return self


class Contract(Document):
    """The buyer pays `price` and the supplier gets `proceeds`, in minor units.

    The first `followed` events have had their mail, and whatever else they cause.
    """

    KIND = "contract"
    TOPIC = topics.OFFICE

    id: str
    build: str
    auction: str
    buyer: str
    supplier: str
    order: str
    listed_as: str
    request: str | None = None
    job: Job | None = None
    shapes: tuple[Shape, ...] = ()
    files: tuple[str, ...] = ()
    note: str | None = None
    drawing: str | None = None
    currency: str
    price: int
    proceeds: int
    awarded_ms: Millis
    accept_by_ms: Millis
    ship_by: date
    state: State = "awarded"
    marks: tuple[str, ...] = ()
    closed_ms: Millis | None = None
    events: tuple[Event, ...] = ()
    followed: int = 0
    files_removed: bool = False

    @property
    def tags(self) -> list[str]:
        stage, kept = "open" if self.state in OPEN else "closed", self.kept_files
        was_reminded = any(e.action == "remind" and day_of(e.time_ms) > self.ship_by for e in self.events)
        return [
            *(tag for name in (self.buyer, self.supplier) for tag in (party_tag(name), f"{stage}/{name}")),
            *(auction_tag(self.auction), stage, f"build/{self.build}"),
            *(f"mark/{self.supplier}/{mark}" for mark in self.marks),
            *(file_tag(self.buyer, file) for file in kept),
            *[f"files-since/{day_of(self.closed_ms or 0)}"] * bool(kept and self.closed_ms),
            *[f"unreminded/{self.ship_by}"] * (self.state == "accepted" and not was_reminded),
            *["unfollowed"] * (self.followed < len(self.events)),
        ]

    @property
    def place(self) -> str:
        return in_time_order(self.awarded_ms, self.id)

    @property
    def kept_files(self) -> list[str]:
        return [] if self.files_removed else [file for file in (*self.files, self.drawing) if file]

    def is_overdue(self, time_ms: int) -> bool:
        is_unsent = self.state == "accepted" or (self.state == "problem" and not self._was_shipped)
        return is_unsent and day_of(time_ms) > self.ship_by

    def allows(self, action: Step, by: Party, time_ms: int) -> bool:
        transition = TRANSITIONS[action]
        is_too_late = action == "problem" and time_ms > (self.closed_ms or time_ms) + COMPLAIN_MS
        return by in transition.by and self.state in transition.start and not is_too_late

    def after(self, event: Event) -> Self:
        """A repeat changes nothing. Raises WrongState."""
        if self._repeats(event):
            return self
        if not self.allows(event.action, event.by, event.time_ms):
            is_late = self.state in TRANSITIONS[event.action].start
            when = (
                f"was {self.state} over {COMPLAIN_MS // DAY_MS} days ago" if is_late else f"is {self.state}"
            )
            raise WrongState(f"The contract {when}, so `{event.action}` does not apply.")
        is_talk = event.action in ("message", "problem")
        if is_talk and sum(each.by == event.by for each in self.events) >= MAX_EVENTS_OF_A_PARTY:
            raise InputError(f"A contract takes at most {MAX_EVENTS_OF_A_PARTY} messages from each side.")
        return self.but(events=(*self.events, event), **self._changes(event))

    def without(self, participant: str) -> Self:
        """With nothing that this party wrote or uploaded."""
        role = "buyer" if participant == self.buyer else "supplier"
        events = tuple(each.unsigned() if each.by == role else each for each in self.events)
        gone = {"request": None, "note": None, "drawing": None, "files": (), "files_removed": True}
        return self.but(events=events, **(gone if role == "buyer" else {}))

    @property
    def _was_shipped(self) -> bool:
        return any(each.action == "ship" for each in self.events)

    def _repeats(self, event: Event) -> bool:
        if same := next((e for e in self.events if (e.id, e.by) == (event.id, event.by)), None):
            if (same.action, same.text, same.tracking) != (event.action, event.text, event.tracking):
                raise WrongState("That Idempotency-Key was used for another step.")
            return True
        latest = next((each for each in reversed(self.events) if TRANSITIONS[each.action].end), None)
        if latest is None or latest.action != event.action:
            return False
        if event.tracking not in (None, latest.tracking) or event.text not in (None, latest.text):
            raise WrongState(f"The contract is {self.state} already. To add to that, send a message.")
        return True

    def _changes(self, event: Event) -> dict[str, object]:
        if (state := TRANSITIONS[event.action].end) is None:
            return {}
        marks = {*self.marks, *[state] * (state in GIVEN_UP), *["problems"] * (state == "problem")}
        if state == "shipped" and not self._was_shipped:
            marks.add("late" if day_of(event.time_ms) > self.ship_by else "on_time")
        is_reprint = event.action == "reprint" and self._was_shipped
        return {
            "state": state,
            "marks": tuple(sorted(marks)),
            "ship_by": max(self.ship_by, day_of(event.time_ms + SHIP_MS)) if is_reprint else self.ship_by,
            "closed_ms": None if state in OPEN else event.time_ms,
        }


def party_tag(participant: str) -> str:
    return f"party/{participant}"


def day_of(time_ms: int) -> date:
    return datetime.fromtimestamp(time_ms / 1000, UTC).date()
