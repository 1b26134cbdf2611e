"""What the market service's jobs work with."""

from dataclasses import dataclass

from nestbid.client.statuses import LiveStatuses
from nestbid.database.outbox import send_outbox
from nestbid.database.transactions import Database
from nestbid.marketplace.settlement.unsettled import UnsettledAuctions
from nestbid.operator.ledgers import Ledgers
from nestbid.operator.operator import Operator
from nestbid.part_store import PartStore
from nestbid.runtime.registry import LiveRegistry


@dataclass(frozen=True)
class MarketContext:
    database: Database
    operator: Operator
    registry: LiveRegistry
    statuses: LiveStatuses
    ledgers: Ledgers
    unsettled: UnsettledAuctions
    files: PartStore

    async def send_outbox(self) -> None:
        """Return once this service acts on what it has sent to the registry."""
        await send_outbox(self.database, self.operator.publisher)
        await self.registry.catch_up()
