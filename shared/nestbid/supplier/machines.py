"""A print shop's machines, and the table that lists them."""

import re
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path

from nestbid.auction.money import Currency
from nestbid.formats.jobs import agreed, read_size
from nestbid.parts.source import read_file
from nestbid.tables import MAX_TABLE_BYTES, Column, Row, Warn, log_warning, parse_table, units
from nestbid.tables.encoding import fold
from nestbid.tables.problems import quoted

MAX_MACHINES = 200
MAX_BUILDS = 50
# Leaves room in a label for the numbers of the build and the ask.
MAX_ID_CHARS = 48
ANY = "any"

_COLUMNS = (
    Column("id", ("machine", "machine id"), required=True),
    Column("width", required=True, numeric=True),
    Column("depth", ("length",), required=True, numeric=True),
    Column("height", required=True, numeric=True),
    Column("processes", ("process",), required=True),
    Column("materials", ("material",), required=True),
    Column("colours", ("colour", "colors", "color")),
    Column("finishes", ("finish",)),
    Column("spacing", ("part spacing",), numeric=True),
    Column("builds", numeric=True),
    Column("available", ("available from",)),
    Column("setup_time", required=True, numeric=True),
    Column("volume_time", required=True, numeric=True),
    Column("support_time", numeric=True),
    Column("height_time", required=True, numeric=True),
    Column("machine_rate", required=True, numeric=True),
    Column("labour_rate", ("labor rate",), required=True, numeric=True),
    Column("material_price", required=True, numeric=True),
)


@dataclass(frozen=True)
class Rates:
    """Money is in minor units."""

    setup_h: Fraction
    volume_s_per_mm3: Fraction
    support_s_per_mm3: Fraction
    height_s_per_mm: Fraction
    machine_per_h: Fraction
    labour_per_h: Fraction
    material_per_cm3: Fraction


@dataclass(frozen=True, eq=False)
class Machine:
    """Several with one id are one machine at other rates, as for another material, and share its builds."""

    id: str
    size_mm: tuple[Fraction, Fraction, Fraction]
    rates: Rates
    processes: tuple[str, ...] = (ANY,)
    materials: tuple[str, ...] = (ANY,)
    colours: tuple[str, ...] = ()
    finishes: tuple[str, ...] = ()
    spacing_mm: Fraction = Fraction(5)
    builds: int = 1
    available: date | None = None


def keyword(text: str | None) -> str | None:
    """The form in which names are compared, so that "PA 12" is "pa-12". None means no preference."""
    key = re.sub(r"[\s_-]+", "", fold(text or "")).rstrip(".").replace("gray", "grey")
    return None if key in ("", ANY) else key


def read_machines(path: Path | str, currency: Currency, warn: Warn = log_warning) -> list[Machine]:
    return parse_machines(read_file(path, MAX_TABLE_BYTES), str(path), currency, warn)


def parse_machines(data: bytes, name: str, currency: Currency, warn: Warn = log_warning) -> list[Machine]:
    table = parse_table(data, name, _COLUMNS, warn)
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
        builds = agreed(rows, "builds", lambda row, column: row.count(column, 0, MAX_BUILDS))
        available = agreed(rows, "available", Row.day)
        seen: dict[frozenset[object], Row] = {}
        for row in rows:
            size, rates = read_size(row), _rates(row, currency)
            spacing = row.measure("spacing", units.MILLIMETRES)
            offer = [_names(row, column) for column in ("processes", "materials", "colours", "finishes")]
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
                    )
                )
    table.problems.check()
    return machines


def _names(row: Row, column: str) -> tuple[str, ...]:
    names = re.split(r"[,;|\n]", row.parse(column, str) or "")
    return tuple(filter(None, map(str.strip, names)))


def _rates(row: Row, currency: Currency) -> Rates:
    row.require("setup_time", "volume_time", "height_time", "machine_rate", "labour_rate", "material_price")
    zero = Fraction(0)
    volume = row.measure("volume_time", units.SECONDS_PER_MM3) or zero
    support = row.measure("support_time", units.SECONDS_PER_MM3)
    return Rates(
        row.measure("setup_time", units.HOURS) or zero,
        volume,
        volume if support is None else support,
        row.measure("height_time", units.SECONDS_PER_MM) or zero,
        row.rate("machine_rate", currency, units.PER_HOUR) or zero,
        row.rate("labour_rate", currency, units.PER_HOUR) or zero,
        row.rate("material_price", currency, units.PER_CM3) or zero,
    )
