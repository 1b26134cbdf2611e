"""A participant that uses every limit to the full. It signs all beforehand and parses no answer."""

import asyncio
import contextlib
import io
import itertools
import sys
import time

import aiohttp
import numpy as np
from aiokafka import AIOKafkaProducer

from nestbid.client import Credentials
from nestbid.client.announcements import follow_status
from nestbid.client.batches import batches
from nestbid.gateway.api import limits
from nestbid.parts import Mesh
from nestbid.runtime.rates import BYTES_PER_TOKEN
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.signing import Signer
from nestbid.wire.submissions import Answer, GetStanding, Move, PlaceOrders, Withdraw, new_id, signed
from tests.support.bulk import wide_orders

# The most of these that the byte budget admits.
ORDERS = 4400
SECONDS = 20
_RATE, _BURST = (Settings.model_fields[name].default for name in ("rate_per_s", "rate_burst"))


def _submissions(load, name, auction):
    """Without end. The loads on Kafka share one rate, so `everything` gives each about a third of it."""

    def make(kind, to=auction, **fields):
        return kind(id=new_id(), participant=name, auction=to, **fields)

    large = itertools.cycle(batches(wide_orders(ORDERS)))
    while True:
        if load in ("writes", "everything"):
            yield make(PlaceOrders, orders=next(large))
        if load in ("reads", "everything"):
            yield from (make(GetStanding) for _ in range(90))
        if load in ("junk", "everything"):
            yield from (
                make(Withdraw, to=to, ids=["none"]) for _ in range(45) for to in (auction, f"none-{new_id()}")
            )


def _cost(record):
    return 1 + len(record.value) // BYTES_PER_TOKEN


def _signed_records(load, credentials, auction):
    signer, records, tokens = Signer(credentials.signing_key), [], 0
    for submission in _submissions(load, credentials.participant, auction):
        records.append(signed(submission, topics.ORDERS, signer))
        if (tokens := tokens + _cost(records[-1])) > _BURST + _RATE * (SECONDS + 2):
            break
    return records


async def _send(credentials, records, partition):
    """The whole burst at once, and then as fast as the rate allows."""
    started, tokens = time.monotonic(), -_BURST
    async with AIOKafkaProducer(**credentials.kafka.for_aiokafka()) as producer:
        for record in records:
            tokens += _cost(record)
            await asyncio.sleep(started + tokens / _RATE - time.monotonic())
            await producer.send(record.topic, record.value, record.key, partition, headers=record.headers)


async def _raise_every_round(credentials, auction, partition):
    """One move is enough to have its whole standing sent again."""
    signer, order = Signer(credentials.signing_key), wide_orders(1)[0]
    async with (
        AIOKafkaProducer(**credentials.kafka.for_aiokafka()) as producer,
        contextlib.aclosing(follow_status(credentials.kafka, auction)) as statuses,
    ):
        async for status in statuses:
            if status.phase == "updating":
                move = Move(id=order.id, price=str(10 + status.round))
                own = {"id": new_id(), "participant": credentials.participant, "auction": auction}
                record = signed(
                    Answer(**own, round=status.round, moves=(move,), hold_rest=True), topics.ORDERS, signer
                )
                await producer.send(record.topic, record.value, record.key, partition, headers=record.headers)


async def _drain(request):
    with contextlib.suppress(aiohttp.ClientError):
        async with request as response:
            async for _ in response.content.iter_any():
                continue


async def _use_gateway(url, token, auction, mesh):
    headers = {"Authorization": f"Bearer {token}"}
    http = aiohttp.ClientSession(url, headers=headers, connector=aiohttp.TCPConnector(limit=0))

    async def upload():
        while True:
            await _drain(http.post("/v1/files", data=io.BytesIO(mesh)))
            await asyncio.sleep(0.1)

    async with http, running(*(upload() for _ in range(limits.MAX_UPLOADS_AT_ONCE))) as tasks:
        for _ in range(limits.MAX_STREAMS):
            tasks.create_task(_drain(http.get(f"/v1/auctions/{auction}/events")))
        while True:
            tasks.create_task(_drain(http.get(f"/v1/auctions/{auction}/standing")))
            await asyncio.sleep(1 / limits.REQUESTS_PER_S)


async def main(load, credentials_path, auction, partition, url, token):
    credentials, jobs = Credentials.load(credentials_path), []
    if load == "rounds":
        jobs.append(_raise_every_round(credentials, auction, int(partition)))
    elif load != "gateway":
        jobs.append(_send(credentials, _signed_records(load, credentials, auction), int(partition)))
    if load in ("gateway", "everything"):
        triangles = np.random.default_rng(0).random(((limits.MAX_UPLOAD_BYTES - 84) // 50, 3, 3)) * 100
        jobs.append(_use_gateway(url, token, auction, Mesh("noise", triangles).as_stl()))
        del triangles
    print("ready", flush=True)
    await asyncio.gather(*jobs)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
