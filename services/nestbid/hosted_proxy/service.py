"""The entry point of the hosted proxy."""

import asyncio
import contextlib
import hashlib
from functools import partial

from nestbid.client.announcements import read_statuses
from nestbid.hosted_proxy.auctions import Auctions
from nestbid.hosted_proxy.host import Host
from nestbid.hosted_proxy.inboxes import Inboxes
from nestbid.hosted_proxy.quoter import Quoter
from nestbid.hosted_proxy.seat import Desk
from nestbid.marketplace.store import open_store
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.leading import lead
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.reader import open_consumer, open_reader
from nestbid.runtime.registry import follow_registry
from nestbid.runtime.service import Health, run_service
from nestbid.runtime.settings import Settings
from nestbid.runtime.tail import open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics


async def serve(settings: Settings, health: Health) -> None:
    """One replica acts. The others keep up with it, and take over when it stops."""
    connection, changed = settings.connection(), asyncio.Event()
    async with (
        follow_registry(connection, changed.set) as registry,
        Publisher(connection) as publisher,
        open_store(connection, publisher, topics.MANDATES) as store,
        open_tail(connection, topics.ANNOUNCEMENTS) as announcements,
    ):
        auctions, secret = Auctions(connection, changed.set), registry.platform.secret
        await announcements.skip_history()
        for status in await read_statuses(connection):
            auctions.note(status)

        async def host() -> None:
            async with (
                open_consumer(connection, fetch_max_wait_ms=100) as consumer,
                open_reader(connection, topics.ECHOES) as echoes,
            ):
                inboxes, signer = Inboxes(connection, consumer), SubmissionSigner(publisher, secret)
                with contextlib.closing(Quoter()) as quoter:
                    own_secret = hashlib.sha256(f"short of limits {secret}".encode()).digest()
                    desk = Desk(store, auctions, inboxes, signer, quoter, registry, own_secret)
                    async with running(inboxes.follow(signer.apply)):
                        await Host(desk, changed).run(publisher, echoes)

        async with running(announcements.follow(auctions.apply)):
            health.set_working()
            await lead(connection, topics.MANDATES, topics.HOSTED_PROXY_GROUP, host)


main = partial(run_service, "hosted-proxy", serve)
