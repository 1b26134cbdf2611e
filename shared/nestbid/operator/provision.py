"""Prepares a Kafka cluster for the platform, and repairs what is wrong there. It is safe to repeat."""

import asyncio
import contextlib
from collections.abc import Callable, Mapping

from aiokafka.errors import KafkaError

from nestbid.errors import InputError, NestbidError
from nestbid.operator import grants
from nestbid.operator.cluster import Cluster
from nestbid.operator.layout import inbox_topic, platform_topics
from nestbid.operator.privacy_check import require_privacy, trial_participant
from nestbid.operator.quotas import set_quotas
from nestbid.operator.topic_repair import ensure_topics
from nestbid.runtime.connection import Connection
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.registry import NotProvisioned, Registry, read_registry
from nestbid.runtime.settings import Settings
from nestbid.service_table import SERVICES, kafka_user
from nestbid.wire import topics
from nestbid.wire.registry import PlatformRecord, registry_record
from nestbid.wire.signing import new_seed

_TIMEOUT_S = 60


def provision(
    settings: Settings,
    passwords: Mapping[str, str],
    say: Callable[[str], None],
    retire_shared_user: bool = False,
) -> PlatformRecord:
    """`passwords` goes by Kafka user. `say` is told of each repair."""
    connection = settings.connection()
    if connection.username in (grants.SHARED_USER, *map(kafka_user, SERVICES)):
        raise InputError(f"{connection.username} is a service's user. Provision as Kafka's administrator.")
    cluster = Cluster(connection, settings.replication, settings.allow_no_authorizer)
    has_authorizer = cluster.check_authorizer()
    with contextlib.ExitStack() as stack:
        # First, so that a cluster which cannot admit participants is left as it was.
        can_check = has_authorizer and cluster.has_scram
        trial = stack.enter_context(trial_participant(cluster, connection)) if can_check else None
        _set_access(cluster, connection, passwords, retire_shared_user)
        _ensure_registry(cluster, say)
        if trial is not None:
            # Before the secret is written.
            require_privacy(cluster, trial, [topics.REGISTRY])
        registry, is_new = asyncio.run(_registry_with_platform(connection, _partitions(cluster, settings)))
        active = [each for each in registry.participants.values() if each.revoked_ms is None]
        # A revoked participant's inbox may have been deleted on purpose.
        needed = {each.id for each in active if registry.has_inbox(each.id)}
        existing = cluster.shapes()
        inboxes = [name for name in registry.participants if name in needed or topics.inbox(name) in existing]
        wanted = [*platform_topics(registry.platform.partitions), *map(inbox_topic, inboxes)]
        ensure_topics(cluster, wanted, say, is_in_use=not is_new)
        if trial is not None:
            require_privacy(cluster, trial, [topic.name for topic in wanted])
    if users := {each.kafka_user: grants.participant_grants(each) for each in active if not each.http_only}:
        cluster.grant(users)
        asyncio.run(set_quotas(settings, users))
    return registry.platform


def _set_access(
    cluster: Cluster, admin: Connection, passwords: Mapping[str, str], retire_shared: bool
) -> None:
    """Every service's ACLs are set, with a password or without. Some clusters leave open what has none."""
    if admin.username:
        cluster.grant({admin.username: grants.ADMIN_GRANTS})
    cluster.set_passwords(passwords)
    by_user = {kafka_user(service): own for service, own in grants.SERVICE_GRANTS.items()}
    if retire_shared:
        cluster.remove_users([grants.SHARED_USER])
    else:
        allowed = grants.SHARED_GRANTS if grants.SHARED_USER in passwords else []
        by_user[grants.SHARED_USER] = [*grants.SHARED_DENIALS, *allowed]
    cluster.grant(by_user)


def _ensure_registry(cluster: Cluster, say: Callable[[str], None]) -> None:
    ensure_topics(cluster, [t for t in platform_topics(1) if t.name == topics.REGISTRY], say, is_in_use=False)


def _partitions(cluster: Cluster, settings: Settings) -> int:
    """A log with records decides, in case the registry has lost the platform's own."""
    shape = cluster.shapes().get(topics.LOG)
    return (
        shape.partitions
        if shape and cluster.was_written(topics.LOG, shape.partitions)
        else settings.partitions
    )


async def _registry_with_platform(connection: Connection, partitions: int) -> tuple[Registry, bool]:
    """Also return whether the platform's record had to be written."""
    is_new = False
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_TIMEOUT_S):
            while True:
                try:
                    registry = await read_registry(connection)
                    if registry.has_platform:
                        return registry, is_new
                    async with Publisher(connection) as publisher:
                        record = PlatformRecord(partitions=partitions, secret=new_seed())
                        await publisher.send([registry_record(record)])
                    is_new = True
                except (KafkaError, NotProvisioned):
                    # This broker has not yet heard of the topic.
                    await asyncio.sleep(0.2)
    raise NestbidError(f"The registry at {connection.bootstrap} could not be read or written.")
