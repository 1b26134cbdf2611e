"""What is done to every response: it gets the headers that keep a browser safe, and it is counted."""

import asyncio
import time

from prometheus_client import Counter, Histogram
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nestbid.gateway.api.problems import outcome_unknown, unavailable

REQUESTS = Counter("nestbid_gateway_requests_total", "API requests, by route and status", ["route", "status"])
LATENCY = Histogram("nestbid_gateway_request_seconds", "From an API request to the start of its response")

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class FinishResponse:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, is_api = time.monotonic(), scope["path"].startswith("/v1/")
        has_begun = False

        async def finish(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun, headers = True, MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = _POLICY
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "no-referrer"
                headers["Cache-Control"] = "no-store" if is_api else "no-cache"
                if is_api:
                    # The route's name, because its path holds the names of auctions and participants.
                    route = getattr(scope.get("endpoint"), "__name__", "none")
                    REQUESTS.labels(route, message["status"]).inc()
                    LATENCY.observe(time.monotonic() - started)
            await send(message)

        try:
            await self._app(scope, receive, finish)
        except asyncio.CancelledError:
            if has_begun:
                raise
            # The gateway is stopping. uvicorn would answer 500, which no client takes as a reason to retry.
            problem = (
                unavailable() if scope["method"] in ("GET", "HEAD") else outcome_unknown(scope.get("key"))
            )
            await problem.response()(scope, receive, finish)
