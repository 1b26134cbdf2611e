"""What a request is told when the gateway stops before it has an answer."""

import asyncio

import aiohttp
import pytest

from nestbid.gateway.api.responses import FinishResponse
from nestbid.gateway.api.server import start_server
from nestbid.local.ports import HOST, free_port


@pytest.mark.parametrize(
    ("method", "status", "code"), [("GET", 503, "unavailable"), ("POST", 504, "outcome_unknown")]
)
async def test_a_request_that_is_cut_short_is_told_to_come_again(method, status, code):
    has_arrived = asyncio.Event()

    async def never_answer(*_):
        has_arrived.set()
        await asyncio.Event().wait()

    stop = start_server(FinishResponse(never_answer), HOST, port := free_port())
    async with aiohttp.ClientSession() as http:
        asking = asyncio.ensure_future(http.request(method, f"http://{HOST}:{port}/v1/profile"))
        await has_arrived.wait()
        await stop()
        async with await asking as response:
            assert response.status == status
            assert (await response.json())["code"] == code
