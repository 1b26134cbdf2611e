"""PLY files, as text or binary. Only vertices and faces are read."""

import re
from dataclasses import dataclass, field

import numpy as np

from nestbid.parts.source import Malformed
from nestbid.parts.triangles import MAX_TRIANGLES, Floats, Triangles, check_count

_TYPES = {
    name: code
    for code, names in {
        "i1": "char int8", "u1": "uchar uint8", "i2": "short int16", "u2": "ushort uint16",
        "i4": "int int32", "u4": "uint uint32", "f4": "float float32", "f8": "double float64",
    }.items()
    for name in names.split()
}  # fmt: skip
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_MAX_HEADER_BYTES = 65_536
_MAX_RUNS = 500_000
_CUT_SHORT = "the file is cut short, or its header promises more than it holds"


@dataclass
class _Element:
    """Each property is a name, a type and, for a list, the type of its length."""

    name: str
    count: int
    properties: list[tuple[str, str, str | None]] = field(default_factory=list)


def read_ply(data: bytes) -> Triangles:
    end = re.search(rb"end_header[ \t]*(\r\n|\r|\n)", data[:_MAX_HEADER_BYTES])
    if end is None:
        raise Malformed("the PLY header has no end")
    order, elements = _read_header(data[: end.start()].decode("latin-1"))
    # Where the header's lines end in CR alone, an LF after it is the first byte of the data.
    start = end.end() - (end[1] == b"\r\n" and b"\r\n" not in data[: end.start()])
    body = _Body(data[start:] if order else _as_binary(data[start:]), order)
    points, faces = np.empty((0, 3)), []
    for element in elements:
        names = [name for name, _, _ in element.properties]
        runs = body.read(element)
        if element.name == "vertex" and {"x", "y", "z"} <= set(names):
            columns = [f"p{names.index(axis)}" for axis in "xyz"]
            points = np.concatenate([points, *(np.column_stack([run[c] for c in columns]) for run in runs)])
        elif element.name == "face" and (lists := [n for n in names if n.startswith("vertex_ind")]):
            faces += [run[f"p{names.index(lists[0])}"].reshape(len(run), -1) for run in runs]
    if not faces:
        raise Malformed("the PLY file has no faces; a point cloud must be made into a mesh first")
    return _fans(points, faces)


def _read_header(text: str) -> tuple[str, list[_Element]]:
    order, elements = None, list[_Element]()
    for line in text.splitlines():
        try:
            match line.split():
                case ["format", kind, _]:
                    order = _ORDERS[kind]
                case ["element", name, count]:
                    elements.append(_Element(name, int(count)))
                case ["property", "list", length, kind, name]:
                    elements[-1].properties.append((name, _TYPES[kind], _TYPES[length]))
                case ["property", kind, name]:
                    elements[-1].properties.append((name, _TYPES[kind], None))
                case [first, *_] if "property" in first or "element" in first:
                    raise ValueError
        except (LookupError, ValueError):
            raise Malformed(f"the PLY header has the bad line {line[:60]!r}") from None
    if order is None:
        raise Malformed("the PLY header names no format")
    if any(not 0 <= element.count <= 3 * MAX_TRIANGLES for element in elements):
        raise Malformed(f"the PLY header promises more than the limit of {MAX_TRIANGLES:,} triangles")
    return order, elements


def _as_binary(text: bytes) -> bytes:
    """Every number as a double, so that one reader serves both forms."""
    try:
        return np.fromstring(text.replace(b",", b".").rstrip(b"\0\x1a").strip(), sep=" ").tobytes()
    except ValueError:
        raise Malformed("the PLY file holds something other than numbers") from None


class _Body:
    def __init__(self, data: bytes, order: str) -> None:
        self._data, self._order, self._offset = data, order, 0

    def read(self, element: _Element) -> list[np.ndarray]:
        """In runs of records whose lists are as long as each other's."""
        runs: list[np.ndarray] = []
        left, ahead = element.count if element.properties else 0, element.count
        while left:
            layout, lengths = self._layout(element)
            count = min(left, ahead, (len(self._data) - self._offset) // layout.itemsize)
            if not count:
                raise Malformed(_CUT_SHORT)
            run = np.frombuffer(self._data, layout, count, self._offset)
            for name in lengths:
                run = run[: next(iter(np.flatnonzero(run[name] != run[name][0])), None)]
            runs.append(run)
            if len(runs) > _MAX_RUNS:
                raise Malformed("too many faces with differing numbers of corners; export it as triangles")
            self._offset, left, ahead = self._offset + run.nbytes, left - len(run), 8 * len(run)
        return runs

    def _layout(self, element: _Element) -> tuple[np.dtype, list[str]]:
        """That of the next record, and the names of its lists' lengths."""
        fields: list[tuple[str, str, tuple[int, ...]]] = []
        for number, (_, kind, length_kind) in enumerate(element.properties):
            shape: tuple[int, ...] = ()
            if length_kind is not None:
                at, code = self._offset + np.dtype(fields).itemsize, self._code(length_kind)
                if at + np.dtype(code).itemsize > len(self._data):
                    raise Malformed(_CUT_SHORT)
                if not 0 <= (length := np.frombuffer(self._data, code, 1, at)[0]) <= 65_535:
                    raise Malformed("a list in the PLY file has an absurd length")
                fields.append((f"n{number}", code, ()))
                shape = (int(length),)
            fields.append((f"p{number}", self._code(kind), shape))
        return np.dtype(fields), [name for name, _, _ in fields if name[0] == "n"]

    def _code(self, kind: str) -> str:
        return self._order + kind if self._order else "f8"


def _fans(points: Floats, faces: list[np.ndarray]) -> Triangles:
    check_count(sum(len(run) * max(0, run.shape[1] - 2) for run in faces))
    fans = (run[:, [0, n, n + 1]] for run in faces for n in range(1, run.shape[1] - 1))
    corners = np.concatenate([np.empty((0, 3)), *fans])
    if not ((corners >= 0) & (corners < len(points))).all():
        raise Malformed("a face names a vertex that the file lacks")
    return points[corners.astype(np.int64)]
