"""Splits CSV and TSV text into rows."""

import csv
import re
from collections.abc import Iterator

from nestbid.parts.source import Malformed
from nestbid.tables.columns import Cell
from nestbid.tables.formulas import unescape

SEPARATORS = (",", ";", "\t", "|")
MAX_LINE_CHARS = 2**20

_LINE = re.compile(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n")

# The default of 128 KiB is less than a bundle of the largest size can take.
csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARS))


def split_rows(text: str, separator: str) -> Iterator[list[Cell]]:
    """Rows are numbered as a spreadsheet does, so one that holds a line break still counts once."""
    exhausted, number = False, 0

    def feed() -> Iterator[str]:
        nonlocal exhausted
        for line in _LINE.finditer(text):
            if line.end() - line.start() > MAX_LINE_CHARS:
                raise Malformed(f"row {number + 1}: longer than the limit of {MAX_LINE_CHARS:,} characters")
            yield line[0]
        exhausted = True

    try:
        for number, cells in enumerate(csv.reader(feed(), delimiter=separator, skipinitialspace=True), 1):
            # Only a quote left open makes the reader ask for more after the last line, and still give a row.
            if exhausted:
                raise Malformed(f"row {number}: a quote is opened and never closed")
            yield [unescape(cell) for cell in cells]
    except csv.Error:
        raise Malformed(f"row {number + 1}: a cell is over 1 MiB long; is a quote left open?") from None
