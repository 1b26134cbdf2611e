"""Reads the visible sheets of an xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from nestbid.parts.source import MIB, Archive, Malformed, local_name
from nestbid.tables.columns import Cell
from nestbid.tables.survey import MAX_CELLS, Hidden, SheetSurvey, shared_text_lengths

MAX_EXPANDED_BYTES = 256 * MIB
MAX_SHEETS = 256

# What stands in for a cell that has no value to give. Every column refuses it.
ERROR = "#ERROR!"

_WORKBOOK = "xl/workbook.xml"


class Sheet(NamedTuple):
    title: str
    rows: list[list[Cell]]
    hidden: Hidden


def read_sheets(data: bytes) -> Iterator[Sheet]:
    archive = Archive(data, MAX_EXPANDED_BYTES)
    if _WORKBOOK not in archive:
        raise Malformed("an archive, but not an xlsx workbook; save it as xlsx or CSV")
    lengths = shared_text_lengths(archive)
    surveys = {title: SheetSurvey(archive, name, lengths) for title, name in _visible_sheets(archive).items()}
    if sum(survey.cells for survey in surveys.values()) > MAX_CELLS:
        raise Malformed(f"the sheets together span more than the limit of {MAX_CELLS:,} cells")
    if sum(survey.characters for survey in surveys.values()) > MAX_EXPANDED_BYTES:
        raise Malformed(f"the cells' text expands past the limit of {MAX_EXPANDED_BYTES // MIB} MiB")
    try:
        workbook = CalamineWorkbook.from_filelike(_unpacked(archive))
        for title, survey in surveys.items():
            values = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = [[_cell(value) for value in row] for row in values]
            for row, column in survey.never_empty:
                rows.extend([] for _ in range(row - len(rows)))
                rows[row - 1].extend([""] * (column - len(rows[row - 1])))
                if rows[row - 1][column - 1] == "":
                    rows[row - 1][column - 1] = ERROR
            yield Sheet(title, rows, survey.hidden)
    except BaseException as error:
        # A panic in calamine's Rust code arrives as an exception that cannot be imported.
        if isinstance(error, CalamineError | ValueError | OverflowError) or "Panic" in type(error).__name__:
            raise Malformed(f"the workbook is damaged: {str(error)[:200]}") from None
        raise


def _visible_sheets(archive: Archive) -> dict[str, str]:
    relationships = archive.relationships(_WORKBOOK)
    members: dict[str, str] = {}

    def note(tag: str, attributes: dict[str, str]) -> None:
        if local_name(tag) == "sheet" and attributes.get("state", "visible") == "visible":
            kind, member = relationships[{local_name(key): value for key, value in attributes.items()}["id"]]
            if attributes["name"] in members or member in members.values() or len(members) == MAX_SHEETS:
                raise Malformed(f"a sheet is listed twice, or there are more than {MAX_SHEETS}")
            if kind == "worksheet":
                members[attributes["name"]] = member

    archive.walk(_WORKBOOK, note)
    return members


def _unpacked(archive: Archive) -> io.BytesIO:
    """An uncompressed copy, so that calamine sees only bytes that were counted against the limit."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.names():
            if name.lower().endswith((".xml", ".rels")):
                copy.writestr(name, archive.read(name))
    buffer.seek(0)
    return buffer


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, str | date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A workbook keeps binary fractions. Fifteen digits are what was typed, and what a spreadsheet shows.
        number = Decimal(f"{value:.15g}")
        return number if number.is_finite() else ERROR
    return str(value)
