"""The participants that use no SDK: one on HTTP, one on the command line, and a receiver of webhooks."""

import asyncio
import contextlib
import itertools
import json
import random

import aiohttp
from aiohttp import web
from standardwebhooks import Webhook, WebhookVerificationError

from nestbid.local.ports import HOST
from nestbid.runtime.clock import now_ms
from nestbid.wire.submissions import new_id
from tests.support.cli import NESTBID

_AGAIN = (429, 503, 504)
_MISSED = ("late", "auction_over")


class WebBuyer:
    """It turns to the next gateway whenever one fails it, as a load balancer would."""

    def __init__(self, http, urls, journal):
        self._http, self._journal = http, journal
        self._urls = itertools.cycle(urls)
        self._url = next(self._urls)

    async def place(self, auction):
        await self._submit(f"{auction}/orders", {"orders": [{"id": "i1", "price": "0.10"}]})

    async def bid(self, auction):
        while True:
            with self._failing_over():
                async with self._http.get(f"{self._url}/v1/auctions/{auction}/events") as response:
                    if response.status not in _AGAIN and await self._follow(auction, response):
                        return
            await asyncio.sleep(0.2)

    async def _follow(self, auction, response):
        assert response.status == 200, await response.text()
        answered = None
        async for line in response.content:
            if line.startswith(b"data: "):
                self._journal.told.append(standing := json.loads(line[6:]))
                if answered and (standing["round"] > answered["round"] or standing["phase"] == "ended"):
                    self._journal.web_rounds.append(answered | {"closed_ms": now_ms()})
                    answered = None
                if standing["phase"] == "ended":
                    return True
                open_items = (i for i in standing["items"] if "next_price" in i and not i["answered"])
                if moves := [{"id": item["id"], "price": item["next_price"]} for item in open_items]:
                    sent = {"round": standing["round"], "answered_ms": now_ms()}
                    if await self._submit(f"{auction}/answers", {"round": standing["round"], "moves": moves}):
                        answered = sent
        return False

    async def _submit(self, path, body):
        """Return whether it was accepted."""
        options = {"json": body, "headers": {"Idempotency-Key": new_id()}}
        while True:
            with self._failing_over():
                async with self._http.post(f"{self._url}/v1/auctions/{path}", **options) as response:
                    answer = await response.json()
                if response.status not in _AGAIN:
                    # A gateway that is behind may show a move as still open after it has been made.
                    assert response.ok or answer["code"] in (*_MISSED, "step_too_small"), answer
                    self._journal.told.append(answer.get("receipt", answer))
                    self._journal.counts["submissions through the gateway"] += 1
                    return response.ok
            await asyncio.sleep(0.2)

    @contextlib.contextmanager
    def _failing_over(self):
        with contextlib.suppress(aiohttp.ClientError, TimeoutError):
            yield
        self._url = next(self._urls)


class CommandLineBuyer:
    """It runs a command again when it exits with 1, which is what the manual says of an outage."""

    def __init__(self, credentials_path, journal):
        self._credentials, self._journal = credentials_path, journal

    async def place(self, auction):
        await self._run("order", "place", auction, "i1", "40")

    async def bid(self, auction):
        await self._run("proxy", auction, "--limit", "i1=70")

    async def _run(self, *words):
        while True:
            command = (NESTBID, *words, "--credentials", self._credentials, "--json")
            pipe = asyncio.subprocess.PIPE
            process = await asyncio.create_subprocess_exec(*command, stdout=pipe, stderr=pipe)
            try:
                out, said = await process.communicate()
            finally:
                if process.returncode is None:
                    process.kill()
            assert process.returncode in (0, 1) and b"Traceback" not in said, said.decode()[-2000:]
            if process.returncode == 0:
                self._journal.told.append(json.loads(out))
                self._journal.counts["commands run"] += 1
                return


class Receiver:
    """It verifies each event, and answers one in twenty with an error."""

    def __init__(self, journal, seed):
        self.secret = None
        self._journal, self._rng = journal, random.Random(seed)

    async def _handle(self, request):
        if self._rng.random() < 0.05:
            return web.Response(status=500)
        try:
            event = Webhook(self.secret).verify(await request.text(), dict(request.headers))
        except WebhookVerificationError:
            self._journal.crashes.append("a webhook's signature is wrong")
        else:
            self._journal.events.append(event)
        return web.Response(status=204)

    @contextlib.asynccontextmanager
    async def listening(self):
        app = web.Application()
        app.router.add_post("/", self._handle)
        runner = web.AppRunner(app, shutdown_timeout=0.1, access_log=None)
        await runner.setup()
        try:
            await web.TCPSite(runner, HOST, 0).start()
            yield f"http://{HOST}:{runner.addresses[0][1]}/"
        finally:
            await runner.cleanup()
