"""Reads a JSON file that a person may have edited, with exact numbers."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import Any

from nestbid.errors import InputError
from nestbid.limits import MAX_NESTING
from nestbid.parts.source import Malformed
from nestbid.tables import Warn
from nestbid.tables.encoding import decode
from nestbid.tables.problems import quoted

_HINTS = {"/": "remove the comment", "`": "remove the code fence", "'": "use double quotes"}


def is_json(data: bytes) -> bool:
    """Looks past a byte-order mark and the zero bytes of UTF-16. A table's title may start with a bracket."""
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return re.match(rb'\s*(```json|//|/\*|\{|\[\s*([\[\]{"]|\Z))', start) is not None


def load_json(data: bytes, name: str, warn: Warn) -> Any:
    """Every number comes as a Decimal."""
    try:
        text = decode(data, lambda message: warn(f"{name}: {message}"))
        value = json.loads(
            text, parse_float=Decimal, parse_int=Decimal, parse_constant=str, object_pairs_hook=_distinct
        )
        _check_nesting(value)
    except json.JSONDecodeError as error:
        cause = _HINTS.get(error.doc[error.pos : error.pos + 1], error.msg)
        if error.doc[: error.pos + 1].rstrip("]}").rstrip().endswith(","):
            cause = "there is a comma with nothing after it"
        raise InputError(f"{name}: line {error.lineno}, column {error.colno}: not JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{name}: nested more than {MAX_NESTING} deep") from None
    except InvalidOperation:
        raise InputError(f"{name}: a number's exponent is out of range") from None
    except Malformed as error:
        raise InputError(f"{name}: {error}") from None
    return value


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            near = f" with the id {quoted(result['id'])}" if "id" in result else ""
            raise Malformed(f"the key {quoted(key)} stands twice in one object{near}")
        result[key] = value
    return result


def _check_nesting(value: Any) -> None:
    level = [value]
    for _ in range(MAX_NESTING + 1):
        level = [each for each in level if isinstance(each, dict | list)]
        if not level:
            return
        level = [inner for each in level for inner in (each.values() if isinstance(each, dict) else each)]
    raise RecursionError
