"""Writes the documents' rows, and checks them. It is one transaction, so a kill leaves nothing."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic_core import to_json
from sqlalchemy import func, insert, inspect, select
from sqlalchemy.orm import Session

from nestbid.database.tables import Table
from nestbid.errors import NestbidError
from nestbid.market.documents.latest import Document, Documents
from nestbid.market.documents.mending import Mender
from nestbid.market.documents.rows import ROWS
from nestbid.marketplace.contracts.tables import Contract
from nestbid.marketplace.mail.tables import MailedOccasion
from nestbid.marketplace.requests.tables import Request
from nestbid.marketplace.statements.tables import PostedLine
from nestbid.runtime.logs import log

_AT_ONCE = 1_000
_KEPT = "The topics are kept, and the earlier release can still use them."


class _Writer:
    """It keeps a sum of the digests of each table's rows, which does not depend on their order."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._waiting: dict[type[Table], list[dict[str, Any]]] = {}
        self._columns: dict[type[Table], list[str]] = {}
        self._sums = Counter[type[Table]]()

    def add(self, row: Table) -> None:
        if (table := type(row)) not in self._columns:
            self._columns[table] = [n for n, column in inspect(table).columns.items() if not column.identity]
        values = {name: getattr(row, name) for name in self._columns[table]}
        self._sums[table] += _digest(values.values())
        self._waiting.setdefault(table, []).append(values)
        if len(self._waiting[table]) == _AT_ONCE:
            self._write(table)

    def finish(self) -> None:
        for table in list(self._waiting):
            self._write(table)
        for table, names in self._columns.items():
            stored = select(*(getattr(table, name) for name in names)).execution_options(yield_per=_AT_ONCE)
            if sum(map(_digest, self._session.execute(stored))) != self._sums[table]:
                raise NestbidError(f"The table {table.__tablename__} does not hold what was written. {_KEPT}")

    def _write(self, table: type[Table]) -> None:
        self._session.execute(insert(table).execution_options(render_nulls=True), self._waiting.pop(table))


def _digest(values: Iterable[object]) -> int:
    return int.from_bytes(hashlib.blake2b(to_json(list(values)), digest_size=16).digest())


def import_documents(session: Session, documents: Documents, generations: Mapping[str, int]) -> None:
    mender, writer = Mender(documents), _Writer(session)
    counts, owed = Counter[str](), Counter[Sequence[str]]()
    for document in documents:
        if document.kind == "letter":
            writer.add(MailedOccasion(id=document.ref, time_ms=document.time_ms))
        if document.written is None or (body := mender.mended(document)) is None:
            continue
        counts[document.kind] += 1
        if document.kind == "posting":
            owed[body["participant"], body["currency"]] += sum(line["amount"] for line in body["lines"])
        for row in _rows(document, body):
            writer.add(row)
    writer.finish()
    _check(session, counts, owed)
    mender.finish_steps(session, generations)
    if counts:
        log.info("documents_moved", **counts)


def _rows(document: Document, body: dict[str, Any]) -> list[Table]:
    try:
        return list(ROWS[document.kind](document, body))
    except (KeyError, TypeError, ValueError) as error:
        # Its own words could quote a limit.
        cause = f"The {document.kind} document {document.ref} cannot be moved ({type(error).__name__})"
        raise NestbidError(f"{cause}. {_KEPT}") from None


def _check(session: Session, counts: Counter[str], owed: Counter[Sequence[str]]) -> None:
    """Against the documents themselves, and not the rows that were made of them."""
    for kind, table in (("request", Request), ("contract", Contract)):
        if session.scalar(select(func.count()).select_from(table)) != counts[kind]:
            raise NestbidError(
                f"The table {table.__tablename__} lacks some of {counts[kind]:,} rows. {_KEPT}"
            )
    holder = (PostedLine.participant, PostedLine.currency)
    totals = session.execute(select(*holder, func.sum(PostedLine.amount)).group_by(*holder))
    if Counter({(name, currency): int(total) for name, currency, total in totals}) != owed:
        raise NestbidError(f"The statements do not add up as the documents do. {_KEPT}")
