"""Sends the letters that wait. One that is cut short may arrive twice, with the same Message-ID."""

import asyncio
from datetime import UTC, datetime
from email import policy
from email.message import EmailMessage

from nestbid.gateway.office.carrier import Carrier
from nestbid.gateway.office.desk import Desk
from nestbid.gateway.office.metrics import MAIL
from nestbid.marketplace.documents import place_at
from nestbid.marketplace.letters import Letter
from nestbid.marketplace.profiles import OPERATOR, details_of, mailbox
from nestbid.operator.tokens import new_token
from nestbid.runtime.clock import HOUR_MS, now_ms
from nestbid.runtime.links import sign_in_link
from nestbid.runtime.logs import log

LINK_DAYS = 7
_AT_ONCE = 20
_LONGEST_WAIT_MS = 60_000
# Lines this long leave a link in one piece.
_POLICY = policy.default.clone(cte_type="7bit", max_line_length=200)


class Postman:
    def __init__(self, desk: Desk, carrier: Carrier, url: str) -> None:
        self._desk, self._store, self._carrier, self._url = desk, desk.store, carrier, url.rstrip("/")
        self._tokens: dict[str, str] = {}
        self._wait_ms = self._resume_ms = 0

    async def deliver(self) -> None:
        if now_ms() < self._resume_ms:
            return
        due = self._store.find(Letter, before=place_at(now_ms()), count=_AT_ONCE)
        addresses = {each.id: self._address(each) for each in due}
        outcomes = {key: "dropped" for key, address in addresses.items() if not address}
        try:
            if mail := [(each, await self._message(each, to)) for each in due if (to := addresses[each.id])]:
                await asyncio.to_thread(self._carrier.carry, mail, outcomes)
            self._wait_ms = 0
        except OSError as error:
            # The server's own words can quote an address.
            log.warning("mail_waits", error=type(error).__name__, code=getattr(error, "smtp_code", None))
            self._wait_ms = min(_LONGEST_WAIT_MS, 2 * self._wait_ms or 1_000)
            self._resume_ms = now_ms() + self._wait_ms
        await asyncio.gather(*(self._note(key, outcome) for key, outcome in outcomes.items()))

    def _address(self, letter: Letter) -> str:
        is_member = letter.to == OPERATOR or self._desk.registry.is_active(letter.to)
        return details_of(self._store, letter.to).email if is_member and letter.until_ms > now_ms() else ""

    async def _note(self, key: str, outcome: str) -> None:
        def later(letter: Letter) -> Letter:
            return letter.but(due_ms=now_ms() + min(HOUR_MS, 1_000 + now_ms() - letter.written_ms))

        MAIL.labels(outcome).inc()
        await self._store.update(Letter, key, later if outcome == "deferred" else lambda _: None)
        if outcome != "deferred":
            self._tokens.pop(key, None)

    async def _message(self, letter: Letter, address: str) -> EmailMessage:
        link = await self._sign_in_link(letter) if letter.page is None else f"{self._url}/#/{letter.page}"
        message = EmailMessage(_POLICY)
        message["To"] = mailbox(address)
        message["Subject"] = letter.subject
        message["Date"] = datetime.fromtimestamp(letter.written_ms / 1000, UTC)
        message["Message-ID"] = f"<{letter.written_ms}.{letter.id}@{self._carrier.domain}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(f"{letter.body}\n\n{link}\n")
        return message

    async def _sign_in_link(self, letter: Letter) -> str:
        """The token is made only now, so that it is stored nowhere."""
        if letter.id not in self._tokens:
            token, record = new_token(self._desk.registry, letter.to, "mail", LINK_DAYS * 86_400)
            await self._desk.operator.publisher.send([record])
            self._tokens[letter.id] = token
        return sign_in_link(self._url, self._tokens[letter.id])
