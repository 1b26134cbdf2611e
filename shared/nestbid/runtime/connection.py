"""How to reach and sign in to a Kafka cluster, in the words of each client library."""

import contextlib
import ssl
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from nestbid.errors import InputError
from nestbid.wire.base import Lenient

Protocol = Literal["SASL_PLAINTEXT", "SASL_SSL", "SSL", "PLAINTEXT"]
Mechanism = Literal["SCRAM-SHA-256", "SCRAM-SHA-512", "PLAIN"]


class _PromptClose(ssl.SSLObject):
    def unwrap(self) -> None:
        """Say goodbye without waiting for the answer. A broker reads nothing while it holds a fetch."""
        with contextlib.suppress(ssl.SSLWantReadError):
            super().unwrap()


class Connection(Lenient):
    bootstrap: str
    protocol: Protocol = "SASL_PLAINTEXT"
    mechanism: Mechanism = "SCRAM-SHA-256"
    username: str = ""
    password: str = Field(default="", repr=False)
    ca_pem: str | None = Field(default=None, repr=False)
    cert_file: Path | None = None
    key_file: Path | None = None

    def as_user(self, username: str, password: str) -> "Connection":
        """The same cluster, for one of the SCRAM users that nestbid creates."""
        own = {"username": username, "password": password, "cert_file": None, "key_file": None}
        return self.model_copy(update=own | {"mechanism": self.scram_mechanism})

    @property
    def scram_mechanism(self) -> Mechanism:
        return "SCRAM-SHA-512" if self.mechanism == "SCRAM-SHA-512" else "SCRAM-SHA-256"

    def ssl_context(self) -> ssl.SSLContext | None:
        if not self.protocol.endswith("SSL"):
            return None
        try:
            context = ssl.create_default_context(cadata=self.ca_pem)
            if self.cert_file is not None:
                context.load_cert_chain(self.cert_file, self.key_file)
        except (OSError, TypeError, ValueError) as error:
            raise InputError(f"The TLS certificates for Kafka cannot be loaded: {error}") from None
        context.sslobject_class = _PromptClose
        return context

    def for_aiokafka(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": self.bootstrap.split(","),
            "security_protocol": self.protocol,
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
            "ssl_context": self.ssl_context(),
        }

    def for_librdkafka(self) -> dict[str, Any]:
        options = {
            "bootstrap.servers": self.bootstrap,
            "security.protocol": self.protocol,
            "ssl.ca.pem": self.ca_pem,
            "ssl.certificate.location": self.cert_file,
            "ssl.key.location": self.key_file,
        }
        if self.protocol.startswith("SASL"):
            options |= {"sasl.mechanism": self.mechanism, "sasl.username": self.username}
            options["sasl.password"] = self.password
        return {name: str(value) for name, value in options.items() if value is not None}
