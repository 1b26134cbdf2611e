"""Every use of a private part of aiokafka or Faust. tests/services/test_internals.py runs each of them."""

import asyncio
import contextlib
from collections.abc import Sequence
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError

from nestbid.runtime.connection import Connection
from nestbid.runtime.tasks import tidy_up

_BACK_OFF_S = 0.5
_PROBE_TIMEOUT_MS = 3000


def client_of(consumer: AIOKafkaConsumer) -> AIOKafkaClient:
    return consumer._client


def clients_of_faust(app: Any) -> list[AIOKafkaClient]:
    """Call it once the app has started."""
    return [client_of(app.consumer._thread._consumer), app.producer._producer.client]


async def committed_with_metadata(
    consumer: AIOKafkaConsumer, partitions: Sequence[TopicPartition]
) -> dict[TopicPartition, tuple[int, str]]:
    """The public committed() leaves out the metadata that is stored with an offset."""
    return dict(await consumer._coordinator.fetch_committed_offsets(partitions))


async def abandon(producer: AIOKafkaProducer) -> None:
    """Close it without flushing, which the public stop() does, and so hangs while the broker is down."""
    await tidy_up(producer._sender.close(), 1)
    await tidy_up(producer.client.close(), 3)


def keep_discovering(client: AIOKafkaClient, connection: Connection) -> None:
    """Let a client find the cluster again when none of the brokers that it knows will answer.

    On its own, aiokafka asks only the brokers that were last reported alive, again and again at once.
    """
    update = client._metadata_update

    async def update_or_rediscover(*arguments: Any) -> bool:
        if await update(*arguments):
            return True
        await asyncio.sleep(_BACK_OFF_S)
        # A client of its own, because bootstrapping forgets every topic.
        probe = AIOKafkaClient(**connection.for_aiokafka(), request_timeout_ms=_PROBE_TIMEOUT_MS)
        try:
            with contextlib.suppress(KafkaError, OSError):
                await probe.bootstrap()
        finally:
            await probe.close()
        client.cluster._brokers = client.cluster._brokers | probe.cluster._brokers
        return bool(await update(*arguments))

    client._metadata_update = update_or_rediscover
