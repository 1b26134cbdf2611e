import json

import pytest
from aiohttp import web


class Receiver:
    """Records each request by path. A path answers 204 unless `answers` has a handler for it."""

    def __init__(self):
        self.requests = []
        self.answers = {}

    async def handle(self, request):
        self.requests.append((request.path, dict(request.headers), await request.text()))
        answer = self.answers.get(request.path)
        return await answer() if answer else web.Response(status=204)

    def at(self, path):
        return [(headers, body) for seen, headers, body in self.requests if seen == path]

    def events(self, path):
        return [
            (event["type"], event["data"]["round"]) for event in (json.loads(b) for _, b in self.at(path))
        ]


@pytest.fixture
async def receiver():
    found = Receiver()
    app = web.Application()
    app.router.add_route("*", "/{name}", found.handle)
    runner = web.AppRunner(app, shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    found.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
    yield found
    await runner.cleanup()
