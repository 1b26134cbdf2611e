"""What each participant owes or is owed for a period, and the operator's totals."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from pydantic import BaseModel

from nestbid.auction.items import Role
from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.gateway.bodies.contracts import (
    CurrencyTotals,
    Signatory,
    Statement,
    StatementLine,
    TotalLine,
    Totals,
)
from nestbid.gateway.limits import MAX_STATEMENT_LINES
from nestbid.gateway.office.office import Office
from nestbid.gateway.problems import reading, unavailable
from nestbid.gateway.routes.common import (
    TABLE_TYPES,
    Known,
    Participant,
    Router,
    TheOffice,
    attachment,
    binary,
    only,
)
from nestbid.marketplace.contracts import day_of, party_tag
from nestbid.marketplace.documents import place_at
from nestbid.marketplace.postings import Posting
from nestbid.marketplace.profiles import company_of
from nestbid.runtime.clock import DAY_MS, now_ms
from nestbid.wire.base import encode

router = Router(tags=["Contracts"])
Format = Annotated[Literal["json", "csv", "xlsx"], Query(alias="format")]
_RESPONSES: dict[int | str, dict[str, Any]] = {200: binary(*TABLE_TYPES.values())}
_AMOUNTS = ("amount", "settled", "adjusted", "total")
_AT_ONCE = 200


@dataclass
class Period:
    first: date
    last: date

    async def postings(self, office: Office, tag: str) -> AsyncIterator[Posting]:
        """It fails sooner than leave out an auction that has ended."""
        async with reading():
            await office.desk.index.is_read.wait()
            for auction in (*office.closer.urgent(), *office.closer.others()):
                if not await office.closer.settle(auction):
                    raise unavailable()
        after, before = place_at(_start_ms(self.first)), place_at(_start_ms(self.last) + DAY_MS)
        while page := office.store.find(Posting, tag, after, before, _AT_ONCE):
            for posting in page:
                yield posting
            after = page[-1].place
            await asyncio.sleep(0)


def _start_ms(day: date) -> int:
    return max(0, round(datetime.combine(day, time(), UTC).timestamp() * 1000))


async def _period(
    first: Annotated[
        date | None, Query(alias="from", description="In UTC. Default: the month's first day")
    ] = None,
    last: Annotated[date | None, Query(alias="to", description="It counts too. Default: today")] = None,
) -> Period:
    last = last or day_of(now_ms())
    if (first := first or last.replace(day=1)) > last:
        raise InputError(f"The period starts on {first}, which is after its end.")
    return Period(first, last)


ThePeriod = Annotated[Period, Depends(_period)]


@router.get("/statement", response_model=Statement, responses=_RESPONSES)
async def get_statement(
    caller: Participant, period: ThePeriod, office: TheOffice, kind: Format = "json"
) -> Response:
    """Your lines of each settlement in the period, and each later adjustment. nestbid moves no money."""
    return await get_statement_of(caller.name, period, office, kind)


@router.get(
    "/participants/{participant}/statement",
    response_model=Statement,
    responses=_RESPONSES,
    dependencies=[only("operator")],
)
async def get_statement_of(
    name: Known, period: ThePeriod, office: TheOffice, kind: Format = "json"
) -> Response:
    """A participant's statement."""
    lines, totals = [], Counter[str]()
    async for posting in period.postings(office, party_tag(name)):
        shared = {
            "day": day_of(posting.time_ms),
            **posting.model_dump(include={"auction", "cause", "currency"}),
        }
        for line in posting.lines:
            totals[posting.currency] += line.amount
            amount = _signed(line.amount, posting.currency)
            lines.append(
                StatementLine(item=line.request or line.item, contract=line.contract, amount=amount, **shared)
            )
        if len(lines) > MAX_STATEMENT_LINES:
            raise InputError(
                f"A statement has at most {MAX_STATEMENT_LINES:,} lines. Choose a shorter period."
            )
    if kind != "json":
        return await _table(f"{name}-{period.first}-{period.last}.{kind}", StatementLine, lines)
    statement = Statement(
        holder=Signatory.of(office.store, name),
        role=office.desk.registry.participants[name].role,
        first_day=period.first,
        last_day=period.last,
        lines=lines,
        totals={code: _signed(total, code) for code, total in totals.items()},
    )
    return Response(encode(statement), media_type="application/json")


@router.get("/totals", response_model=Totals, responses=_RESPONSES, dependencies=[only("operator")])
async def get_totals(period: ThePeriod, office: TheOffice, kind: Format = "json") -> Response:
    """The sum of each participant's statement, and what the platform keeps."""
    whole, adjusted = Counter[tuple[Role, str, str]](), Counter[tuple[Role, str, str]]()
    sides = Counter[tuple[str, Role]]()
    async for posting in period.postings(office, ""):
        amount, key = (
            sum(line.amount for line in posting.lines),
            (posting.role, posting.participant, posting.currency),
        )
        whole[key] += amount
        adjusted[key] += 0 if posting.cause == "settlement" else amount
        sides[posting.currency, posting.role] += amount
    lines = [
        TotalLine(
            participant=name,
            company=company_of(office.store, name),
            role=role,
            currency=code,
            settled=_signed(total - adjusted[role, name, code], code),
            adjusted=_signed(adjusted[role, name, code], code),
            total=_signed(total, code),
        )
        for (role, name, code), total in sorted(whole.items())
    ]
    if kind != "json":
        return await _table(f"totals-{period.first}-{period.last}.{kind}", TotalLine, lines)
    by_currency = [
        CurrencyTotals(
            currency=code,
            paid_by_buyers=_signed(sides[code, Role.BUYER], code),
            paid_to_suppliers=_signed(sides[code, Role.SUPPLIER], code),
            kept_by_platform=_signed(sides[code, Role.BUYER] - sides[code, Role.SUPPLIER], code),
        )
        for code in sorted({code for code, _ in sides})
    ]
    totals = Totals(first_day=period.first, last_day=period.last, lines=lines, totals=by_currency)
    return Response(encode(totals), media_type="application/json")


def _signed(minor: int, currency: str) -> str:
    return "-" * (minor < 0) + Currency(currency).format(abs(minor))


async def _table(name: str, kind: type[BaseModel], lines: Sequence[BaseModel]) -> Response:
    from nestbid.tables import render_table

    rows = ([Decimal(value) if field in _AMOUNTS else value for field, value in line] for line in lines)
    content = await asyncio.to_thread(render_table, name, [*kind.model_fields], rows)
    return Response(content, media_type=TABLE_TYPES[name.rpartition(".")[2]], headers=attachment(name))
