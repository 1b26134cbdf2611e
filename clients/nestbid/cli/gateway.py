"""The gateway's HTTP API, for the commands whose data only the gateway may read."""

import contextlib
import json
import re
import time
from collections.abc import Iterator
from typing import Annotated, Any
from urllib.parse import quote

import typer

from nestbid.cli.running import as_operator
from nestbid.errors import InputError, NestbidError
from nestbid.service_table import GATEWAY, PORTS

LinkOption = Annotated[str | None, typer.Option(envvar="NESTBID_LINK", help="Your sign-in link.")]
# `nestbid up` leaves its gateway's address in this file of NESTBID_HOME.
ADDRESS_FILE = "gateway.url"
_TRY_AGAIN = (429, 502, 503, 504)
_PATIENCE_S, _READING_S = 60, 180


class Gateway:
    """It sends a request again, under the same key, until there is a definite answer."""

    def __init__(self, url: str, token: str) -> None:
        import httpx

        self.url = url.rstrip("/")
        headers = {"Authorization": f"Bearer {token}"}
        self._client = httpx.Client(
            base_url=f"{self.url}/v1/", headers=headers, timeout=_READING_S, trust_env=False
        )

    def close(self) -> None:
        self._client.close()

    def send(self, method: str, path: str, **options: Any) -> bytes:
        import httpx

        from nestbid.wire.submissions import new_id

        headers, deadline = (
            {"Idempotency-Key": new_id(), **options.pop("headers", {})},
            time.monotonic() + _PATIENCE_S,
        )
        params = {name: value for name, value in options.pop("params", {}).items() if value is not None}
        while True:
            try:
                response = self._client.request(
                    method, path, headers=headers, params=params or None, **options
                )
            except httpx.TransportError as error:
                raise NestbidError(
                    f"The gateway at {self.url} does not answer ({type(error).__name__})."
                ) from None
            if response.is_success:
                return response.content
            if response.status_code not in _TRY_AGAIN or time.monotonic() > deadline:
                is_problem = response.headers.get("content-type") == "application/problem+json"
                detail = (
                    response.json()["detail"]
                    if is_problem
                    else f"{self.url} answered {response.status_code}."
                )
                raise (InputError if response.status_code < 500 else NestbidError)(detail)
            time.sleep(1)

    def call(self, method: str, path: str, body: object = None, **options: Any) -> Any:
        content = self.send(method, path, **options, **({} if body is None else {"json": body}))
        return json.loads(content) if content else None

    def get(self, path: str, **params: object) -> Any:
        return self.call("GET", path, params=params)

    def all(self, path: str, **params: object) -> list[Any]:
        page = self.get(path, count=1000, **params)
        items = [*page["items"]]
        while "next" in page:
            page = self.get(path, count=1000, after=page["next"], **params)
            items += page["items"]
        return items


def step(name: str) -> str:
    """A user's text as one step of a path."""
    if "/" in name or not name.strip("."):
        raise InputError(f"{name[:64]!r} cannot be a name: it holds a slash, or only dots.")
    return quote(name, safe="")


def signed_in(link: str | None) -> contextlib.closing[Gateway]:
    if link is None:
        raise InputError("Give your sign-in link with --link, or set NESTBID_LINK.")
    if not (found := re.fullmatch(r"(https?://[^\s#]+)#token=([\w-]+)", link.strip(), re.ASCII)):
        raise InputError("--link: give the whole sign-in link, with the part after #token=.")
    return contextlib.closing(Gateway(found[1], found[2]))


@contextlib.contextmanager
def operating(link: str | None = None) -> Iterator[Gateway]:
    """With no link it signs in as the operator, for a few minutes."""
    from nestbid.operator.tokens import issue_token
    from nestbid.runtime.links import public_url, sign_in_link
    from nestbid.runtime.settings import load_settings

    if link is None:
        # In the gateway's own container, the public address can lead elsewhere.
        url = local_url() if load_settings().http_host == "0.0.0.0" else public_url() or local_url()
        link = sign_in_link(url, as_operator(lambda operator: issue_token(operator, None, 600, operator.by)))
    with signed_in(link) as gateway:
        yield gateway


def local_url() -> str:
    from nestbid.runtime.settings import load_settings

    settings = load_settings()
    address = settings.home.expanduser() / ADDRESS_FILE
    if settings.kafka_bootstrap is None and address.is_file():
        return address.read_text().strip()
    return f"http://127.0.0.1:{settings.http_port or PORTS[GATEWAY]}"
