"""The entry point of notification."""

import asyncio
import contextlib
import tempfile
from functools import partial
from pathlib import Path

from faust.types import AppT, StreamT

from nestbid.errors import NestbidError
from nestbid.notification.app import create_app, json_table, mend_clients, results_topic
from nestbid.notification.batching import unpack
from nestbid.notification.courier import Courier
from nestbid.notification.progress import committed_offset, keep_committing
from nestbid.notification.standings import Standings
from nestbid.notification.webhooks import Webhooks
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.registry import read_registry
from nestbid.runtime.service import Health, run_service
from nestbid.runtime.settings import Settings
from nestbid.runtime.tasks import running
from nestbid.wire import topics


async def serve(settings: Settings, health: Health) -> None:
    connection = settings.connection()
    partitions = (await read_registry(connection)).platform.partitions
    with tempfile.TemporaryDirectory(prefix="nestbid-faust-") as scratch:
        app = create_app(connection, partitions, Path(scratch))
        standings = Standings(json_table(app, "standings", topics.STANDINGS_CHANGELOG))
        webhooks = Webhooks(app, json_table(app, "webhooks", topics.WEBHOOKS_CHANGELOG), connection)
        async with Publisher(connection) as publisher:
            courier = Courier(connection, publisher, standings, partial(committed_offset, connection))

            @app.agent(results_topic(app), name="deliver")
            async def deliver(stream: StreamT[bytes]) -> None:
                async for batch in stream:
                    await courier.batches.put(unpack(batch))

            try:
                await app.start()
                mend_clients(app, connection)
                async with running(courier.run(), keep_committing(app, courier, standings), webhooks.run()):
                    await _watch(app, health)
            finally:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(app.stop(), 5)


async def _watch(app: AppT, health: Health) -> None:
    while not (app.crashed or app.should_stop):
        health.ready = not app.rebalancing and app.flow_control.is_active()
        await asyncio.sleep(0.1)
    # A Faust app cannot be started twice in one process, so the supervisor starts a new process.
    raise NestbidError(f"Faust stopped: {app.crash_reason!r}")


main = partial(run_service, "notification", serve)
