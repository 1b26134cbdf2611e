"""Parts as they are given on the command line."""

import math
import re
from collections.abc import Sequence

from nestbid.cli.options import parse_units
from nestbid.cli.output import warn
from nestbid.errors import InputError
from nestbid.formats.jobs import ListedPart, listed_parts
from nestbid.parts import Unit, load_model
from nestbid.wire.base import checked
from nestbid.wire.job import Part

_NUMBER = r"\s*([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*"
_SIZE = re.compile("[xX×]".join([_NUMBER] * 3))


def read_parts(
    texts: Sequence[str], quantities: Sequence[int], units: str | None, keep: bool
) -> list[ListedPart]:
    if len(quantities) > len(texts) or len(quantities) not in (0, 1, len(texts)):
        raise InputError("Give one --quantity for all parts, or one for each --part.")
    each = quantities if len(quantities) == len(texts) else [*(quantities or [1])] * len(texts)
    return [
        ListedPart(
            checked(Part, **part.model_dump() | {"quantity": quantity * part.quantity}),
            shape.model_copy(update={"keep_orientation": keep}),
        )
        for text, quantity in zip(texts, each, strict=True)
        for part, shape, _ in _measure(text, units)
    ]


def _measure(text: str, units: str | None) -> list[ListedPart]:
    unit = parse_units(units)
    if typed := _SIZE.fullmatch(text):
        size = tuple(float(side) * float((unit or Unit.MM).mm) for side in typed.groups())
        return [ListedPart(checked(Part, size_mm=size, volume_mm3=math.prod(size)))]
    model = load_model(text, unit)
    for warning in model.measurement.warnings:
        warn(f"{text}: {warning}")
    return listed_parts(model)
