"""What the office's jobs work with."""

from dataclasses import dataclass

from nestbid.gateway.auction_index import AuctionIndex
from nestbid.gateway.ledgers import Ledgers
from nestbid.marketplace.store import Store
from nestbid.operator.operator import Operator
from nestbid.part_store import PartStore
from nestbid.runtime.registry import LiveRegistry
from nestbid.wire.registry import HostedAuction, registry_record


@dataclass(frozen=True)
class Desk:
    store: Store
    operator: Operator
    registry: LiveRegistry
    ledgers: Ledgers
    index: AuctionIndex
    files: PartStore

    async def wait_for_proxy_in(self, auction: str) -> None:
        """From now on, the auction's deadlines wait for the hosted proxy."""
        if auction not in self.registry.hosted:
            await self.operator.publisher.send([registry_record(HostedAuction(id=auction))])
            await self.registry.catch_up()
