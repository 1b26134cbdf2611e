"""Keeps one sender running for each webhook in this replica's partitions, with its progress in a table."""

import asyncio
from functools import partial

import aiohttp
from aiokafka.errors import KafkaError
from faust.types import AppT, TableT

from nestbid.notification.sender import Progress, Sender
from nestbid.notification.tables import owned_partitions
from nestbid.runtime.connection import Connection
from nestbid.runtime.logs import log
from nestbid.runtime.registry import Registry
from nestbid.runtime.tasks import pause_before_retry, running
from nestbid.runtime.wakeup import Wakeup
from nestbid.wire import topics
from nestbid.wire.registry import Webhook

_TIMEOUT_S = 15


class Webhooks:
    def __init__(self, app: AppT, table: "TableT[str, dict[str, int]]", connection: Connection) -> None:
        self._app = app
        self._table = table
        self._connection = connection

    async def run(self, registry: Registry, changes: Wakeup) -> None:
        """`changes` must be notified whenever the registry or this replica's partitions have changed."""
        senders: dict[Webhook, asyncio.Task[None]] = {}
        # The pool has no limit, so slow receivers cannot use up the connections of others.
        http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0),
            timeout=aiohttp.ClientTimeout(total=_TIMEOUT_S),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
        )
        async with http, running() as tasks:
            while True:
                wanted = self._wanted(registry)
                for webhook in senders.keys() - wanted.keys():
                    senders.pop(webhook).cancel()
                for webhook in wanted.keys() - senders.keys():
                    senders[webhook] = tasks.create_task(self._keep_sending(webhook, wanted[webhook], http))
                await changes.wait()

    def _wanted(self, registry: Registry) -> dict[Webhook, int]:
        """Each webhook that is this replica's to serve, with its partition."""
        mine = owned_partitions(self._app, topics.WEBHOOKS_CHANGELOG)
        return {
            webhook: partition
            for name, webhook in registry.webhooks.items()
            if webhook.url is not None
            and name in registry.participants
            and registry.participants[name].revoked_ms is None
            and (partition := topics.partition_of(name, registry.platform.partitions)) in mine
        }

    async def _keep_sending(self, webhook: Webhook, partition: int, http: aiohttp.ClientSession) -> None:
        save = partial(self._save, webhook, partition)
        while not self._load(webhook).gone:
            try:
                await Sender(webhook, http, self._load(webhook), save).run(self._connection)
            except (KafkaError, OSError) as error:
                log.warning("inbox_unreadable", participant=webhook.id, error=type(error).__name__)
                await pause_before_retry(1)

    def _load(self, webhook: Webhook) -> Progress:
        saved = self._table.data.get(webhook.id)
        if saved is None or saved["offset"] < webhook.from_offset:
            return Progress(webhook.from_offset)
        progress = Progress(*(saved.get(name, 0) for name in Progress._fields))
        # A new address deserves a try at once, whatever wait the old one had earned.
        return (
            progress if saved["revision"] == webhook.revision else Progress(progress.offset, progress.event)
        )

    def _save(self, webhook: Webhook, partition: int, progress: Progress) -> None:
        self._table.data[webhook.id] = {"v": 1, "revision": webhook.revision, **progress._asdict()}
        self._table.send_changelog(partition, webhook.id, self._table.data[webhook.id])
