"""All that quoting for one shop in one auction may know."""

from typing import NamedTuple

from nestbid.auction.money import Currency
from nestbid.marketplace.contracts import day_of
from nestbid.marketplace.documents import digest
from nestbid.marketplace.materials import MaterialList, material_list
from nestbid.marketplace.shops import Offer, Shop, Window, taken_windows
from nestbid.marketplace.store import Store
from nestbid.runtime.clock import now_ms
from nestbid.wire.announcements import Catalogue


class Brief(NamedTuple):
    shop: Shop
    catalogue: Catalogue
    materials: MaterialList
    taken: list[Window]
    time_ms: int

    @classmethod
    def of(cls, store: Store, shop: Shop, catalogue: Catalogue) -> "Brief":
        time_ms = now_ms()
        taken = taken_windows(store, shop.id, catalogue.auction, time_ms)
        return cls(shop, catalogue, material_list(store), taken, time_ms)

    @property
    def currency(self) -> Currency:
        return Currency(self.catalogue.currency)

    @property
    def basis(self) -> str:
        return digest(self.shop)

    def empty_offer(self) -> Offer:
        return Offer(
            shop=self.shop.id,
            auction=self.catalogue.auction,
            basis=self.basis,
            today=day_of(self.time_ms),
            margin=self.shop.settings.margin,
            machines=[],
            starts_ms={},
        )

    def clashes(self, offer: Offer) -> set[str]:
        """The machines on which the offer holds time that is taken."""
        return {own.machine for own in offer.windows() if any(map(own.overlaps, self.taken))}
