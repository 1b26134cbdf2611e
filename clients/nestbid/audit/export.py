"""Writes a trail as JSON Lines, and reads it back."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from nestbid.audit.trail import FinalStanding, Heading, Line, Logged, Signatory, Trail
from nestbid.errors import InputError
from nestbid.parts.source import MIB, read_file
from nestbid.private_files import write_private
from nestbid.wire.base import describe

MAX_EXPORT_BYTES = 2048 * MIB
_LINE: TypeAdapter[Line] = TypeAdapter(Line)
_NEXT_VALUE = re.compile(r"\S")
_NOT_AN_EXPORT = "this is not an export. Write one with `nestbid audit AUCTION --out FILE`"


def write_export(path: Path, trail: Trail) -> None:
    """The file holds every bid, so it is private. It is ASCII, so that no code page breaks a signature."""
    lines = (*trail.signatories, *trail.records, *trail.told)
    heading = Heading(auction=trail.auction, delegate_key=trail.delegate_key, lines=len(lines))
    values = (line.model_dump(mode="json", exclude_none=True) for line in (heading, *lines))
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot be written: it is not a regular file")
    try:
        write_private(path, "".join(json.dumps(value, separators=(",", ":")) + "\n" for value in values))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_export(path: Path) -> Trail:
    values = _values(path)
    number, text = next(values, (1, "null"))
    first = json.loads(text)
    if not isinstance(first, dict) or first.get("type") != "nestbid_audit":
        raise InputError(f"{path}, line {number}: {_NOT_AN_EXPORT}")
    if first.get("v") != 1:
        raise InputError(f"{path}, line {number}: this release reads version 1 of the export, and no other")
    lines = []
    try:
        heading = Heading.model_validate_json(text)
        for number, text in values:  # noqa: B007
            lines.append(_LINE.validate_json(text))
    except ValidationError as error:
        raise InputError(f"{path}, line {number}: {describe(error)}") from None
    if len(lines) != heading.lines:
        raise InputError(
            f"{path}, line {number}: the file ends {len(lines)} lines after its heading, which promises "
            f"{heading.lines}. It was cut short or edited"
        )
    return Trail(
        heading.auction,
        heading.delegate_key,
        [line for line in lines if isinstance(line, Signatory)],
        [line for line in lines if isinstance(line, Logged)],
        [line for line in lines if isinstance(line, FinalStanding)],
    )


def _values(path: Path) -> Iterator[tuple[int, str]]:
    """Each JSON value's first line and its text. A value may have been spread over several lines."""
    data = read_file(path, MAX_EXPORT_BYTES)
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}, byte {error.start + 1}: not text, so {_NOT_AN_EXPORT}") from None
    decoder, number, start, end = json.JSONDecoder(), 1, 0, 0
    while found := _NEXT_VALUE.search(text, end):
        number, start = number + text.count("\n", start, found.start()), found.start()
        try:
            _, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"damaged or cut short ({error.msg.removesuffix(' at')})" if end else _NOT_AN_EXPORT
            raise InputError(f"{path}, line {error.lineno}: {cause}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{path}, line {number}: a value is too long or too deeply nested") from None
        yield number, text[start:end]
