"""Market files, as JSON or as one table."""

from pathlib import Path

from nestbid.formats.json_file import is_json
from nestbid.formats.market_json import parse_json_market, render_json_market
from nestbid.formats.market_table import parse_table_market, render_table_market
from nestbid.market_spec import Market
from nestbid.parts.source import check_size, read_file, write_file
from nestbid.tables import MAX_TABLE_BYTES, Warn, log_warning
from nestbid.tables.writing import ENDINGS


def read_market(path: Path | str, warn: Warn = log_warning) -> Market:
    return parse_market(read_file(path, MAX_TABLE_BYTES), str(path), warn)


def parse_market(data: bytes, name: str, warn: Warn = log_warning) -> Market:
    """Recognise the form by content. One InputError names everything that is wrong."""
    check_size(len(data), name, MAX_TABLE_BYTES)
    return (parse_json_market if is_json(data) else parse_table_market)(data, name, warn)


def write_market(market: Market, path: Path | str, warn: Warn = log_warning) -> None:
    """Write a table if the name ends like one, and JSON otherwise."""
    if not str(path).lower().endswith(ENDINGS):
        write_file(path, render_json_market(market))
        return
    if market.step is not None or any(order.job for order in market.orders):
        warn(f"{path}: a table has no place for the step or the orders' jobs; a .json file keeps them")
    write_file(path, render_table_market(market, str(path)))
