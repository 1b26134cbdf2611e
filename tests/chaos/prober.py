"""Keeps reading and writing one profile. No call is repeated, so the tables can bear out each answer."""

import asyncio
import contextlib
import itertools

import aiohttp

from nestbid.runtime.clock import now_ms
from nestbid.runtime.tasks import running

_EVERY_S = 0.4
# Longer than a gateway waits for the database.
_TIMEOUT_S = 20


class Prober:
    """A call has `answered_ms` and `status` once it is answered. A write has the `company` that it sets."""

    def __init__(self, urls, token):
        self.calls = []
        self._urls, self._token = urls, token

    async def run(self):
        options = {
            "headers": {"Authorization": f"Bearer {self._token}"},
            "timeout": aiohttp.ClientTimeout(_TIMEOUT_S),
            "connector": aiohttp.TCPConnector(limit=0, force_close=True),
        }
        async with aiohttp.ClientSession(**options) as http, running() as group:
            for number, (method, url) in enumerate(
                itertools.cycle(itertools.product(("PUT", "GET"), self._urls))
            ):
                group.create_task(self._call(http, method, url, f"Firm {number}"))
                await asyncio.sleep(_EVERY_S)

    def methods_answered_since(self, time_ms):
        return {call["method"] for call in self.calls if call["sent_ms"] > time_ms and "status" in call}

    async def _call(self, http, method, url, company):
        body = {"company": company} if method == "PUT" else None
        self.calls.append(call := {"method": method, "sent_ms": now_ms(), **(body or {})})
        with contextlib.suppress(aiohttp.ClientError, TimeoutError):
            async with http.request(method, f"{url}/v1/profile", json=body) as response:
                call.update(status=response.status, answered_ms=now_ms())
