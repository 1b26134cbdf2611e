"""Mail that waits to be sent."""

from collections.abc import Iterable

from nestbid.marketplace.documents import Document, digest, in_time_order, owner_tag
from nestbid.marketplace.profiles import details_of
from nestbid.marketplace.store import Store
from nestbid.runtime.clock import DAY_MS, now_ms
from nestbid.wire import topics
from nestbid.wire.base import Millis

MAX_LINES = 400
_TRIED_FOR_MS = 3 * DAY_MS


class Letter(Document):
    """It ends with a link to `page`, or else with a new sign-in link. `about` are the others that it names.

    Only the platform's own words and ids go into the subject.
    """

    KIND = "letter"
    TOPIC = topics.OFFICE

    id: str
    to: str
    about: tuple[str, ...] = ()
    subject: str
    body: str
    page: str | None = None
    written_ms: Millis
    due_ms: Millis
    until_ms: Millis

    @property
    def tags(self) -> list[str]:
        return [owner_tag(name) for name in (self.to, *self.about)]

    @property
    def place(self) -> str:
        return in_time_order(self.due_ms, self.id)


async def post(
    store: Store,
    occasion: str,
    to: str,
    subject: str,
    lines: list[str],
    page: str | None,
    about: Iterable[str] = (),
    life_ms: int = _TRIED_FOR_MS,
) -> None:
    """Once for each occasion, and only to someone who has given an address."""
    if not details_of(store, to).email:
        return
    if len(lines) > MAX_LINES:
        lines = [*lines[:MAX_LINES], "", "The rest is on the page."]
    letter = Letter(
        id=digest(occasion, to),
        to=to,
        about=tuple(sorted(set(about))),
        subject=subject,
        body="\n".join(lines),
        page=page,
        written_ms=now_ms(),
        due_ms=now_ms(),
        until_ms=now_ms() + life_ms,
    )
    await store.add(letter.id, letter)


def quoted(text: str) -> list[str]:
    """Set apart, so that nobody's words can pass for the platform's."""
    return [f"  > {line}" for line in text.splitlines()]
