"""What a participant has told the hosted proxy to do in one auction."""

from typing import Annotated

from pydantic import Field

from nestbid.marketplace.documents import Document, auction_tag, owner_tag, seat_tag
from nestbid.marketplace.shops import Shop, shops_in
from nestbid.marketplace.store import Store
from nestbid.wire import topics
from nestbid.wire.announcements import AuctionStatus


class Handover(Document):
    """`limits` are for items that it placed by hand. `quote` overrides whether a shop quotes by itself."""

    KIND = "handover"
    TOPIC = topics.MANDATES

    participant: str
    auction: str
    limits: Annotated[dict[str, str], Field(repr=False)] = {}
    quote: bool | None = None

    @property
    def tags(self) -> list[str]:
        seat = seat_tag(self.auction, self.participant)
        return [owner_tag(self.participant), seat, auction_tag(self.auction)]


def wants_quote(store: Store, shop: Shop, status: AuctionStatus) -> bool:
    handover = store.get(Handover, f"{shop.id}/{status.auction}")
    told = handover.quote if handover else None
    is_wanted = shop.id in shops_in(store, status.terms.schedule) if told is None else told
    return is_wanted and bool(shop.machines) and shop.takes(status.terms.currency)


async def change_handover(store: Store, participant: str, auction: str, **changes: object) -> None:
    blank = Handover(participant=participant, auction=auction)
    await store.change(Handover, f"{participant}/{auction}", lambda old: (old or blank).but(**changes))
