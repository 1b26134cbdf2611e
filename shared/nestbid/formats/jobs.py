"""The columns of an orders table that describe the work."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeVar

from pydantic import ValidationError

from nestbid.errors import InputError
from nestbid.parts import MAX_MESH_BYTES, Unit, parse_mesh
from nestbid.parts.mesh import MAX_SIZE_MM
from nestbid.parts.source import read_file
from nestbid.tables import Column, Row, Table
from nestbid.tables.problems import quoted
from nestbid.tables.units import CUBIC_MILLIMETRES, MILLIMETRES
from nestbid.wire.base import MAX_PARTS_PER_ORDER, describe
from nestbid.wire.job import Job, Part

T = TypeVar("T")
Resolver = Callable[[str], bytes]

MAX_QUANTITY = 100_000
SIDES = ("width", "depth", "height")
JOB_COLUMNS = (
    Column("file", ("file name", "mesh")),
    Column("units", ("unit",)),
    Column("width", numeric=True),
    Column("depth", ("length",), numeric=True),
    Column("height", numeric=True),
    Column("volume", numeric=True),
    Column("support", ("support volume",), numeric=True),
    Column("quantity", ("qty",), numeric=True),
    Column("process"),
    Column("material"),
    Column("colour", ("color",)),
    Column("finish"),
    Column("due", ("due date", "deadline")),
)


class PartFile(NamedTuple):
    name: str
    unit: Unit | None


def beside(sheet: Path | str) -> Resolver:
    """Finds part files relative to a sheet, which may have been written on Windows."""
    return lambda name: read_file(Path(sheet).parent / name.replace("\\", "/"), MAX_MESH_BYTES)


def group_rows(table: Table) -> dict[str, list[Row]]:
    """An order's further parts repeat its id, or leave the id and the price empty as merged cells do."""
    groups: dict[str, list[Row]] = {}
    previous: list[Row] | None = None
    for row in table.rows:
        if not row.has("id") and previous is not None and _has_part(row) and not row.has("price"):
            previous.append(row)
            continue
        row.require("id")
        order_id = row.label("id")
        previous = [] if order_id is None else groups.setdefault(order_id, [])
        if previous and not _has_part(row):
            row.fail(
                "id", f"row {previous[0].number} has the id {quoted(order_id)} too, and this row adds no part"
            )
        else:
            previous.append(row)
    return groups


def agreed(rows: Sequence[Row], column: str, read: Callable[[Row, str], T | None]) -> T | None:
    """The one value that an order's rows give for a column."""
    given = [(row, value) for row in rows if (value := read(row, column)) is not None]
    for row, value in given[1:]:
        if str(value).casefold() != str(given[0][1]).casefold():
            row.fail(column, f"differs from row {given[0][0].number}, which has the same id")
    return given[0][1] if given else None


def _has_part(row: Row) -> bool:
    return any(map(row.has, ("file", *SIDES)))


class JobReader:
    def __init__(self, table: Table, resolve: Resolver | None) -> None:
        self._warn = table.warn
        self._resolve = resolve
        self._measured: dict[PartFile, Part | str] = {}

    def read(self, rows: Sequence[Row]) -> tuple[Job | None, tuple[PartFile | None, ...]]:
        parts = [found for row in rows if (found := self._part(row)) is not None]
        if len(parts) > MAX_PARTS_PER_ORDER:
            rows[-1].fail(None, f"more than the limit of {MAX_PARTS_PER_ORDER} parts in one order")
            return None, ()
        job = Job(
            parts=tuple(part for part, _ in parts),
            process=agreed(rows, "process", Row.label),
            material=agreed(rows, "material", Row.label),
            colour=agreed(rows, "colour", Row.label),
            finish=agreed(rows, "finish", Row.label),
            due=agreed(rows, "due", Row.day),
        )
        return None if job == Job() else job, tuple(file for _, file in parts)

    def _part(self, row: Row) -> tuple[Part, PartFile | None] | None:
        if not _has_part(row):
            if given := [column for column in ("volume", "support", "quantity") if row.has(column)]:
                row.fail(given[0], "needs a part: give a file, or a width, depth and height")
            return None
        unit = row.parse("units", Unit.parse)
        quantity = row.count("quantity", 1, MAX_QUANTITY) or 1
        support = row.measure("support", CUBIC_MILLIMETRES, f"{unit or Unit.MM}3") or 0
        name = row.parse("file", str)
        file = None if name is None else PartFile(name, unit)
        part = _typed(row, unit or Unit.MM) if file is None else self._from_file(row, file)
        try:
            more = {"quantity": quantity, "support_mm3": float(min(support, 10**18))}
            return None if part is None else (Part.model_validate(part.model_dump() | more), file)
        except ValidationError as error:
            row.fail("support", describe(error))
            return None

    def _from_file(self, row: Row, file: PartFile) -> Part | None:
        if typed := [column for column in (*SIDES, "volume") if row.has(column)]:
            row.fail(typed[0], "give a part's file or its dimensions, not both")
            return None
        if file not in self._measured:
            try:
                if self._resolve is None:
                    raise InputError(f"{quoted(file.name)} did not come with the table; give its dimensions")
                mesh = parse_mesh(self._resolve(file.name), file.name, file.unit)
                self._measured[file] = mesh.as_part()
                for warning in mesh.measurement.warnings:
                    self._warn(f"row {row.number}: {file.name}: {warning}")
            except InputError as error:
                self._measured[file] = str(error)
        if isinstance(found := self._measured[file], str):
            row.fail("file", found)
            return None
        return found


def read_size(row: Row, unit: Unit = Unit.MM) -> tuple[Fraction, Fraction, Fraction] | None:
    """Width, depth and height in millimetres."""
    row.require(*SIDES)
    size = []
    for column in SIDES:
        length = row.measure(column, MILLIMETRES, unit)
        if length is not None and not Fraction(1, 1000) <= length <= MAX_SIZE_MM:
            row.fail(column, f"{quoted(row.cell(column))} is not a length from 0.001 to {MAX_SIZE_MM} mm")
        elif length is not None:
            size.append(length)
    return (size[0], size[1], size[2]) if len(size) == 3 else None


def _typed(row: Row, unit: Unit) -> Part | None:
    size, volume = read_size(row, unit), row.measure("volume", CUBIC_MILLIMETRES, f"{unit}3")
    if size is None:
        return None
    box = size[0] * size[1] * size[2]
    # The slack lets rounded figures through.
    if volume is not None and not box / 10**9 < volume <= min(
        box * Fraction(102, 100), Fraction(MAX_SIZE_MM**3)
    ):
        row.fail("volume", f"must be above 0 and fit the part's box of {float(box):.6g} mm3")
        return None
    width, depth, height = map(float, size)
    return Part(size_mm=(width, depth, height), volume_mm3=float(volume or box))
