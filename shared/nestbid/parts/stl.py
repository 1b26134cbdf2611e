"""STL files, binary and ASCII."""

import io
from array import array

import numpy as np

from nestbid.parts.foreign import FORMATS
from nestbid.parts.source import Malformed
from nestbid.parts.triangles import Triangles, check_count, normals, parse_point

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def _declared(data: bytes) -> int:
    return int.from_bytes(data[80:_HEADER_BYTES], "little")


def is_whole_binary(data: bytes) -> bool:
    """Binary files may start with "solid" too, so go by the count, which text never gets right."""
    spare = len(data) - _HEADER_BYTES - _declared(data) * _FACET.itemsize
    return _declared(data) > 0 and 0 <= spare < _FACET.itemsize


def read_binary(data: bytes) -> Triangles:
    if len(data) < _HEADER_BYTES:
        raise Malformed(f"cut short at {len(data)} bytes, or not a binary STL")
    declared, present = _declared(data), (len(data) - _HEADER_BYTES) // _FACET.itemsize
    if declared > present:
        raise Malformed(
            f"cut short, or not a binary STL: the header promises {declared:,} triangles "
            f"and there is room for {present:,}"
        )
    # Exporters that stream leave the count at zero, and some pad the file with zeros.
    if declared and data[_HEADER_BYTES + declared * _FACET.itemsize :].strip(b"\0")[_FACET.itemsize - 1 :]:
        raise Malformed(f"the header promises {declared:,} triangles, but the file holds {present:,}")
    if not declared and (len(data) - _HEADER_BYTES) % _FACET.itemsize:
        raise Malformed(f"not an {FORMATS} file")
    check_count(declared or present)
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, _FACET, declared or present, _HEADER_BYTES)["corners"].astype(np.float64)


def read_ascii(text: bytes) -> Triangles:
    text = text.lower()
    # Looking at the end first refuses a broken download without parsing it.
    if text.rfind(b"endsolid") < text.rfind(b"endloop") or b"endsolid" not in text:
        lines = text.rstrip().count(b"\n") + 1
        raise Malformed(f"line {lines}: cut short before 'endsolid'")
    coordinates = array("d")
    corners = 0
    for number, line in enumerate(io.BytesIO(text), start=1):
        words = line.split()
        try:
            if not words:
                continue
            if words[0] == b"vertex":
                coordinates.extend(parse_point(words[1:]))
                corners += 1
            elif words[0] == b"endloop" or (corners and words[0] in (b"facet", b"endsolid")):
                if corners != 3:
                    raise Malformed(f"a facet has {corners} corners, not 3")
                corners = 0
        except Malformed as error:
            raise Malformed(f"line {number}: {error}") from None
    if corners:
        raise Malformed("cut short inside the last facet")
    return np.frombuffer(coordinates).reshape(-1, 3, 3)


def write_binary(triangles: Triangles) -> bytes:
    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = triangles
    facing = normals(triangles)
    lengths = np.linalg.norm(facing, axis=1, keepdims=True)
    facets["normal"] = facing / np.where(lengths > 0, lengths, 1)
    return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
