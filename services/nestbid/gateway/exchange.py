"""All that the gateway knows and can do while it is connected to Kafka. None of it outlives the process."""

import contextlib
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass

from nestbid.client.statuses import LiveStatuses, follow_statuses
from nestbid.gateway.auctions.index import AuctionIndex
from nestbid.gateway.auctions.pulses import PulseEcho
from nestbid.gateway.auctions.streams import EventStreams
from nestbid.gateway.records import MarketConnection
from nestbid.operator.ledgers import Ledgers, follow_ledgers
from nestbid.operator.operator import Operator
from nestbid.runtime.delegate import SubmissionSigner
from nestbid.runtime.publisher import Publisher
from nestbid.runtime.registry import LiveRegistry, follow_registry
from nestbid.runtime.settings import Settings
from nestbid.runtime.tail import open_tail
from nestbid.runtime.tasks import running
from nestbid.wire import topics
from nestbid.wire.registry import GatewayRecord, registry_record


@dataclass(frozen=True)
class Exchange:
    operator: Operator
    signer: SubmissionSigner
    registry: LiveRegistry
    statuses: LiveStatuses
    ledgers: Ledgers
    index: AuctionIndex
    streams: EventStreams
    market: MarketConnection

    async def register(self, records: Sequence[topics.Outgoing]) -> None:
        """Write to the registry, and return once this gateway acts on it."""
        await self.operator.publisher.send(records)
        await self.registry.catch_up()


@contextlib.asynccontextmanager
async def open_exchange(settings: Settings) -> AsyncIterator[Exchange]:
    connection = settings.connection()
    with contextlib.closing(AuctionIndex()) as index, contextlib.closing(EventStreams()) as streams:
        async with (
            follow_registry(connection, streams.wake_all) as registry,
            Publisher(connection) as publisher,
            follow_statuses(connection, index.apply) as statuses,
            follow_ledgers(connection, registry.platform.partitions, statuses) as ledgers,
            open_tail(connection, topics.RESULTS, registry.platform.partitions) as results,
        ):
            if not registry.has_gateway:
                await publisher.send([registry_record(GatewayRecord())])
            await results.skip_history()
            ledgers.on_record = streams.wake
            operator = Operator(settings, publisher, registry.platform)
            operator.roster.follow(registry)
            signer, echo = SubmissionSigner(publisher, registry.platform.secret), PulseEcho(publisher)
            market = MarketConnection(publisher, registry, statuses)
            async with running(
                results.follow(signer.apply, echo.apply), echo.run(), market.keep_open(settings)
            ):
                yield Exchange(operator, signer, registry, statuses, ledgers, index, streams, market)
