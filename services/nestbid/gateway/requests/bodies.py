"""A request as its buyer sees it."""

from pydantic import BaseModel, Field

from nestbid.database.tables import columns_of
from nestbid.marketplace.requests.tables import Request
from nestbid.marketplace.requests.values import REASONS, State
from nestbid.wire.base import Millis, RareFlag
from nestbid.wire.job import Job, Shape


class RequestEntry(BaseModel):
    id: str
    schedule: str
    limit: str
    currency: str
    job: Job | None
    files: tuple[str, ...]
    shapes: tuple[Shape, ...]
    note: str | None
    drawing: str | None
    created_ms: Millis
    state: State
    withdrawing: RareFlag = Field(description="It is still in an auction, and may yet win at its last bid")
    auctions: tuple[str, ...] = Field(description="The latest 1,000 that it has entered")
    auction: str | None = Field(description="The one that it is in now")
    order: str = Field(description="Its id in auctions")
    reason: str | None = Field(description=f"Why it has not won: one of {', '.join(REASONS)}")
    explanation: str | None
    guide: str | None = Field(description="Its guide price, if its own was too low")
    amount: str | None
    contract: str | None

    @classmethod
    def of(cls, request: Request) -> "RequestEntry":
        reason = None if request.state == "won" else request.reason
        shown = {
            "reason": reason,
            "explanation": REASONS.get(reason or ""),
            "guide": reason and request.guide,
        }
        return cls(**columns_of(request) | shown)
