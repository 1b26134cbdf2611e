"""Lists that come a page at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from nestbid.gateway.api.limits import MAX_PAGE_ITEMS
from nestbid.gateway.api.problems import Problem
from nestbid.marketplace.contracts.tables import Contract
from nestbid.marketplace.requests.tables import Request

T = TypeVar("T")
R = TypeVar("R", Request, Contract)


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(default=None, description="Pass it as `after`. The last page has none")


@dataclass
class Paging:
    after: str | None
    count: int

    def by_key(self, following: Sequence[T], key: Callable[[T], str]) -> Page[T]:
        """`following` holds what comes after the cursor, with one item to spare if there is more."""
        items = list(following[: self.count])
        return Page(items=items, next=key(items[-1]) if len(following) > self.count else None)

    def newest(
        self, session: Session, table: type[R], *conditions: ColumnElement[bool]
    ) -> tuple[Sequence[R], str | None]:
        """The rows, and the cursor that follows them."""
        # PostgreSQL refuses a NUL, and no key has one.
        older = [table.sort_key < self.after.partition("\0")[0]] if self.after else []
        query = select(table).where(*conditions, *older).order_by(table.sort_key.desc()).limit(self.count + 1)
        rows = session.scalars(query).all()
        return rows[: self.count], rows[self.count - 1].sort_key if len(rows) > self.count else None

    def by_position(self, fixed: Sequence[Any], show: Callable[[Any], T]) -> Page[T]:
        """For lists that never change."""
        after = self.after or "0"
        if not (after.isascii() and after.isdigit()):
            raise Problem(422, "malformed", "after: give the `next` of the page before")
        end = int(after) + self.count
        items = [show(each) for each in fixed[int(after) : end]]
        return Page(items=items, next=str(end) if end < len(fixed) else None)


async def _paging(
    after: Annotated[str | None, Query(max_length=100, description="The `next` of the page before")] = None,
    count: Annotated[int, Query(ge=1, le=MAX_PAGE_ITEMS, description="The most items to return")] = 100,
) -> Paging:
    return Paging(after, count)


ThePaging = Annotated[Paging, Depends(_paging)]
