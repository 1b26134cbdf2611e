"""Prepares a Kafka cluster for the platform. It keeps what is already there, so it is safe to repeat."""

import asyncio

from aiokafka.errors import KafkaError

from nestbid.errors import NestbidError
from nestbid.operator.cluster import Cluster
from nestbid.operator.layout import platform_topics, services_grants
from nestbid.runtime.connection import Connection
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.registry import NotProvisioned, read_registry
from nestbid.runtime.settings import SERVICES_USER, Settings
from nestbid.wire import topics
from nestbid.wire.registry import PlatformRecord, registry_record
from nestbid.wire.signing import new_seed

_TIMEOUT_S = 60


async def provision(settings: Settings, services_password: str | None = None) -> PlatformRecord:
    """With a password, it also creates the Kafka user that the services run as, or sets its password."""
    connection = settings.connection()
    cluster = Cluster(connection, settings.replication, settings.allow_no_authorizer)
    await asyncio.to_thread(cluster.check_authorizer)
    await asyncio.to_thread(
        cluster.create_topics, [t for t in platform_topics(1) if t.name == topics.REGISTRY]
    )
    try:
        async with asyncio.timeout(_TIMEOUT_S):
            platform = await _platform_record(connection, settings.partitions)
    except TimeoutError:
        raise NestbidError(f"The registry at {connection.bootstrap} could not be read or written.") from None
    await asyncio.to_thread(cluster.create_topics, platform_topics(platform.partitions))
    if services_password is not None:
        await asyncio.to_thread(cluster.set_passwords, {SERVICES_USER: services_password})
        await asyncio.to_thread(cluster.grant, {SERVICES_USER: services_grants()})
    return platform


async def _platform_record(connection: Connection, partitions: int) -> PlatformRecord:
    while True:
        try:
            return (await read_registry(connection)).platform
        except NotProvisioned:
            async with Publisher(connection) as publisher:
                await publisher.send(
                    [registry_record(PlatformRecord(partitions=partitions, secret=new_seed()))]
                )
        except KafkaError:
            await asyncio.sleep(0.2)
