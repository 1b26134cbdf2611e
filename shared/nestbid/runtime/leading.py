"""Lets one replica at a time do a job. Two can overlap for a moment, so the job must be safe to do twice."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from nestbid.runtime.connection import Connection
from nestbid.runtime.group import HEARTBEAT_S, SESSION_TIMEOUT_S
from nestbid.runtime.logs import log
from nestbid.runtime.reader import open_consumer
from nestbid.runtime.tasks import running

_LOOK_MS = 200


async def lead(
    connection: Connection, topic: str, group: str, job: Callable[[], Coroutine[Any, Any, object]]
) -> None:
    """The leader is whoever Kafka gives the topic's one partition to. Nothing is read from it."""
    async with open_consumer(
        connection,
        group_id=group,
        auto_offset_reset="latest",
        session_timeout_ms=SESSION_TIMEOUT_S * 1000,
        heartbeat_interval_ms=HEARTBEAT_S * 1000,
        rebalance_timeout_ms=SESSION_TIMEOUT_S * 1000,
    ) as consumer:
        consumer.subscribe([topic])

        async def is_leading() -> bool:
            consumer.pause(*consumer.assignment())
            await consumer.getmany(timeout_ms=_LOOK_MS)
            await asyncio.sleep(0)
            return bool(consumer.assignment())

        while True:
            if await is_leading():
                log.info("leading", group=group)
                async with running(job()):
                    while await is_leading():
                        pass
