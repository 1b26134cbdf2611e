"""The Faust application: it shares the tables' partitions among the replicas, and recovers them."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import faust
from faust.types import AppT, TableT

from nestbid.runtime.connection import Connection
from nestbid.runtime.group import HEARTBEAT_S, SESSION_TIMEOUT_S
from nestbid.runtime.internals import clients_of_faust, rest_faust, survive_outages
from nestbid.runtime.logs import log
from nestbid.runtime.reader import METADATA_AGE_MS
from nestbid.runtime.tasks import running, tidy_up
from nestbid.wire import topics

GROUP = topics.NOTIFICATION_GROUP + "-tables"
_STOP_S = 5


class TablesStopped(Exception):
    """Faust gave up, as it does when Kafka is away at the wrong moment."""


def create_app(
    connection: Connection, partitions: int, scratch: Path, on_change: Callable[[], None]
) -> faust.App:
    """`on_change` is called whenever `owned_partitions` may have changed."""
    loop = asyncio.get_running_loop()

    class App(faust.App):
        def on_rebalance_start(self) -> None:
            super().on_rebalance_start()
            # Faust calls this from its consumer's thread.
            loop.call_soon_threadsafe(on_change)

        def on_rebalance_end(self) -> None:
            super().on_rebalance_end()
            loop.call_soon_threadsafe(on_change)

    return App(
        GROUP,
        broker=[f"kafka://{server}" for server in connection.bootstrap.split(",")],
        # There are no streams, so there is nothing to commit.
        broker_commit_interval=3600,
        broker_credentials=_credentials(connection),
        broker_session_timeout=SESSION_TIMEOUT_S,
        broker_heartbeat_interval=HEARTBEAT_S,
        broker_rebalance_timeout=2 * SESSION_TIMEOUT_S,
        broker_request_timeout=20,
        consumer_auto_offset_reset="earliest",
        consumer_metadata_max_age_ms=METADATA_AGE_MS,
        datadir=scratch,
        key_serializer="raw",
        value_serializer="raw",
        store="memory://",
        stream_recovery_delay=0,
        stream_wait_empty=False,
        table_standby_replicas=0,
        topic_allow_declare=False,
        topic_disable_leader=True,
        topic_partitions=partitions,
        web_enabled=False,
    )


@contextlib.asynccontextmanager
async def started(app: faust.App, connection: Connection) -> AsyncIterator[None]:
    """Raises TablesStopped if Faust gives up, and ends the block."""
    try:
        await app.start()
        _require_running(app)
        for client in clients_of_faust(app):
            survive_outages(client, connection)
        rest_faust(app)
        async with running(_watch(app)):
            yield
    finally:
        if not await tidy_up(app.stop(), _STOP_S):
            log.error("tables_did_not_stop")


def owned_partitions(app: AppT, changelog: str) -> set[int]:
    """The partitions of a table that this replica has recovered, and may change."""
    if app.rebalancing or not app.flow_control.is_active():
        return set()
    return {tp.partition for tp in app.consumer.assignment() if tp.topic == changelog}


async def _watch(app: faust.App) -> None:
    await app.wait(asyncio.Event().wait())
    _require_running(app)


def _require_running(app: AppT) -> None:
    if app.crashed or app.should_stop:
        raise TablesStopped(type(app.crash_reason).__name__)


def json_table(app: AppT, name: str, changelog: str) -> "TableT[str, dict[str, int]]":
    topic = app.topic(changelog, key_serializer="json", value_serializer="json", acks=False, allow_empty=True)
    return app.Table(name, changelog_topic=topic)


def _credentials(connection: Connection) -> faust.SASLCredentials | faust.SSLCredentials | None:
    context = connection.ssl_context()
    if connection.protocol.startswith("SASL"):
        return faust.SASLCredentials(
            username=connection.username,
            password=connection.password,
            mechanism=connection.mechanism,
            ssl_context=context,
        )
    return faust.SSLCredentials(context) if context else None
