"""Requests, and what goes with them."""

from typing import Annotated

from pydantic import BaseModel, Field

from nestbid.limits import MAX_ITEMS_PER_PARTICIPANT
from nestbid.marketplace.requests import REASONS, Request, State
from nestbid.marketplace.schedules import ScheduleId
from nestbid.wire.base import Amount, Label, Millis, RareFlag, Strict
from nestbid.wire.job import Job, Shape
from nestbid.wire.submissions import FileId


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
        shown = {"auction": request.entry and request.entry.auction, "reason": reason}
        shown |= {"explanation": REASONS.get(reason or ""), "guide": reason and request.guide}
        return cls(**dict(request) | dict(request.wish) | shown)


class GuideQuestion(Strict):
    schedule: ScheduleId
    job: Job


class StoredDrawing(BaseModel):
    id: FileId


class HandedLimits(Strict):
    limits: Annotated[dict[Label, Amount], Field(max_length=MAX_ITEMS_PER_PARTICIPANT, description="By item")]


class SignInWish(Strict):
    email: Annotated[str, Field(max_length=200)]
