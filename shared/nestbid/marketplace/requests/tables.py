"""The table of requests."""

from datetime import date
from typing import get_args

from sqlalchemy import CheckConstraint, ColumnElement, Index, String
from sqlalchemy.orm import Mapped, mapped_column

from nestbid.database.tables import Json, Table, UserText, one_of, refers_to
from nestbid.marketplace.contracts.tables import Contract
from nestbid.marketplace.requests.values import LIFE_MS, MAX_AUCTIONS_LISTED, RequestFields, State
from nestbid.marketplace.schedules.tables import Schedule
from nestbid.wire.job import Job, Shape
from nestbid.wire.submissions import Order


class Request(Table, kw_only=True):
    """`order` is its id in auctions. The log keeps that for ever, so it is not the buyer's own words.

    `auction` is the one auction that it is in, and `is_placed` says that its present work was sent there.
    `due` repeats the job's date, to be searched by.
    """

    __tablename__ = "requests"
    __table_args__ = (
        one_of("state", get_args(State)),
        CheckConstraint("state = 'open' OR auction IS NULL", "only_open_in_auction"),
        CheckConstraint("state = 'won' OR contract IS NULL", "only_won_under_contract"),
        Index(None, "buyer", "sort_key"),
        Index(None, "buyer", "state", "sort_key"),
        Index(None, "state", "auction", "buyer"),
    )

    buyer: Mapped[str] = mapped_column(primary_key=True)
    id: Mapped[UserText] = mapped_column(primary_key=True)
    order: Mapped[str] = mapped_column("order_id", unique=True)
    schedule: Mapped[str] = mapped_column(refers_to(Schedule.id))
    limit: Mapped[UserText] = mapped_column("price_limit")
    currency: Mapped[str]
    job: Mapped[Job | None] = mapped_column(Json(Job), default=None)
    due: Mapped[date | None] = mapped_column(init=False)
    files: Mapped[tuple[str, ...]] = mapped_column(Json(tuple[str, ...]), default=())
    shapes: Mapped[tuple[Shape, ...]] = mapped_column(Json(tuple[Shape, ...]), default=())
    note: Mapped[UserText | None] = mapped_column(default=None)
    drawing: Mapped[UserText | None] = mapped_column(default=None)
    created_ms: Mapped[int]
    changed_ms: Mapped[int]
    sort_key: Mapped[str]
    state: Mapped[State] = mapped_column(String, default="open")
    withdrawing: Mapped[bool] = mapped_column(default=False)
    auction: Mapped[str | None] = mapped_column(default=None)
    is_placed: Mapped[bool] = mapped_column(default=False)
    auctions: Mapped[tuple[str, ...]] = mapped_column(Json(tuple[str, ...]), default=())
    reason: Mapped[str] = mapped_column(default="waiting")
    guide: Mapped[str | None] = mapped_column(default=None)
    amount: Mapped[str | None] = mapped_column(default=None)
    contract: Mapped[str | None] = mapped_column(refers_to(Contract.id), unique=True, default=None)

    def __post_init__(self) -> None:
        self.due = self.job.due if self.job else None

    @classmethod
    def is_in(cls, auction: str | None) -> ColumnElement[bool]:
        """With none, it waits for its schedule's next auction."""
        return (cls.state == "open") & (cls.auction == auction)

    @classmethod
    def is_unplaced_in(cls, auction: str) -> ColumnElement[bool]:
        """The hosted proxy has yet to place it, amend it or take it out."""
        return cls.is_in(auction) & (cls.withdrawing | ~cls.is_placed)

    @classmethod
    def is_alive(cls, today: date, time_ms: int) -> ColumnElement[bool]:
        is_young = cls.changed_ms >= time_ms - LIFE_MS
        return (cls.due.is_not(None) & (cls.due >= today)) | (cls.due.is_(None) & is_young)

    @property
    def fields(self) -> RequestFields:
        return RequestFields.model_validate(self, from_attributes=True)

    @property
    def work(self) -> tuple[object, ...]:
        return self.job, self.files, self.shapes

    def as_order(self, price: str) -> Order:
        return Order(id=self.order, price=price, job=self.job, files=self.files, shapes=self.shapes)

    def change(self, fields: RequestFields, time_ms: int) -> None:
        work = self.work
        for name, value in fields:
            setattr(self, name, value)
        self.due = self.job.due if self.job else None
        self.changed_ms, self.is_placed = time_ms, self.is_placed and self.work == work

    def note_entry(self, auction: str) -> None:
        if auction not in self.auctions:
            self.auctions = (*self.auctions, auction)[-MAX_AUCTIONS_LISTED:]

    def leave_auction(self) -> None:
        self.state = "withdrawn" if self.withdrawing else "open"
        self.auction, self.is_placed, self.withdrawing = None, False, False

    def lose(self, reason: str, guide: str | None = None) -> None:
        self.leave_auction()
        self.reason, self.guide = reason, guide

    def win(self, amount: str, contract: str | None) -> None:
        self.leave_auction()
        self.state, self.amount, self.contract = "won", amount, contract

    def reopen(self) -> None:
        """Its shop has given it up."""
        self.state, self.reason, self.guide, self.amount, self.contract = "open", "given_up", None, None, None
