"""What happens while Kafka is away altogether, at moments too narrow for a seeded run to be sure of."""

import asyncio
import contextlib
import shutil

import pytest

from nestbid.client import Client, Unreachable
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.process import stop_all
from nestbid.operator.cluster import Cluster
from nestbid.operator.operator import connect_operator
from nestbid.operator.provision import provision
from nestbid.operator.view import open_view
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import read_all
from nestbid.runtime.tasks import running
from nestbid.service_table import CORE_SERVICES
from nestbid.wire import topics
from nestbid.wire.topics import Outgoing
from tests.support.bulk import wide_orders
from tests.support.platform import (
    admit,
    advance,
    beside,
    clients_for,
    eventually,
    fetch,
    first_round,
    open_auction,
)


@pytest.fixture(scope="module")
def own_platform(tmp_path_factory):
    with LocalPlatform(tmp_path_factory.mktemp("outages"), Plan(services=CORE_SERVICES)) as platform:
        yield platform


@contextlib.contextmanager
def kafka_down(platform):
    [broker] = platform.brokers
    broker.kill()
    try:
        yield
    finally:
        broker.start()


async def test_only_a_cluster_that_answers_can_say_that_a_topic_is_gone(own_platform):
    connection = own_platform.settings.connection()
    async with Publisher(connection) as publisher:
        with pytest.raises(PERMANENT):
            await publisher.send([Outgoing(topics.inbox("nobody"), 0, None, b"lost", [])])
        await publisher.connect()
        with kafka_down(own_platform):
            sending = asyncio.create_task(
                publisher.send([Outgoing(topics.DEAD_LETTERS, 0, None, b"kept", [])])
            )
            # Longer than the producer waits for a topic's metadata.
            await asyncio.wait([sending], timeout=10)
        await sending
    assert b"kept" in [record.value async for record in read_all(connection, topics.DEAD_LETTERS)]


async def test_an_auction_whose_records_kafka_refuses_is_set_aside_until_it_takes_them(own_platform):
    [clearing] = own_platform.replicas("clearing")
    cluster = Cluster(own_platform.settings.connection(), None, allow_no_authorizer=False)
    cluster.set_topic_settings({topics.RESULTS: {"max.message.bytes": "300000"}})
    async with (
        connect_operator(own_platform.settings) as operator,
        clients_for(operator, "buyer", "buyer", "supplier") as (large, buyer, supplier),
    ):
        stuck = await open_auction(operator)
        await large.place_orders(stuck, wide_orders(300))
        await advance(operator, stuck)
        await eventually(lambda: "\nnestbid_auctions_set_aside 1.0" in fetch(clearing, "/metrics"))
        auction = await first_round(operator, buyer, supplier, name=beside(operator, stuck))
        assert (await buyer.standing(auction)).round == 1

        await asyncio.to_thread(provision, own_platform.settings, {}, print)
        await asyncio.to_thread(stop_all, [clearing], 15)
        clearing.start()
        assert len((await large.standing(stuck)).items) == 300
        assert len((await supplier.catalogue(stuck)).orders) == 300


async def test_services_are_not_ready_and_clients_say_so_while_kafka_is_away(own_platform):
    async with connect_operator(own_platform.settings) as operator:
        [credentials] = await admit(operator, "buyer")
    said = []
    async with Client(credentials, on_outage=said.append):
        with kafka_down(own_platform):
            await eventually(lambda: said and not any(p.is_ready() for p in own_platform.services))
        await eventually(lambda: len(said) == 2)
    assert "does not answer" in said[0] and "answers again" in said[1]
    await asyncio.to_thread(own_platform.wait_until_ready)


async def test_up_says_that_the_disk_is_full(own_platform, monkeypatch):
    said, usage = [], shutil.disk_usage(own_platform.home.path)
    monkeypatch.setattr(own_platform, "_progress", said.append)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0 if not said else usage.free))
    async with running(own_platform.supervise()):
        await eventually(lambda: len(said) == 2)
    assert "is full, with 0 MB free" in said[0] and "room again" in said[1]


async def test_without_kafka_clients_get_a_plain_error_and_services_stop_cleanly(own_platform):
    async with connect_operator(own_platform.settings) as operator:
        [credentials] = await admit(operator, "buyer")
    await asyncio.to_thread(own_platform.wait_until_ready)
    async with Client(credentials) as client:
        own_platform.brokers[0].kill()
        with pytest.raises(Unreachable):
            await anext(client.follow_status("any"))
        with pytest.raises(Unreachable):
            async with open_view(operator.connection, 0, "any", (0, None)):
                pass
    await asyncio.to_thread(stop_all, own_platform.services, 30)
    assert {p.name: p.exit_code for p in own_platform.services} == dict.fromkeys(CORE_SERVICES, 0)
