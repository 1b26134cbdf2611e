"""Background tasks end with the work that they serve, even if a cancellation goes astray."""

import asyncio
import contextlib

import pytest

from nestbid.client import Standing
from nestbid.client.following import Follower
from nestbid.gateway.api.problems import Problem, reading, writing
from nestbid.runtime import tasks


def standing(seq, phase):
    own = {"id": "", "participant": "acme", "auction": "a", "round": 0, "role": "buyer", "items": ()}
    return Standing(**own, rules="paper", currency="EUR", seq=seq, phase=phase)


async def test_a_follower_stops_when_the_end_comes_just_as_it_is_about_to_ask(operator):
    async def ask():
        return standing(2, "ended")

    async def follow():
        follower = Follower(operator.connection, inbox, ask, standing(1, "asking"))
        return [each.phase async for each in follower.standings()]

    inbox = asyncio.Queue()
    following = asyncio.create_task(follow())
    await asyncio.sleep(0.1)
    inbox.put_nowait(None)
    inbox.put_nowait(standing(2, "ended"))
    await asyncio.wait([following], timeout=8)
    assert following.result() == ["ended"]


async def test_a_job_that_swallows_its_cancellation_is_cancelled_again(monkeypatch):
    async def stubborn():
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    async def use():
        async with tasks.running(stubborn()):
            await asyncio.sleep(0)

    monkeypatch.setattr(tasks, "_CANCEL_AGAIN_S", 0.01)
    done, _ = await asyncio.wait([asyncio.create_task(use())], timeout=8)
    assert done


@pytest.mark.parametrize(("guard", "status"), [(reading, 503), (writing, 504)])
async def test_a_request_is_answered_when_what_it_waits_for_is_cancelled(guard, status):
    async def request(awaited):
        async with guard():
            await asyncio.shield(awaited)

    loading = asyncio.get_running_loop().create_future()
    abandoned, waiting = (asyncio.create_task(request(loading)) for _ in range(2))
    await asyncio.sleep(0)
    abandoned.cancel()
    loading.cancel()
    await asyncio.wait([abandoned, waiting])
    assert abandoned.cancelled()
    with pytest.raises(Problem) as caught:
        waiting.result()
    assert caught.value.response().status_code == status
