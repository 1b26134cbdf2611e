"""All that the gateway knows and can do while it is connected to Kafka. None of it outlives the process."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass

from nestbid.gateway.auction_index import AuctionIndex
from nestbid.gateway.ledgers import Ledgers
from nestbid.gateway.office.desk import Desk
from nestbid.gateway.office.office import Office, OfficeDoor
from nestbid.gateway.pulses import PulseEcho
from nestbid.gateway.streams import EventStreams
from nestbid.marketplace.store import Store
from nestbid.operator.operator import Operator, connect_operator
from nestbid.part_store import PartStore
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.registry import LiveRegistry, follow_registry
from nestbid.runtime.settings import Settings
from nestbid.runtime.tail import Tail, open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.registry import GatewayRecord, registry_record

_TRIM_EVERY_S = 5


@dataclass(frozen=True)
class Exchange:
    operator: Operator
    signer: SubmissionSigner
    registry: LiveRegistry
    ledgers: Ledgers
    index: AuctionIndex
    streams: EventStreams
    announcements_tail: Tail
    door: OfficeDoor

    async def register(self, records: Sequence[topics.Outgoing]) -> None:
        """Write to the registry, and return once this gateway acts on it."""
        await self.operator.publisher.send(records)
        await self.registry.catch_up()


@contextlib.asynccontextmanager
async def open_exchange(settings: Settings, files: PartStore, url: str) -> AsyncIterator[Exchange]:
    connection, streams = settings.connection(), EventStreams()
    async with (
        connect_operator(settings) as operator,
        follow_registry(connection, streams.wake_all) as registry,
        open_tail(connection, topics.LOG, operator.platform.partitions) as log,
        open_tail(connection, topics.RESULTS, operator.platform.partitions) as results,
        open_tail(connection, topics.ANNOUNCEMENTS) as announcements,
        contextlib.AsyncExitStack() as stack,
    ):
        if not registry.has_gateway:
            await operator.publisher.send([registry_record(GatewayRecord())])
        await log.skip_history()
        await results.skip_history()
        index = AuctionIndex()
        ledgers = Ledgers(connection, log, index, streams.wake)
        signer = SubmissionSigner(operator.publisher, operator.platform.secret)
        echo = PulseEcho(operator.publisher)
        door = OfficeDoor()

        def open_office(store: Store) -> Office:
            return Office(Desk(store, operator, registry, ledgers, index, files), settings, url)

        for part in (index, ledgers, streams):
            stack.callback(part.close)
        async with running(
            log.follow(ledgers.apply),
            results.follow(signer.apply, echo.apply),
            echo.run(),
            announcements.follow(index.apply),
            _keep_trimming(ledgers),
            _note_when_read(announcements, index),
            door.keep_open(operator, open_office),
        ):
            yield Exchange(operator, signer, registry, ledgers, index, streams, announcements, door)


async def _note_when_read(announcements: Tail, index: AuctionIndex) -> None:
    await announcements.catch_up()
    index.is_read.set()


async def _keep_trimming(ledgers: Ledgers) -> None:
    while True:
        await asyncio.sleep(_TRIM_EVERY_S)
        ledgers.trim()
