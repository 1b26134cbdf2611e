"""Reads tables as people save them, and writes tables that are safe to open in a spreadsheet."""

from nestbid.tables.columns import Column
from nestbid.tables.problems import Problems, Warn, log_warning
from nestbid.tables.reading import MAX_TABLE_BYTES, parse_table
from nestbid.tables.table import Row, Table
from nestbid.tables.writing import amount, join_ids, render_table, write_table

__all__ = [
    "MAX_TABLE_BYTES",
    "Column",
    "Problems",
    "Row",
    "Table",
    "Warn",
    "amount",
    "join_ids",
    "log_warning",
    "parse_table",
    "render_table",
    "write_table",
]
