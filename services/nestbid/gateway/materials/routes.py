"""The list of materials, and the price guide."""

from sqlalchemy.orm import Session

from nestbid.auction.money import Currency
from nestbid.gateway.api.routing import Anyone, Buyer, Router, TheOperator, TheRecords
from nestbid.marketplace.materials.actions import guide_for, material_list, set_material_list
from nestbid.marketplace.materials.price_guide import PriceGuide
from nestbid.marketplace.materials.values import MaterialList
from nestbid.marketplace.schedules.actions import named_schedule
from nestbid.marketplace.schedules.values import ScheduleId
from nestbid.wire.base import Strict
from nestbid.wire.job import Job

router = Router()


class GuideQuestion(Strict):
    schedule: ScheduleId
    job: Job


@router.get("/materials", tags=["Schedules"])
async def get_materials(_: Anyone, records: TheRecords) -> MaterialList:
    """The processes and materials, with their synonyms and list prices."""
    return await records.read(material_list)


@router.put("/materials", tags=["Schedules"])
async def set_materials(_: TheOperator, body: MaterialList, records: TheRecords) -> MaterialList:
    """Replace that list."""
    await records.write(set_material_list, body)
    return body


@router.post("/price-guides", tags=["Buyers and suppliers"])
async def get_price_guide(_: Buyer, body: GuideQuestion, records: TheRecords) -> PriceGuide:
    """What such work is likely to cost. Nothing is stored."""

    def read(session: Session) -> PriceGuide:
        return guide_for(session, body.job, Currency(named_schedule(session, body.schedule).terms.currency))

    return await records.read(read)
