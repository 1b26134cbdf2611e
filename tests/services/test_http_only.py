"""A participant on the pages or HTTP costs Kafka nothing, until it gets credentials or a webhook."""

import asyncio
import contextlib
import json
import logging

import pytest
from aiokafka.protocol.admin import DescribeClientQuotasRequest
from confluent_kafka.admin import AdminClient

from nestbid.clearing.replies import LARGE_BYTES
from nestbid.client import Client, InputError, Order, Role
from nestbid.operator import cluster
from nestbid.operator.provision import provision
from nestbid.operator.webhooks import remove_webhook, set_webhook
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.internals import client_of
from nestbid.runtime.reader import open_consumer, read_all
from nestbid.runtime.registry import follow_registry
from nestbid.runtime.tail import open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.base import encode
from nestbid.wire.submissions import GetStanding, PlaceOrders, new_id
from tests.support.bulk import wide_orders
from tests.support.cli import nestbid
from tests.support.platform import (
    end_offset,
    eventually,
    fetch,
    frozen,
    open_auction,
    operator_env,
    steer,
    unique,
)

PART = [Order(id="part", price="10")]


async def held_by_kafka(operator, name):
    """Which of a user, ACLs, a quota and an inbox the cluster has for this participant."""
    admin = AdminClient(operator.connection.for_librdkafka(), logger=logging.getLogger("nestbid.librdkafka"))
    users = [f"nestbid.participant.{name}.{generation}" for generation in (1, 2)]
    async with open_consumer(operator.connection) as consumer:
        client = client_of(consumer)
        requests = [DescribeClientQuotasRequest([("user", 0, user)], strict=True) for user in users]
        quotas = [(await client.send(client.get_random_node(), each)).entries for each in requests]
    found = {
        "user": admin.describe_user_scram_credentials().result().keys() & users,
        "acls": any(admin.describe_acls(cluster._acls_of(user)).result() for user in users),
        "quota": any(quotas),
        "inbox": topics.inbox(name) in admin.list_topics(timeout=60).topics,
    }
    return {kind for kind, is_there in found.items() if is_there}


@contextlib.asynccontextmanager
async def delegate_of(operator, name, auction):
    """Submits as the gateway and the hosted proxy do, and takes its receipts from the results."""
    signer = SubmissionSigner(operator.publisher, operator.platform.secret)

    def submit(kind, **fields):
        return signer.submit(kind(id=new_id(), participant=name, auction=auction, **fields), Role.BUYER)

    async with open_tail(operator.connection, topics.RESULTS, operator.platform.partitions) as results:
        await results.skip_history()
        async with running(results.follow(signer.apply)):
            yield submit


def unneeded(platform):
    lines = fetch(platform.replicas("notification")[0], "/metrics").splitlines()
    return sum(float(line.split()[-1]) for line in lines if 'outcome="unneeded"' in line)


async def test_it_bids_is_provisioned_and_revoked_with_nothing_of_its_own_in_kafka(platform, operator):
    name, auction = unique("pages"), await open_auction(operator)
    added = nestbid(
        "participant", "add", name, "--role", "buyer", "--no-credentials", env=operator_env(platform)
    )
    assert added.returncode == 0, added.stderr
    first_letter, before = await end_offset(operator, topics.DEAD_LETTERS), unneeded(platform)

    async with delegate_of(operator, name, auction) as submit:
        assert (await submit(PlaceOrders, orders=wide_orders(100))).accepted
        large = (await submit(GetStanding)).standing
    assert len(large.items) == 100 and len(encode(large)) > LARGE_BYTES
    await eventually(lambda: unneeded(platform) >= before + 2)
    assert await end_offset(operator, topics.DEAD_LETTERS) == first_letter

    await steer(operator, auction, "cancel")
    await remove_webhook(operator, name)
    await asyncio.to_thread(provision, platform.settings, {}, print)
    await operator.roster.revoke([name])
    assert await held_by_kafka(operator, name) == set()


async def test_its_first_credentials_bring_all_the_rest_and_miss_no_result(platform, operator):
    name, auction = unique("pages"), await open_auction(operator)
    await operator.roster.admit(name, Role.BUYER)
    async with delegate_of(operator, name, auction) as submit:
        await submit(PlaceOrders, orders=PART)
        # It wakes to the new credentials and the receipt at once.
        with frozen(platform.replicas("notification")[0]):
            credentials = await operator.roster.rotate(name)
            receipt = await submit(GetStanding)

    async with Client(credentials) as buyer:
        assert [item.id for item in (await buyer.standing(auction)).items] == ["part"]
    inbox = [json.loads(each.value) async for each in read_all(operator.connection, topics.inbox(name))]
    assert receipt.id in [each["id"] for each in inbox]
    assert await held_by_kafka(operator, name) == {"user", "acls", "quota", "inbox"}
    await steer(operator, auction, "cancel")


async def test_a_webhook_brings_only_an_inbox(operator, receiver):
    name, auction = unique("pages"), await open_auction(operator)
    async with follow_registry(operator.connection) as registry:
        operator.roster.follow(registry)
        await operator.roster.admit(name, Role.BUYER)
        with pytest.raises(InputError, match="exists"):
            await operator.roster.admit(name, Role.SUPPLIER)
        async with delegate_of(operator, name, auction) as submit:
            await submit(PlaceOrders, orders=PART)
        await set_webhook(operator, name, f"{receiver.url}/hook")
        await steer(operator, auction, "cancel")
        assert await eventually(lambda: receiver.events("/hook")) == [("auction.finished", 0)]
        await remove_webhook(operator, name)
    assert await held_by_kafka(operator, name) == {"inbox"}
