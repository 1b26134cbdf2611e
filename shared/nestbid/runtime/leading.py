"""Lets one replica at a time do a job. Two can overlap for a moment, so the job must be safe to do twice."""

from collections.abc import Callable, Coroutine
from typing import Any

from nestbid.runtime.connection import Connection
from nestbid.runtime.group import join_group
from nestbid.runtime.logs import log
from nestbid.runtime.tasks import running


async def lead(
    connection: Connection, topic: str, group: str, job: Callable[[], Coroutine[Any, Any, object]]
) -> None:
    """The leader is whoever Kafka gives the topic's one partition to. Nothing is read from it."""
    async with join_group(connection, topic, group, start="latest") as consumer:

        async def until(is_leading: bool) -> None:
            while True:
                # It waits out a rebalance, raises the group's errors, and keeps this replica in the group.
                await consumer.getmany()
                consumer.pause(*consumer.assignment())
                if bool(consumer.assignment()) == is_leading:
                    return
                await consumer.wait_for_records()

        while True:
            await until(is_leading=True)
            log.info("leading", group=group)
            async with running(job()):
                await until(is_leading=False)
