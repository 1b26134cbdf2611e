"""The entry point of the hosted proxy."""

import asyncio
import contextlib
import hashlib

from nestbid.client.statuses import follow_statuses
from nestbid.database.engine import database_url
from nestbid.database.identity import wait_until_open
from nestbid.database.transactions import connect_database
from nestbid.hosted_proxy.catalogues import Catalogues
from nestbid.hosted_proxy.participant import ProxyContext
from nestbid.hosted_proxy.proxies import Proxies
from nestbid.hosted_proxy.quoter import Quoter
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.leading import lead
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import open_reader
from nestbid.runtime.registry import follow_registry
from nestbid.runtime.service import Health, run_service
from nestbid.runtime.settings import Settings
from nestbid.runtime.tail import open_tail
from nestbid.runtime.tasks import running
from nestbid.service_table import HOSTED_PROXY
from nestbid.wire import topics


async def serve(settings: Settings, health: Health) -> None:
    """One replica acts. The others stand by, and take over when it stops."""
    connection, changed = settings.connection(), asyncio.Event()
    async with (
        follow_registry(connection, changed.set) as registry,
        Publisher(connection) as publisher,
        connect_database(settings, publisher) as database,
        follow_statuses(connection) as statuses,
    ):
        catalogues, secret = Catalogues(connection, statuses), registry.platform.secret
        own_secret = hashlib.sha256(f"short of limits {secret}".encode()).digest()

        async def act() -> None:
            async with (
                open_tail(connection, topics.RESULTS, registry.platform.partitions) as results,
                open_reader(connection, topics.ECHOES) as echoes,
            ):
                await results.skip_history()
                signer = SubmissionSigner(publisher, secret)
                with contextlib.closing(Quoter()) as quoter:
                    context = ProxyContext(database, catalogues, signer, quoter, registry, own_secret)
                    async with running(results.follow(signer.apply)):
                        await Proxies(context, statuses, changed).run(publisher, echoes)

        await statuses.is_read.wait()
        health.set_working()
        # Only then may it join its group, which has to be empty for the earlier documents to be moved.
        await wait_until_open(database, registry)
        await lead(connection, topics.CHANGES, topics.HOSTED_PROXY_GROUP, act)


def main(settings: Settings, port: int) -> None:
    database_url(settings)
    run_service(HOSTED_PROXY, serve, settings, port)
