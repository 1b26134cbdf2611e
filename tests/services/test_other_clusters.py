"""Somebody else's cluster: it creates topics on first use, compresses them, and is open by default."""

import pytest
from aiokafka.errors import TopicAuthorizationFailedError
from confluent_kafka.admin import AclOperation, ResourceType

from nestbid.errors import NestbidError
from nestbid.local import platform as local
from nestbid.operator.cluster import Cluster, Grant, Topic
from nestbid.operator.layout import platform_topics
from nestbid.operator.operator import connect_operator
from nestbid.operator.provision import provision
from nestbid.runtime import internals
from nestbid.runtime.reader import open_reader, read_all
from nestbid.service_table import SERVICES, kafka_user
from nestbid.wire import topics
from tests.support.cli import nestbid
from tests.support.platform import admit, operator_env

THEIRS = {
    "auto.create.topics.enable": "true",
    "allow.everyone.if.no.acl.found": "true",
    "compression.type": "lz4",
    "log.retention.bytes": "1000000",
}
ALL_TOPICS = [topic.name for topic in platform_topics(1)]


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local, "provision", lambda *_: None)
        plan = local.Plan(services=(), broker_settings=THEIRS)
        with local.LocalPlatform(tmp_path_factory.mktemp("theirs"), plan) as platform:
            patch.undo()
            yield platform


@pytest.fixture(scope="module")
def cluster(bare):
    return Cluster(bare.settings.connection(), None, allow_no_authorizer=False)


@pytest.fixture(scope="module")
def provisioned(bare, cluster):
    """What `provision` said, with no options, after other clients had made two of its topics."""
    early = nestbid("auction", "list", env=operator_env(bare))
    assert "Run `nestbid provision`" in early.stderr
    assert topics.REGISTRY not in cluster.shapes()
    cluster.create_topics([Topic(topics.REGISTRY, 1, {}), Topic(topics.LOG, 1, {})])
    done = nestbid("provision", env=operator_env(bare))
    assert done.returncode == 0, done.stderr
    return done.stdout


def rights(bare, user, password):
    return Cluster(bare.settings.connection().as_user(user, password), None, allow_no_authorizer=False)


def test_every_topic_ends_up_as_the_layout_says(bare, cluster, provisioned):
    assert "cleanup.policy=compact" in provisioned and f"Replaced the empty topic {topics.LOG}" in provisioned
    cluster.set_topic_settings({topics.LOG: {"retention.ms": "604800000"}})
    said = []
    provision(bare.settings, {}, said.append)
    assert said == [f"Set retention.ms=-1 on {topics.LOG}."]
    actual, shapes = cluster.topic_settings(ALL_TOPICS), cluster.shapes()
    for topic in platform_topics(4):
        assert topic.config.items() <= actual[topic.name].items()
        assert shapes[topic.name].partitions == topic.partitions


async def test_a_buyer_can_neither_read_the_log_nor_change_who_may(bare, provisioned):
    async with connect_operator(bare.settings) as operator:
        [buyer] = await admit(operator, "buyer")
    for topic in (topics.LOG, topics.REGISTRY, topics.RESULTS):
        async with open_reader(buyer.kafka, topic) as reader:
            with pytest.raises(TopicAuthorizationFailedError):
                await internals.client_of(reader._consumer)._wait_on_metadata(topic)
    with pytest.raises(NestbidError, match=r"(?i)authoriz"):
        own = Cluster(buyer.kafka, 1, allow_no_authorizer=False)
        own.grant({buyer.kafka.username: [Grant(ResourceType.TOPIC, topics.LOG, AclOperation.READ)]})


def test_provision_fails_while_an_acl_lets_everyone_read(bare, cluster, provisioned):
    cluster.grant({"*": [Grant(ResourceType.TOPIC, topics.LOG, AclOperation.READ)]})
    try:
        with pytest.raises(NestbidError, match=f"every participant could read {topics.LOG}"):
            provision(bare.settings, {}, print)
    finally:
        cluster.remove_users(["*"])


def test_an_administrator_who_may_not_create_users_is_told_the_cause(bare, cluster, provisioned):
    cluster.set_passwords({"tenant": "secret"})
    cluster.grant({"tenant": [Grant(ResourceType.BROKER, "kafka-cluster", AclOperation.DESCRIBE)]})
    tenant = {"NESTBID_KAFKA_USERNAME": "tenant", "NESTBID_KAFKA_PASSWORD": "secret"}
    done = nestbid("provision", env=operator_env(bare) | tenant)
    assert done.returncode == 1
    assert "SCRAM" in done.stderr and "Amazon MSK" in done.stderr


async def test_records_that_the_broker_has_compressed_are_read(bare, cluster, provisioned):
    async with connect_operator(bare.settings) as operator:
        for codec in ("lz4", "snappy", "zstd"):
            cluster.create_topics([Topic(codec, 1, {"compression.type": codec})])
            await operator.publisher.send([topics.Outgoing(codec, 0, None, b"bid" * 100, [])])
            assert [record.value async for record in read_all(operator.connection, codec)] == [b"bid" * 100]


def test_no_core_service_can_mint_a_token_and_none_writes_more_than_it_must(bare, provisioned, tmp_path):
    (tmp_path / "shared").write_text("shared-password\n")
    options = ("--service-passwords", tmp_path / "own", "--services-password-file", tmp_path / "shared")
    assert nestbid("provision", *options, env=operator_env(bare)).returncode == 0

    def writable(user, password):
        found = rights(bare, user, password).own_topic_rights(ALL_TOPICS)
        return {name for name, operations in found.items() if AclOperation.WRITE in operations}

    own = {s: writable(kafka_user(s), (tmp_path / "own" / s / "password").read_text()) for s in SERVICES}
    assert [service for service in SERVICES if topics.REGISTRY in own[service]] == ["gateway", "market"]
    assert own["notification"].isdisjoint({topics.LOG, topics.ORDERS, topics.ASKS, topics.RESULTS})
    assert own["order-intake"].isdisjoint({topics.ASKS, topics.ANNOUNCEMENTS, topics.DIRECTORY})
    assert writable("nestbid.services", "shared-password") == set(ALL_TOPICS) - {topics.REGISTRY}

    assert nestbid("provision", "--retire-shared-user", env=operator_env(bare)).returncode == 0
    with pytest.raises(NestbidError, match="sign in"):
        rights(bare, "nestbid.services", "shared-password").own_cluster_rights(1)
