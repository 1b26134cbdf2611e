"""Notices a cluster that cannot be reached, and says what to check."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable

from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from nestbid.errors import NestbidError
from nestbid.runtime.connection import Connection
from nestbid.runtime.reader import Reader, has_topic, open_consumer
from nestbid.runtime.tasks import pause_before_retry

_PROBE_EVERY_S, _PROBE_TIMEOUT_S = 2, 5


class Unreachable(NestbidError):
    """Kafka is down, or does not accept these credentials."""


async def watch_kafka(connection: Connection, topic: str, report: Callable[[bool], None]) -> None:
    """Report again and again whether Kafka answers. The clients themselves wait out an outage in silence."""
    while True:
        with contextlib.suppress(KafkaError, OSError):
            async with open_consumer(connection) as consumer:
                while not await has_topic(consumer, topic):
                    report(True)
                    await asyncio.sleep(_PROBE_EVERY_S)
                probe = Reader(consumer, topic, 0)
                probe.stop_fetching()
                while True:
                    async with asyncio.timeout(_PROBE_TIMEOUT_S):
                        await probe.end()
                    report(True)
                    await asyncio.sleep(_PROBE_EVERY_S)
        report(False)
        await pause_before_retry(_PROBE_EVERY_S / 4)


@contextlib.asynccontextmanager
async def reaching(connection: Connection, timeout_s: float = 60) -> AsyncIterator[None]:
    place = f"Kafka at {connection.bootstrap}"
    try:
        async with asyncio.timeout(timeout_s):
            yield
    except TimeoutError:
        raise Unreachable(
            f"{place} did not answer in {timeout_s:g} s. A write may still take effect."
        ) from None
    except TopicAuthorizationFailedError:
        raise Unreachable(
            f"{place} denies {connection.username} access. Was it revoked or rotated?"
        ) from None
    except (KafkaError, OSError) as error:
        raise Unreachable(
            f"Cannot use {place} as {connection.username or 'an anonymous user'} ({type(error).__name__}). "
            "Check that it is running (`nestbid up` starts a local one) and that the credentials are current."
            + (" Over TLS, its certificate must also be trusted." if "SSL" in connection.protocol else "")
        ) from None
