"""Turns a text file's bytes into text."""

import codecs
import itertools
import re

from nestbid.parts.source import Malformed
from nestbid.tables.code_pages import guess_code_page
from nestbid.tables.problems import Warn, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FIX = "save the file as CSV UTF-8 or xlsx"
_FOREIGN = re.compile(rb'[\x80-\xff][^\x00-\x1f,;"]{0,2000}')
_CELL_END = re.compile(rb'[\x00-\x1f,;"]')


def decode(data: bytes, warn: Warn) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding is None and re.search(rb"[\x00-\x08]", data[:16]):
        raise Malformed(f"not a text file or an xlsx workbook; {_FIX}")
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
    if encoding is not None:
        raise Malformed(f"line {line}: not valid {encoding.removesuffix('-sig').upper()}; {_FIX}")
    cells = _foreign_cells(data)
    if 2 * sum(_is_utf8(cell) for cell in cells) >= len(cells):
        raise Malformed(
            f"line {line}: the file mixes UTF-8 with another encoding; retype this line's accents"
        )
    page = guess_code_page(b"\n".join(cells))
    try:
        text = data.decode(page or "ascii")
    except UnicodeDecodeError:
        raise Malformed(f"line {line}: not UTF-8, and the encoding cannot be told; {_FIX}") from None
    # A code page is always a guess, so show what came of it.
    sample = cells[0].decode(page or "ascii", "replace")
    warn(f"not UTF-8, so read in the encoding {page}; if {quoted(sample)} looks wrong, {_FIX}")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) * 2 > len(odd) and even.count(0) * 10 < len(even):
        return "utf-16-le"
    if even.count(0) * 2 > len(even) and odd.count(0) * 10 < len(odd):
        return "utf-16-be"
    return None


def _foreign_cells(data: bytes) -> list[bytes]:
    """The first of the cells that are not plain ASCII."""
    found = itertools.islice(_FOREIGN.finditer(data), 2_000)
    cells = (_CELL_END.split(data[max(rest.start() - 40, 0) : rest.start()])[-1] + rest[0] for rest in found)
    return list(dict.fromkeys(cells))


def _is_utf8(data: bytes) -> bool:
    return "\N{REPLACEMENT CHARACTER}" not in data.decode("utf-8", "replace")
