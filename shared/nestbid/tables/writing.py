"""Writes CSV, TSV and xlsx files in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from nestbid.auction.money import Currency
from nestbid.errors import InputError
from nestbid.parts.source import write_file
from nestbid.tables.formulas import escape
from nestbid.tables.numbers import plain

ENDINGS = (".csv", ".tsv", ".xlsx")
_MAX_XLSX_CELL_CHARS = 32_767
_MAX_XLSX_ROWS = 2**20

Value = str | int | Decimal | date | None


def amount(minor: int, currency: Currency) -> Decimal:
    """Money as a cell that a spreadsheet can add up."""
    return Decimal(currency.format(minor))


def join_ids(ids: Iterable[str]) -> str:
    """A bundle as one cell, which `Row.ids` reads back."""
    return " ".join('"{}"'.format(i.replace('"', '""')) if re.search(r'[\s,;"]', i) else i for i in ids)


def write_table(path: Path | str, headers: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    write_file(path, render_table(str(path), headers, rows))


def render_table(name: str, headers: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """The file's bytes, in the format that the name's ending asks for."""
    ending = check_ending(name)
    if ending == ".xlsx":
        return _workbook(name, headers, rows)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if ending == ".csv" else "\t")
    writer.writerows([_as_text(value) for value in row] for row in (headers, *rows))
    # Excel needs the byte-order mark to see UTF-8. Plain ASCII goes without, as scripts prefer.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def check_ending(name: str) -> str:
    for ending in ENDINGS:
        if name.lower().endswith(ending):
            return ending
    raise InputError(f"{name}: a table's name must end in {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}")


def _as_text(value: Value) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    return "" if value is None else escape(str(value))


def _workbook(name: str, headers: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        # The text format keeps a cell from turning into a formula when someone edits it.
        text, bold = (workbook.add_format({"num_format": "@", "bold": bold}) for bold in (False, True))
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        decimals = [workbook.add_format({"num_format": f"{0:.{places}f}"}) for places in range(7)]
        for y, row in enumerate((headers, *rows)):
            for x, value in enumerate(row):
                if y >= _MAX_XLSX_ROWS or len(str(value)) > _MAX_XLSX_CELL_CHARS:
                    raise InputError(
                        f"{name}: row {y + 1} is more than a workbook can hold; write CSV instead"
                    )
                if isinstance(value, date):
                    sheet.write_datetime(y, x, value, day)
                elif isinstance(value, Decimal | int):
                    sheet.write_number(y, x, value, decimals[min(len(str(value).partition(".")[2]), 6)])
                elif value is not None:
                    _write_text(sheet, y, x, str(value), text if y else bold)
        sheet.freeze_panes(1, 0)
        sheet.autofit(400)
    return buffer.getvalue()


def _write_text(sheet: Any, y: int, x: int, text: str, style: object) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text XML, and would write it unescaped.
        sheet.write_rich_string(y, x, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(y, x, text, style)
