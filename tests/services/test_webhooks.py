import asyncio
import time

import pytest
from aiohttp import web
from standardwebhooks import Webhook, WebhookVerificationError

from nestbid.client import Ask, InputError, Move, Order
from nestbid.notification.sender import retry_after_ms, retry_wait_ms
from nestbid.operator.webhooks import check_url, list_webhooks, remove_webhook, set_webhook
from tests.support.platform import advance, clients_for, eventually, first_round, open_auction, steer


async def test_events_are_signed_and_in_order_while_another_receiver_hangs(operator, receiver):
    receiver.answers["/slow"] = asyncio.Event().wait
    async with clients_for(operator, "buyer", "supplier", "supplier") as (buyer, first, rival):
        secret = await set_webhook(operator, first.participant, f"{receiver.url}/shop")
        await set_webhook(operator, buyer.participant, f"{receiver.url}/slow")
        auction = await open_auction(operator, ask_step="1")
        await buyer.place_orders(auction, [Order(id="part", price="50")])
        await advance(operator, auction)
        await first.place_asks(auction, [Ask(id="mine", orders=["o1"], price="20")])
        await rival.place_asks(auction, [Ask(id="theirs", orders=["o1"], price="30")])
        await advance(operator, auction)
        await steer(operator, auction, "pause")
        await steer(operator, auction, "resume")
        await rival.answer(auction, 1, moves=[Move(id="theirs", price="17.31")])
        await eventually(lambda: len(receiver.at("/shop")) == 3)
        await first.answer(auction, 2, hold_rest=True)
        await eventually(lambda: len(receiver.at("/shop")) == 4 and receiver.at("/slow"))
        for client in (first, buyer):
            await remove_webhook(operator, client.participant)

    opened, outbid, finished = "round.opened", "participant.outbid", "auction.finished"
    assert receiver.events("/shop") == [(opened, 1), (opened, 2), (outbid, 2), (finished, 2)]
    assert set(receiver.events("/slow")) == {(opened, 1)}
    for headers, body in receiver.at("/shop"):
        assert Webhook(secret).verify(body, headers)["data"]["participant"] == first.participant
        assert "17.31" not in body and rival.participant not in body
    assert first.participant not in await list_webhooks(operator)


async def test_a_failed_event_is_retried_across_a_kill_and_never_follows_a_redirect(
    platform, operator, receiver
):
    async def redirect():
        return web.Response(status=307, headers={"Location": f"{receiver.url}/elsewhere"})

    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        await set_webhook(operator, buyer.participant, f"{receiver.url}/hook")
        auction = await first_round(operator, buyer, supplier)
        await eventually(lambda: receiver.at("/hook"))
        receiver.answers["/hook"] = redirect
        await steer(operator, auction, "cancel")
        await eventually(lambda: len(receiver.at("/hook")) >= 3)

        [notification] = platform.replicas("notification")
        notification.kill()
        before = len(receiver.at("/hook"))
        del receiver.answers["/hook"]
        notification.start()
        await eventually(lambda: len(receiver.at("/hook")) > before)
        await remove_webhook(operator, buyer.participant)

    assert receiver.events("/hook")[0] == ("round.opened", 1)
    assert set(receiver.events("/hook")[1:]) == {("auction.finished", 1)}
    assert len({headers["webhook-id"] for headers, _ in receiver.at("/hook")[1:]}) == 1
    assert receiver.at("/elsewhere") == []


async def test_an_address_that_is_gone_gets_nothing_more_and_a_new_one_gets_what_waited(operator, receiver):
    async def gone():
        return web.Response(status=410)

    receiver.answers["/old"] = gone
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        await set_webhook(operator, buyer.participant, f"{receiver.url}/old")
        await set_webhook(operator, supplier.participant, f"{receiver.url}/other")
        auction = await first_round(operator, buyer, supplier)
        await eventually(lambda: receiver.at("/old"))
        # Past the time of the first two retries.
        await asyncio.sleep(3)
        await steer(operator, auction, "cancel")
        await eventually(lambda: len(receiver.at("/other")) == 2)
        assert len(receiver.at("/old")) == 1
        await set_webhook(operator, buyer.participant, f"{receiver.url}/new")
        await eventually(lambda: len(receiver.at("/new")) == 2)
        for client in (buyer, supplier):
            await remove_webhook(operator, client.participant)
    assert receiver.events("/new") == [("round.opened", 1), ("auction.finished", 1)]


async def test_retry_after_is_obeyed_and_a_rotated_secret_still_verifies(operator, receiver):
    times = []

    async def busy_once():
        times.append(time.monotonic())
        return (
            web.Response(status=204) if times[1:] else web.Response(status=429, headers={"Retry-After": "2"})
        )

    receiver.answers["/hook"] = busy_once
    async with clients_for(operator, "buyer", "supplier") as (buyer, supplier):
        secrets = [await set_webhook(operator, buyer.participant, f"{receiver.url}/hook") for _ in range(3)]
        await first_round(operator, buyer, supplier)
        await eventually(lambda: len(times) == 2)
        await remove_webhook(operator, buyer.participant)
    assert times[1] - times[0] >= 1.99
    headers, body = receiver.at("/hook")[1]
    assert all(Webhook(secret).verify(body, headers) for secret in secrets[1:])
    with pytest.raises(WebhookVerificationError):
        Webhook(secrets[0]).verify(body, headers)


@pytest.mark.parametrize(
    ("header", "wait_ms"),
    [
        ("120", 120_000),
        ("Thu, 01 Jan 1970 00:01:00 GMT", 50_000),
        ("Thu, 01 Jan 1970 00:00:01 GMT", 0),
        ("9" * 30, 86_400_000),
        *((bad, 0) for bad in ("", "soon", "-5", "1.5", "9" * 5000)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_retry_after_is_seconds_or_a_date(header, wait_ms):
    assert retry_after_ms(header, 10_000) == wait_ms


def test_retries_are_spread_out_and_never_over_an_hour():
    waits = {retry_wait_ms(5) for _ in range(50)}
    assert len(waits) > 1 and 12_000 <= min(waits) <= max(waits) <= 16_000
    assert 2_700_000 <= retry_wait_ms(10_000) <= 3_600_000


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://shop.example/events", "https"),
        ("ftp://localhost/events", "https"),
        ("https:///events", "needs a host"),
        ("https://me:pw@shop.example/", "no user name"),
        ("https://shop.example:port/", "malformed"),
        ("https://shop.example/a\r\nb", "no spaces"),
        ("https://shop.example/" + "a" * 2000, "at most"),
    ],
)
def test_bad_addresses_are_refused_with_their_cause(url, cause):
    with pytest.raises(InputError, match=cause):
        check_url(url)
