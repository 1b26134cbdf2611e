"""Each private part of aiokafka and Faust that nestbid uses, on the installed versions and a real broker."""

import asyncio
import contextlib
import gc

import pytest
from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.conn import AIOKafkaConnection
from aiokafka.errors import KafkaError, RequestTimedOutError
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.structs import OffsetAndMetadata

from nestbid.local.ports import free_port
from nestbid.notification import tables
from nestbid.runtime import internals
from nestbid.runtime.leading import lead
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import open_consumer, open_reader
from nestbid.runtime.tasks import running, stop
from nestbid.wire import topics
from tests.support.platform import admit, eventually, unique


async def test_a_commit_comes_back_with_its_metadata(operator):
    committed, untouched = TopicPartition(topics.LOG, 0), TopicPartition(topics.LOG, 1)
    async with open_consumer(operator.connection, group_id=unique("group")) as consumer:
        consumer.assign([committed, untouched])
        await consumer.commit({committed: OffsetAndMetadata(0, "kept")})
        assert await internals.committed_with_metadata(consumer, [committed, untouched]) == {
            committed: (0, "kept")
        }


async def test_an_abandoned_producer_leaves_no_task_running(operator):
    before = asyncio.all_tasks()
    producer = await Publisher(operator.connection).connect()
    assert asyncio.all_tasks() - before
    await internals.abandon(producer)
    await eventually(lambda: not asyncio.all_tasks() - before, 10)
    await producer.stop()


@pytest.mark.parametrize("open_client", [open_consumer, Publisher])
async def test_a_client_that_is_cancelled_as_it_connects_leaves_nothing_open(
    operator, monkeypatch, open_client
):
    async def use():
        async with open_client(operator.connection) as client:
            if isinstance(client, Publisher):
                await client.connect()

    def send(connection, request, *arguments, **options):
        if isinstance(request, MetadataRequest) and not task.cancelling():
            task.cancel()
        return plain_send(connection, request, *arguments, **options)

    complaints, plain_send = [], AIOKafkaConnection.send
    asyncio.get_running_loop().set_exception_handler(lambda _, context: complaints.append(context["message"]))
    monkeypatch.setattr(AIOKafkaConnection, "send", send)
    task = asyncio.create_task(use())
    with pytest.raises(asyncio.CancelledError):
        await task
    await asyncio.sleep(0)
    gc.collect()
    assert complaints == []


async def test_a_reader_that_knows_only_a_dead_broker_finds_the_cluster_again(operator):
    async with open_reader(operator.connection, topics.DEAD_LETTERS) as reader:
        end, client = await reader.end(), internals.client_of(reader._consumer)
        [broker] = client.cluster.brokers()
        client.cluster._brokers = {broker.nodeId: broker._replace(port=free_port())}
        for link in client._conns.values():
            link.close()
        assert await reader.end() >= end


async def test_a_request_times_out_as_usual_when_its_connection_has_been_given_up(operator):
    [credentials] = await admit(operator, "buyer")
    # It waits at the broker for a record that never comes.
    fetch = FetchRequest(60_000, 1, 1000, 0, [(topics.inbox(credentials.participant), [(0, 0, 1000)])])
    async with open_consumer(operator.connection, request_timeout_ms=3000) as consumer:
        client = internals.client_of(consumer)
        [broker] = client.cluster.brokers()
        await client.ready(broker.nodeId, group="own")
        sending = asyncio.create_task(client.send(broker.nodeId, fetch, group="own"))
        await asyncio.sleep(0)
        with (
            contextlib.closing(client._conns.pop((broker.nodeId, "own"))),
            pytest.raises(RequestTimedOutError),
        ):
            await sending


async def test_a_consumer_that_has_stopped_fetching_says_so(operator):
    async with open_reader(operator.connection, topics.DEAD_LETTERS) as reader:
        await stop(reader._consumer._fetcher.error_future)
        with pytest.raises(KafkaError, match="stopped fetching"):
            await reader.next(timeout_ms=10)


async def test_faust_gives_up_its_clients_and_can_be_started_anew(operator, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "GROUP", unique("group"))
    partitions = operator.platform.partitions
    for _ in range(2):
        app = tables.create_app(operator.connection, partitions, tmp_path, lambda: None)
        tables.json_table(app, "webhooks", topics.WEBHOOKS_CHANGELOG)
        async with tables.started(app, operator.connection):
            assert list(map(type, internals.clients_of_faust(app))) == [AIOKafkaClient] * 2
            await eventually(
                lambda app=app: len(tables.owned_partitions(app, topics.WEBHOOKS_CHANGELOG)) == partitions
            )


async def test_a_long_fetch_holds_up_no_question_record_or_seek(operator, monkeypatch):
    """Each step would wait for an hour behind the fetch."""

    async def waiting_long():
        await eventually(lambda: consumer._long_fetches)
        await asyncio.sleep(0.1)

    async def next_value():
        await consumer.wait_for_records()
        return (await consumer.getmany())[inbox][0].value

    monkeypatch.setattr(internals, "_QUIET_AFTER_S", 0)
    monkeypatch.setattr(internals, "_LONG_WAIT_S", 3600)
    never = dict.fromkeys(("request_timeout_ms", "metadata_max_age_ms"), 4_000_000)
    [credentials] = await admit(operator, "buyer")
    inbox = TopicPartition(topics.inbox(credentials.participant), 0)
    async with open_consumer(operator.connection, **never) as consumer:
        consumer.assign([inbox])
        await waiting_long()
        assert await consumer.end_offsets([inbox]) == {inbox: 0}
        await operator.publisher.send([topics.Outgoing(*inbox, None, b"news", [])])
        assert await next_value() == b"news"
        for go_back in (lambda: consumer.seek(inbox, 0), lambda: consumer.assign([inbox])):
            await waiting_long()
            go_back()
            assert await next_value() == b"news"


async def test_a_replica_leads_as_soon_as_the_leader_has_gone(operator, monkeypatch):
    monkeypatch.setattr(internals, "_LONG_WAIT_S", 3600)
    group, leaders = unique("group"), set()

    async def replica(name):
        async def job():
            leaders.add(name)
            try:
                await asyncio.Event().wait()
            finally:
                leaders.remove(name)

        await lead(operator.connection, topics.ECHOES, group, job)

    async with running() as tasks:
        first = tasks.create_task(replica("first"))
        await eventually(lambda: leaders == {"first"})
        second = tasks.create_task(replica("second"))
        await stop(first)
        await eventually(lambda: leaders == {"second"})
        await stop(second)
