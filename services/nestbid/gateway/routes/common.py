"""What routes share: who is calling, the auction named, the idempotency key, and paging."""

import asyncio
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Path, Query, Request
from fastapi.security import HTTPBearer

from nestbid.gateway.callers import Caller
from nestbid.gateway.context import Context
from nestbid.gateway.exchange import Exchange
from nestbid.gateway.limits import MAX_PAGE_ITEMS
from nestbid.gateway.office.office import Office
from nestbid.gateway.problems import Problem, reading
from nestbid.gateway.schemas import Page
from nestbid.ledger.fold import Ledger
from nestbid.marketplace.documents import Document
from nestbid.marketplace.store import Store
from nestbid.operator.operator import Operator
from nestbid.runtime.logs import log
from nestbid.wire.base import NAME_PATTERN
from nestbid.wire.submissions import SUBMISSION_ID_PATTERN, new_id

T = TypeVar("T")
D = TypeVar("D", bound=Document)
_RESULTS_S = 2
TABLE_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# The guard has checked the token already. This puts the scheme into the OpenAPI document.
_BEARER = HTTPBearer(scheme_name="token", auto_error=False)


class Router(APIRouter):
    """Leaves nulls out of responses, as the messages on Kafka do."""

    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        options |= {"response_model_exclude_none": True, "operation_id": endpoint.__name__}
        super().add_api_route(f"/v1{path}", endpoint, **options)


def only(*roles: str) -> Any:
    async def caller(request: Request, _: Annotated[object, Depends(_BEARER)]) -> Caller:
        known: Caller = request.scope["caller"]
        if known.role not in roles:
            raise Problem(403, "wrong_role", f"This needs the token of: {', '.join(roles)}.")
        return known

    return Depends(caller)


Anyone = Annotated[Caller, only("buyer", "supplier", "operator")]
Participant = Annotated[Caller, only("buyer", "supplier")]
Buyer = Annotated[Caller, only("buyer")]
Supplier = Annotated[Caller, only("supplier")]


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


TheContext = Annotated[Context, Depends(_context)]


async def _exchange(context: TheContext) -> Exchange:
    return context.exchange


TheExchange = Annotated[Exchange, Depends(_exchange)]


async def _operator(
    caller: Annotated[Caller, only("operator")], exchange: TheExchange, request: Request
) -> Operator:
    log.info("operator_command", by=caller.recorded_as, method=request.method, path=request.url.path)
    return exchange.operator.acting_for(caller.recorded_as)


# For the routes that change something.
TheOperator = Annotated[Operator, Depends(_operator)]
PathName = Annotated[str, Path(pattern=NAME_PATTERN)]


async def _ledger(auction: PathName, exchange: TheExchange) -> Ledger:
    async with reading():
        return await exchange.ledgers.get(auction)


TheLedger = Annotated[Ledger, Depends(_ledger)]


async def _office(exchange: TheExchange) -> Office:
    """It is as new as the request, with the results of auctions that have just ended, if they come soon."""
    async with reading():
        office = await exchange.door.enter()
        await office.store.catch_up()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_RESULTS_S):
                await office.closer.settle_urgent()
    return office


TheOffice = Annotated[Office, Depends(_office)]


async def is_known(exchange: Exchange, participant: str) -> bool:
    async with reading():
        await exchange.registry.catch_up()
    return participant in exchange.registry.participants


async def _known(participant: PathName, exchange: TheExchange) -> str:
    if not await is_known(exchange, participant):
        raise Problem(404, "not_found", f"There is no participant {participant}.")
    return participant


Known = Annotated[str, Depends(_known)]


def found(thing: T | None, what: str) -> T:
    if thing is None:
        raise Problem(404, "not_found", f"There is no such {what}.")
    return thing


async def _key(
    idempotency_key: Annotated[
        str | None, Header(pattern=SUBMISSION_ID_PATTERN, description="Makes the request safe to repeat")
    ] = None,
) -> str:
    return idempotency_key or new_id()


Key = Annotated[str, Depends(_key)]


@dataclass
class Paging:
    after: str | None
    count: int

    def by_key(self, following: Sequence[T], key: Callable[[T], str]) -> Page[T]:
        """`following` holds what comes after the cursor, with one item to spare if there is more."""
        items = list(following[: self.count])
        return Page(items=items, next=key(items[-1]) if len(following) > self.count else None)

    def newest(self, store: Store, kind: type[D], tag: str, show: Callable[[D], T]) -> Page[T]:
        own = store.find(kind, tag, before=self.after or "", count=self.count + 1, backwards=True)
        page = own[: self.count]
        return Page(items=list(map(show, page)), next=page[-1].place if len(own) > self.count else None)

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


def attachment(name: str) -> dict[str, str]:
    """Only names that the platform made go here, never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def binary(*media_types: str) -> dict[str, Any]:
    return {"content": {each: {"schema": {"type": "string", "format": "binary"}} for each in media_types}}


FILE_BODY = {"requestBody": {"required": True, **binary("application/octet-stream")}}
