"""Checks each API request's token, rate and size before any of its body is read."""

import asyncio
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nestbid.gateway.api import limits
from nestbid.gateway.api.callers import Caller, find_caller
from nestbid.gateway.api.problems import Problem, reading
from nestbid.gateway.api.read_budget import monotonic_ms
from nestbid.gateway.context import Context
from nestbid.runtime.rates import RateLimiter
from nestbid.wire.registry import token_digest

OPENAPI_PATH = "/v1/openapi.json"
_SIGN_IN_PATH = "/v1/sign-in-links"
# The routes whose body is a file, of any type.
_FILE_BYTES = {
    "/v1/files": limits.MAX_UPLOAD_BYTES,
    "/v1/drawings": limits.MAX_DRAWING_BYTES,
    "/v1/machines": limits.MAX_MACHINE_TABLE_BYTES,
}
_BEARER = re.compile(r"bearer +(nb1_[\w-]{43})", re.IGNORECASE | re.ASCII)


class RequestGuard:
    def __init__(self, app: ASGIApp, context: Context) -> None:
        self._app = app
        self._context = context
        self._rates = RateLimiter(limits.REQUESTS_PER_S, limits.REQUEST_BURST)
        self._strangers = RateLimiter(limits.SIGN_IN_LINKS_PER_S, limits.SIGN_IN_LINK_BURST)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        if path.startswith("/v1/") and path != OPENAPI_PATH:
            headers, most = Headers(scope=scope), _largest_body(path)
            try:
                if path != _SIGN_IN_PATH:
                    scope["caller"] = await self._identify(headers)
                elif not self._strangers.admit("", monotonic_ms()):
                    raise Problem(429, "rate_limited", "Too many links have been asked for. Try again soon.")
                _check_body(path, headers, most)
                if scope["method"] == "GET" and "caller" in scope:
                    send = self._charging(scope["caller"], send)
            except Problem as problem:
                await problem.response()(scope, receive, send)
                return
            receive = _bounded(receive, most)
        await self._app(scope, receive, send)

    def _charging(self, caller: Caller, send: Send) -> Send:
        """Only JSON is charged. Part files cost nothing to make, and streams pay for each event."""
        self._context.reads.require(caller)

        async def charging(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = Headers(scope=message)
                if headers.get("content-type") == "application/json":
                    self._context.reads.charge(caller, int(headers.get("content-length", 0)))
            await send(message)

        return charging

    async def _identify(self, headers: Headers) -> Caller:
        match = _BEARER.fullmatch(headers.get("authorization", ""))
        if match is None:
            raise Problem(401, "unauthenticated", "Send your token as `Authorization: Bearer TOKEN`.")
        exchange, digest = self._context.exchange, token_digest(match[1])
        caller = find_caller(exchange.registry, digest)
        # Unknown tokens share one allowance, so they cost Kafka little and hold up nobody who is signed in.
        if not self._rates.admit(caller.name if caller else "", monotonic_ms()):
            raise Problem(429, "rate_limited", f"Send at most {limits.REQUESTS_PER_S} requests a second.")
        if caller is None:
            # It may have been issued a moment ago.
            async with reading():
                await exchange.registry.catch_up()
            caller = find_caller(exchange.registry, digest)
        if caller is None:
            raise Problem(
                401,
                "unauthenticated",
                "This token is not valid, or has expired. Ask the operator for a new one.",
            )
        return caller


def _largest_body(path: str) -> int:
    if path in _FILE_BYTES:
        return _FILE_BYTES[path]
    return (
        limits.MAX_IMPORT_BYTES if re.fullmatch("/v1/auctions/[^/]+/imports", path) else limits.MAX_JSON_BYTES
    )


def _check_body(path: str, headers: Headers, most: int) -> None:
    length = int(headers.get("content-length", 0))
    if length > most:
        raise _too_large(most)
    is_json = headers.get("content-type", "").partition(";")[0].strip().lower() == "application/json"
    if (length or "transfer-encoding" in headers) and path not in _FILE_BYTES and not is_json:
        raise Problem(415, "malformed", "Send the body with `Content-Type: application/json`.")


def _too_large(most: int) -> Problem:
    return Problem(413, "too_large", f"The body is larger than the limit of {most // limits.MIB} MiB.")


def _bounded(receive: Receive, most: int) -> Receive:
    """For bodies that declare no length, or stall."""
    received, whole = 0, False

    async def bounded() -> Message:
        nonlocal received, whole
        try:
            async with asyncio.timeout(None if whole else limits.BODY_SILENCE_S):
                message = await receive()
        except TimeoutError:
            raise Problem(408, "malformed", f"The body stalled for {limits.BODY_SILENCE_S} s.") from None
        received += len(message.get("body", b""))
        whole = not message.get("more_body", False)
        if received > most:
            raise _too_large(most)
        return message

    return bounded
