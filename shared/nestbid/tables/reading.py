"""Finds the table in a file: its format, its separator, its header and its rows."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from nestbid.errors import InputError
from nestbid.parts.source import MIB, Malformed, check_size, is_archive
from nestbid.tables.columns import Cell, Column, Header, match_header, misspelt
from nestbid.tables.delimited import SEPARATORS, split_rows
from nestbid.tables.encoding import decode
from nestbid.tables.problems import Problems, Warn, log_warning, quoted
from nestbid.tables.survey import Hidden
from nestbid.tables.table import Row, Table
from nestbid.tables.units import currencies_of, is_unit
from nestbid.words import fold

MAX_TABLE_BYTES = 64 * MIB
MAX_ROWS = 200_000
MAX_COLUMNS = 16_384
MAX_TITLE_ROWS = 50

# A spreadsheet may export every one of its rows, however few are filled.
_SHEET_ROWS = 2**20
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|totale|totaal|somme|suma|soma|gesamtsumme) ?:?")


@dataclass
class _Candidate:
    """One way to see the file: a sheet of a workbook, or text split at one separator."""

    label: str
    header: Header
    header_number: int
    headings: list[Cell]
    rest: Iterator[list[Cell]]
    hidden: Hidden = field(default_factory=Hidden)


def parse_table(data: bytes, name: str, columns: Sequence[Column], warn: Warn = log_warning) -> Table:
    """Raises InputError if there is no such table. Faults in its rows wait in `Table.problems`."""
    check_size(len(data), name, MAX_TABLE_BYTES)

    def warn_here(message: str) -> None:
        warn(f"{name}: {message}")

    try:
        found = _find(data, columns, warn_here)
        table = Table(found.header, columns, Problems(name), warn_here)
        _check_header(found, columns, table.problems)
        _add_rows(table, found)
        _warn_of_what_is_unseen(table, found)
    except Malformed as error:
        raise InputError(f"{name}: {error}") from None
    return table


def _find(data: bytes, columns: Sequence[Column], warn: Warn) -> _Candidate:
    if data.startswith(_OLD_OFFICE):
        raise Malformed("an old .xls workbook, or one with a password; save it as plain xlsx or CSV")
    if is_archive(data):
        from nestbid.tables.workbook import read_sheets

        views = [replace(_locate(s.title, iter(s.rows), columns), hidden=s.hidden) for s in read_sheets(data)]
        whole = [view.label for view in views if not view.header.missing(columns)]
        if len(whole) > 1:
            raise Malformed(
                f"the sheets {whole[0]!r} and {whole[1]!r} both hold such a table; hide or delete one"
            )
    else:
        text = decode(data, warn)
        if not text or text.isspace():
            raise Malformed("the file is empty")
        views, failures = [], []
        for separator in SEPARATORS:
            try:
                views.append(_locate(separator, split_rows(text, separator), columns))
            except Malformed as error:
                failures.append(error)
        if failures and all(view.header.missing(columns) for view in views):
            raise failures[0]
    best = max(views, key=lambda view: _score(view.header, columns), default=None)
    if best is None or not best.header.positions:
        required = ", ".join(column.name for column in columns if column.required)
        raise Malformed(
            f"no header found: one of the first {MAX_TITLE_ROWS} rows must name the columns {required}"
        )
    return best


def _score(header: Header, columns: Sequence[Column]) -> tuple[int, int]:
    return -len(header.missing(columns)), len(header.positions)


def _locate(label: str, rows: Iterator[list[Cell]], columns: Sequence[Column]) -> _Candidate:
    """The header is the first row that names every required column, or else the one that comes closest."""
    best = _Candidate(label, Header(), 0, [], rows)
    for number, cells in enumerate(itertools.islice(rows, MAX_TITLE_ROWS), start=1):
        if len(cells) > MAX_COLUMNS:
            raise Malformed(f"row {number}: more than the limit of {MAX_COLUMNS:,} columns")
        header = match_header(cells, columns)
        if _score(header, columns) > _score(best.header, columns):
            best = _Candidate(label, header, number, cells, rows)
        if not header.missing(columns):
            break
    return best


def _check_header(found: _Candidate, columns: Sequence[Column], problems: Problems) -> None:
    place, header = f"row {found.header_number}", found.header
    absent = [column.name for column in columns if column.name not in header.positions and not column.is_note]
    for fault in header.faults:
        problems.add(place, fault)
    for heading in header.unknown:
        if meant := misspelt(heading, absent):
            problems.add(
                place, f"is the column {quoted(heading)} meant to be {meant!r}? Rename it either way"
            )
    if missing := header.missing(columns):
        problems.add(place, f"the header lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}")
        problems.check()


def _add_rows(table: Table, found: _Candidate) -> None:
    rows = list(_filled(found.rest, found.header_number + 1, found.headings))
    if rows and _is_total(rows[-1][1]):
        table.warn(f"row {rows.pop()[0]} is a total, and was left out")
    if rows and _take_units(table, Row(table, *rows[0])):
        del rows[0]
    width = len(found.headings)
    # A separator at the end of every row is a habit. In only some rows, it is a value split in two.
    ragged = len(rows) == 1 or len({len(cells) for _, cells in rows}) > 1
    for number, cells in rows:
        row = Row(table, number, cells)
        if len(cells) > width and (
            any(str(cell).strip() for cell in cells[width:])
            or (ragged and found.label == "," and _has_split_number(cells))
        ):
            row.fail(
                None, f"{len(cells)} cells under {width} headings; put quotes around a value with a separator"
            )
        else:
            table.rows.append(row)


def _warn_of_what_is_unseen(table: Table, found: _Candidate) -> None:
    """Columns that the reader passes over, and cells that the file's author may not have in view."""
    used = set(found.header.positions.values())
    ignored = [
        quoted(heading) if str(heading).strip() else f"column {place + 1}, which has no heading"
        for place, heading in enumerate(found.headings)
        if place not in used and (str(heading).strip() or any(row.holds(place) for row in table.rows))
    ]
    if ignored:
        table.warn(f"ignored the column{'s' * (len(ignored) > 1)} {_listed(ignored, 100)}")
    rows = [str(row.number) for row in table.rows if row.number in found.hidden.rows]
    columns = [quoted(found.headings[place]) for place in sorted(used) if place + 1 in found.hidden.columns]
    for noun, hidden in (("row", rows), ("column", columns)):
        if hidden:
            are = f"{noun}s {_listed(hidden, 30)} are" if len(hidden) > 1 else f"{noun} {hidden[0]} is"
            table.warn(f"{are} hidden or filtered out of view, and read all the same")


def _listed(words: list[str], most: int) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def _filled(rows: Iterable[list[Cell]], first: int, headings: list[Cell]) -> Iterator[tuple[int, list[Cell]]]:
    """Leave out blank rows, rows of dashes, a repeated header, and the fence around a pasted table."""
    count = 0
    for number, cells in enumerate(rows, start=first):
        is_blank = all(isinstance(cell, str) and not cell.strip().strip("-–—") for cell in cells)
        if not is_blank and cells not in (headings, ["```"]):
            count += 1
            yield number, cells
        if count > MAX_ROWS or number > _SHEET_ROWS:
            raise Malformed(f"row {number}: more than the limit of {MAX_ROWS:,} rows")


def _take_units(table: Table, row: Row) -> bool:
    """A first row with no id, and units where the numbers belong, is part of the header."""
    numeric = (name for name, column in table.columns.items() if column.numeric)
    cells = {name: str(row.cell(name)).strip("()[]-–— ") for name in numeric}
    given = {name: fold(cell) for name, cell in cells.items() if cell}
    labels = (name for name, column in table.columns.items() if column.required and not column.numeric)
    if any(str(row.cell(name)).strip("-–— ") for name in labels):
        return False
    if not given or not all(is_unit(unit) for unit in given.values()):
        return False
    for name, unit in given.items():
        heading = table.header.units[name]
        if heading not in ("", unit) and set(currencies_of(heading)).isdisjoint(currencies_of(unit)):
            row.fail(name, f"the unit {quoted(unit)} differs from the heading's, {quoted(heading)}")
        table.header.units[name] = heading or unit
    return True


def _is_total(cells: list[Cell]) -> bool:
    words = [
        fold(cell) for cell in cells if isinstance(cell, str) and cell.strip() and not re.search(r"\d", cell)
    ]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))


def _has_split_number(cells: list[Cell]) -> bool:
    return any(
        str(left)[-1:].isdigit() and str(right)[:1].isdigit() for left, right in itertools.pairwise(cells)
    )
