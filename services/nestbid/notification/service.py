"""The entry point of notification."""

import asyncio
import tempfile
from functools import partial
from pathlib import Path

from aiokafka.errors import KafkaError

from nestbid.notification.announcement_index import AnnouncementIndexer
from nestbid.notification.inboxes import InboxDelivery
from nestbid.notification.tables import TablesStopped, create_app, json_table, started
from nestbid.notification.webhooks import Webhooks
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.registry import Registry, follow_registry
from nestbid.runtime.service import Health, run_service
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import pause_before_retry, running
from nestbid.runtime.wakeup import Wakeup
from nestbid.wire import topics

_RETRY_S = 1
_MISSING_TOPIC_S = 60


async def serve(settings: Settings, health: Health) -> None:
    connection, changes = settings.connection(), Wakeup()
    async with (
        follow_registry(connection, changes.notify) as registry,
        Publisher(connection) as publisher,
        running(_keep_sending_webhooks(connection, registry, changes), _keep_indexing(connection)) as tasks,
    ):
        await InboxDelivery(connection, registry, publisher, tasks).run(health.set_working)


async def _keep_indexing(connection: Connection) -> None:
    while True:
        try:
            async with Publisher(connection) as publisher:
                if await publisher.missing([topics.ANNOUNCEMENT_INDEX]):
                    log.warning(
                        "topic_missing", topic=topics.ANNOUNCEMENT_INDEX, advice="Run `nestbid provision`."
                    )
                    await asyncio.sleep(_MISSING_TOPIC_S)
                else:
                    await AnnouncementIndexer(connection, publisher).run(lambda: None)
        except (KafkaError, OSError) as error:
            log.warning("indexing_retried", error=type(error).__name__)
        await pause_before_retry(_RETRY_S)


async def _keep_sending_webhooks(connection: Connection, registry: Registry, changes: Wakeup) -> None:
    """Deadlines depend on the inboxes, so nothing that befalls Faust may stop their delivery."""
    while True:
        try:
            with tempfile.TemporaryDirectory(prefix="nestbid-faust-") as scratch:
                # An app that has stopped cannot be started again.
                app = create_app(connection, registry.platform.partitions, Path(scratch), changes.notify)
                webhooks = Webhooks(app, json_table(app, "webhooks", topics.WEBHOOKS_CHANGELOG), connection)
                async with started(app, connection):
                    await webhooks.run(registry, changes)
        except (TablesStopped, KafkaError, OSError) as error:
            log.warning("tables_restarting", error=f"{type(error).__name__}: {error}")
        await pause_before_retry(_RETRY_S)


main = partial(run_service, "notification", serve)
