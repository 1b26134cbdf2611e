"""Hands mail to an SMTP server or, if none is set, writes it into a folder."""

import contextlib
import smtplib
import ssl
from collections.abc import Iterator
from email import message_from_string
from email.message import EmailMessage
from email.utils import parseaddr

from nestbid.errors import InputError
from nestbid.marketplace.mail.tables import Letter
from nestbid.marketplace.profiles.values import mailbox
from nestbid.private_files import write_private
from nestbid.runtime.links import is_loopback
from nestbid.runtime.settings import Settings, read_setting_file

_TIMEOUT_S = 20
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ABOUT = "X-Nestbid-About"


class MailTransport:
    """It blocks, and so runs in a thread."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._folder = settings, settings.home.expanduser() / "mail"
        try:
            self._sender = mailbox(parseaddr(settings.mail_from)[1])
        except ValueError as error:
            raise InputError(f"NESTBID_MAIL_FROM: {error}") from None
        self.domain = self._sender.partition("@")[2]
        self._password = settings.smtp_password.get_secret_value() if settings.smtp_password else ""
        if settings.smtp_password_file:
            self._password = read_setting_file(settings.smtp_password_file, "NESTBID_SMTP_PASSWORD_FILE")

    def send(self, mail: list[tuple[Letter, EmailMessage]], outcomes: dict[str, str]) -> None:
        """Notes each as "sent", "refused" or "deferred". Raises OSError if the server cannot be used."""
        for _, message in mail:
            message["From"] = self._settings.mail_from
        if self._settings.smtp_host is None:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for letter, message in mail:
                message[_ABOUT] = " ".join((letter.to, *letter.about))
                write_private(self._folder / f"{letter.written_ms}-{letter.id}.eml", message.as_string())
                outcomes[letter.id] = "sent"
            return
        with self._connect(self._settings.smtp_host) as server:
            for letter, message in mail:
                outcomes[letter.id] = self._send(server, message)

    def remove_files_about(self, participant: str) -> None:
        for path in self._folder.glob("*.eml"):
            with contextlib.suppress(FileNotFoundError):
                if (
                    participant
                    in message_from_string(path.read_text(errors="replace")).get(_ABOUT, "").split()
                ):
                    path.unlink()

    @contextlib.contextmanager
    def _connect(self, host: str) -> Iterator[smtplib.SMTP]:
        settings = self._settings
        security = settings.smtp_security or ("none" if is_loopback(host) else "starttls")
        port, trust = (
            settings.smtp_port or _PORTS[security],
            ssl.create_default_context(cafile=settings.smtp_ca_file),
        )
        with (
            smtplib.SMTP_SSL(host, port, self.domain, timeout=_TIMEOUT_S, context=trust)
            if security == "tls"
            else smtplib.SMTP(host, port, self.domain, _TIMEOUT_S)
        ) as server:
            if security == "starttls":
                server.starttls(context=trust)
            if settings.smtp_username:
                server.login(settings.smtp_username, self._password)
            yield server

    def _send(self, server: smtplib.SMTP, message: EmailMessage) -> str:
        try:
            server.send_message(message, self._sender)
        except smtplib.SMTPRecipientsRefused as error:
            code = next(iter(error.recipients.values()))[0]
        except smtplib.SMTPDataError as error:
            code = error.smtp_code
        else:
            return "sent"
        return "refused" if code >= 500 else "deferred"
