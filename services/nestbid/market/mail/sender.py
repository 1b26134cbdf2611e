"""Sends the letters that wait. One that is cut short may arrive twice, with the same Message-ID."""

import asyncio
from collections.abc import Mapping
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from nestbid.market.context import MarketContext
from nestbid.market.mail.transport import MailTransport
from nestbid.market.metrics import MAIL
from nestbid.marketplace.mail.actions import LINK_DAYS
from nestbid.marketplace.mail.tables import Letter
from nestbid.marketplace.profiles.actions import details_of_all
from nestbid.marketplace.profiles.values import OPERATOR, mailbox
from nestbid.operator.tokens import new_token
from nestbid.runtime.clock import HOUR_MS, now_ms
from nestbid.runtime.links import sign_in_link
from nestbid.runtime.logs import log

_AT_ONCE = 20
_LONGEST_WAIT_MS = 60_000
# Lines this long leave a link in one piece.
_POLICY = policy.default.clone(cte_type="7bit", max_line_length=200)


class MailSender:
    def __init__(self, context: MarketContext, transport: MailTransport, url: str) -> None:
        self._context, self._transport, self._url = context, transport, url.rstrip("/")
        self._tokens: dict[str, str] = {}
        # They wait here while the database is away, so that its outage sends nothing twice.
        self._outcomes: dict[str, str] = {}
        self._wait_ms = self._resume_ms = 0

    async def run(self) -> int | None:
        await self._note_outcomes()
        if now_ms() < self._resume_ms:
            return self._resume_ms
        due, next_ms = await self._context.database.read(_due_letters)
        if due:
            # One who has only just been admitted must not be taken for a stranger.
            await self._context.registry.catch_up()
            await self._send(due)
            await self._note_outcomes()
        return next_ms

    async def _send(self, due: list[tuple[Letter, str]]) -> None:
        mail = []
        for letter, address in due:
            is_member = letter.to == OPERATOR or self._context.registry.is_active(letter.to)
            if address and is_member and letter.until_ms > now_ms():
                mail.append((letter, await self._message(letter, address)))
            else:
                self._outcomes[letter.id] = "dropped"
        try:
            if mail:
                await asyncio.to_thread(self._transport.send, mail, self._outcomes)
            self._wait_ms = 0
        except OSError as error:
            # The server's own words can quote an address.
            log.warning("mail_waits", error=type(error).__name__, code=getattr(error, "smtp_code", None))
            self._wait_ms = min(_LONGEST_WAIT_MS, 2 * self._wait_ms or 1_000)
            self._resume_ms = now_ms() + self._wait_ms

    async def _note_outcomes(self) -> None:
        if outcomes := dict(self._outcomes):
            await self._context.database.write(_note, outcomes)
        for key, outcome in outcomes.items():
            MAIL.labels(self._outcomes.pop(key)).inc()
            if outcome != "deferred":
                self._tokens.pop(key, None)

    async def _message(self, letter: Letter, address: str) -> EmailMessage:
        link = await self._sign_in_link(letter) if letter.page is None else f"{self._url}/#/{letter.page}"
        message = EmailMessage(_POLICY)
        message["To"] = mailbox(address)
        message["Subject"] = letter.subject
        message["Date"] = datetime.fromtimestamp(letter.written_ms / 1000, UTC)
        message["Message-ID"] = f"<{letter.written_ms}.{letter.id}@{self._transport.domain}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(f"{letter.body}\n\n{link}\n")
        return message

    async def _sign_in_link(self, letter: Letter) -> str:
        """The token is made only now, so that it is stored nowhere."""
        if letter.id not in self._tokens:
            token, record = new_token(self._context.registry, letter.to, "mail", LINK_DAYS * 86_400)
            await self._context.operator.publisher.send([record])
            self._tokens[letter.id] = token
        return sign_in_link(self._url, self._tokens[letter.id])


def _due_letters(session: Session) -> tuple[list[tuple[Letter, str]], int | None]:
    """Each with its address, and the time at which the first of all letters is due."""
    due = select(Letter).where(Letter.due_ms <= now_ms()).order_by(Letter.due_ms, Letter.id).limit(_AT_ONCE)
    letters = session.scalars(due).all()
    details = details_of_all(session, (each.to for each in letters))
    return [(each, details[each.to].email) for each in letters], session.scalar(
        select(func.min(Letter.due_ms))
    )


def _note(session: Session, outcomes: Mapping[str, str]) -> None:
    for letter in session.scalars(select(Letter).where(Letter.id.in_(outcomes))).all():
        if outcomes[letter.id] == "deferred":
            letter.due_ms = now_ms() + min(HOUR_MS, 1_000 + now_ms() - letter.written_ms)
        else:
            session.delete(letter)
