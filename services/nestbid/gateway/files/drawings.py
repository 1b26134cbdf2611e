"""The kinds of file that a buyer may attach as a drawing. They are passed on as they came."""

from pathlib import Path
from typing import NamedTuple

from nestbid.errors import InputError


class DrawingType(NamedTuple):
    ending: str
    media_type: str


_TYPES = {
    b"%PDF-": DrawingType("pdf", "application/pdf"),
    b"\x89PNG": DrawingType("png", "image/png"),
    b"\xff\xd8\xff": DrawingType("jpg", "image/jpeg"),
}


def drawing_type(path: Path) -> DrawingType:
    with path.open("rb") as file:
        start = file.read(64).removeprefix(b"\xef\xbb\xbf").lstrip()
    if found := next((kind for mark, kind in _TYPES.items() if start.startswith(mark)), None):
        return found
    raise InputError("A drawing is a PDF, PNG or JPEG file. Print or export it as one of those.")
