"""The table in which a shop lists its machines."""

import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from nestbid.auction.money import Currency
from nestbid.formats.cells import agreed, read_size
from nestbid.formats.headings import column
from nestbid.parts.source import read_file
from nestbid.supplier.machines import Machine, Rates
from nestbid.tables import MAX_TABLE_BYTES, Column, Row, Warn, log_warning, parse_table, units
from nestbid.tables.problems import quoted
from nestbid.words import keyword

MAX_MACHINES = 200
MAX_BUILDS = 50
# Leaves room in a label for the numbers of the build and the ask.
MAX_ID_CHARS = 48
# In g/cm³: lighter than any foam that is printed, and heavier than any metal.
_DENSITIES = (Fraction(1, 20), 25)

_REQUIRED_RATES = (
    "setup_time",
    "volume_time",
    "height_time",
    "machine_rate",
    "labour_rate",
    "material_price",
)
_MONEY = ("machine_rate", "labour_rate", "material_price", "cooldown_rate", "handling", "shipping")
_COLUMNS = (
    column("id", "machine", "machine id", required=True, words="machine"),
    column("width", required=True, numeric=True),
    column("depth", "length", required=True, numeric=True),
    column("height", required=True, numeric=True),
    column("processes", "process", required=True, words="process"),
    column("materials", "material", required=True, words="material"),
    column("colours", "colour", "colors", "color", words="colour"),
    column("finishes", "finish", words="finish"),
    column("spacing", "part spacing", numeric=True),
    column("builds", numeric=True),
    column("available", "available from"),
    column("stacking"),
    column("labour_rate", "labor rate", required=True, numeric=True),
    *(column(name, required=True, numeric=True) for name in _REQUIRED_RATES if name != "labour_rate"),
    *(
        column(name, numeric=True)
        for name in ("support_time", "support_density", "cooldown_time", *_MONEY[3:])
    ),
    *(column(name, numeric=True) for name in ("density", "powder_refresh", "powder_density")),
)


class Fleet(NamedTuple):
    """`rows` has each row's cells by column, as text that reads the same under the column's plain name."""

    machines: list[Machine]
    currency: Currency
    rows: list[dict[str, str]]
    names_currency: bool


def read_machines(path: Path | str, currency: Currency | None, warn: Warn = log_warning) -> Fleet:
    return parse_machines(read_file(path, MAX_TABLE_BYTES), str(path), currency, warn)


def parse_machines(
    data: bytes, name: str, currency: Currency | None, warn: Warn = log_warning, usual: str = "EUR"
) -> Fleet:
    """With no currency given, it is the one that the table names, or else the usual one."""
    table = parse_table(data, name, _COLUMNS, warn)
    named = currency or table.currency(*_MONEY)
    currency = named or Currency(usual)
    if not 1 <= len(table.rows) <= MAX_MACHINES and not table.problems:
        table.problems.add("", f"list 1 to {MAX_MACHINES} machines below the header")
        table.problems.check()
    by_id: dict[str | None, list[Row]] = {}
    for row in table.rows:
        row.require("id", "processes", "materials")
        by_id.setdefault(row.label("id"), []).append(row)
    machines = []
    for machine_id, rows in by_id.items():
        if len(machine_id or "") > MAX_ID_CHARS:
            rows[0].fail("id", f"{quoted(machine_id)} has more than {MAX_ID_CHARS} characters")
        builds = agreed(rows, "builds", lambda row, name: row.count(name, 0, MAX_BUILDS))
        available = agreed(rows, "available", Row.day)
        seen: dict[frozenset[object], Row] = {}
        for row in rows:
            size, rates = read_size(row), _rates(row, currency)
            spacing = row.measure("spacing", units.MILLIMETRES)
            offer = [_names(row, name) for name in ("processes", "materials", "colours", "finishes")]
            key = frozenset((index, keyword(name)) for index, names in enumerate(offer) for name in names)
            if (first := seen.setdefault(key, row)) is not row and machine_id is not None:
                row.fail("id", f"repeats row {first.number}; give each machine an id of its own")
            if machine_id is not None and size is not None:
                processes, materials, colours, finishes = offer
                machines.append(
                    Machine(
                        machine_id,
                        size,
                        rates,
                        processes,
                        materials,
                        colours,
                        finishes,
                        Machine.spacing_mm if spacing is None else spacing,
                        Machine.builds if builds is None else builds,
                        available,
                        row.flag("stacking"),
                        _share(row, "support_density"),
                    )
                )
    table.problems.check()
    return Fleet(machines, currency, list(map(_plain, table.rows)), named is not None)


def _plain(row: Row) -> dict[str, str]:
    def text(of: Column) -> object:
        if of.name == "available":
            return row.day(of.name)
        return row.plain_number(of.name) if of.numeric else row.parse(of.name, str)

    return {each.name: str(text(each)) for each in _COLUMNS if row.has(each.name)}


def _names(row: Row, name: str) -> tuple[str, ...]:
    names = re.split(r"[,;|\n]", row.parse(name, str) or "")
    return tuple(filter(None, map(str.strip, names)))


def _rates(row: Row, currency: Currency) -> Rates:
    row.require(*_REQUIRED_RATES)
    zero = Fraction(0)
    volume = row.measure("volume_time", units.SECONDS_PER_MM3) or zero
    support = row.measure("support_time", units.SECONDS_PER_MM3)
    density, loose = _density(row, "density"), _density(row, "powder_density")
    if row.rate_unit("material_price") not in units.PER_GRAM:
        material = row.rate("material_price", currency, units.PER_CM3) or zero
    else:
        material = (row.rate("material_price", currency, units.PER_GRAM) or zero) * (density or 0)
        if not row.has("density"):
            row.fail("material_price", "is by weight, so add a column density, in g/cm3")
    if loose and not row.has("density"):
        row.fail("powder_density", "needs the column density too")
    return Rates(
        row.measure("setup_time", units.HOURS) or zero,
        volume,
        volume if support is None else support,
        row.measure("height_time", units.SECONDS_PER_MM) or zero,
        row.rate("machine_rate", currency, units.PER_HOUR) or zero,
        row.rate("labour_rate", currency, units.PER_HOUR) or zero,
        material,
        material * (_share(row, "powder_refresh") or 0) * (loose / density if loose and density else 1),
        row.measure("cooldown_time", units.HOURS) or zero,
        row.rate("cooldown_rate", currency, units.PER_HOUR),
        sum((row.rate(name, currency, units.PER_ORDER) or zero for name in ("handling", "shipping")), zero),
    )


def _density(row: Row, name: str) -> Fraction | None:
    density = row.measure(name, units.DENSITY)
    if density is not None and not _DENSITIES[0] <= density <= _DENSITIES[1]:
        row.fail(name, f"{quoted(row.cell(name))} is no material's density in g/cm3; name its unit")
    return density


def _share(row: Row, name: str) -> Fraction | None:
    """A spreadsheet keeps 30% as 0.3, so a bare number below 1 is a share, and one above it a percentage."""
    if (number := row.measure(name, units.PERCENT)) is None:
        return None
    is_bare = "%" not in str(row.cell(name))
    if number > 100 or (is_bare and number == 1):
        row.fail(name, f"{quoted(row.cell(name))} is unclear or too large; write a percentage such as 30%")
    return number if is_bare and number < 1 else number / 100
