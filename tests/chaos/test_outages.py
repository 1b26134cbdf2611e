"""What happens while Kafka is away altogether, at moments too narrow for a seeded run to be sure of."""

import asyncio
import contextlib

import pytest

from nestbid.client import Client, Unreachable
from nestbid.local.platform import LocalPlatform, Plan
from nestbid.local.process import stop_all
from nestbid.operator.operator import connect_operator
from nestbid.operator.view import open_view
from nestbid.runtime.publisher import PERMANENT, Publisher
from nestbid.runtime.reader import read_all
from nestbid.service_table import CORE_SERVICES
from nestbid.wire import topics
from nestbid.wire.topics import Outgoing
from tests.support.platform import admit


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
