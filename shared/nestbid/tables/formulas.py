"""Keeps a spreadsheet from running text in a CSV file as a formula, in a way that can be undone exactly."""

import re

# A spreadsheet set to another separator starts a cell after a semicolon, tab or line break too.
_CELL_START = r"(?:\A|(?<=[;\t\r\n]))"
_FORMULA = r"""[\s\0'"]{0,64}[=+\-@\uff1d\uff0b\uff0d\uff20]"""
# The gap is bounded to keep the search linear, so a longer gap counts as a formula whatever follows it.
_RISKY = rf"""(?={_FORMULA}|[\s\0'"]{{65}})"""
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_TO_ESCAPE = re.compile(_CELL_START + _RISKY)
_ESCAPED = re.compile(f"{_CELL_START}'{_RISKY}")


def escape(text: str) -> str:
    return text if _NEGATIVE_NUMBER.fullmatch(text) else _TO_ESCAPE.sub("'", text)


def unescape(text: str) -> str:
    return _ESCAPED.sub("", text) if "'" in text else text
