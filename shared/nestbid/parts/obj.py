"""Wavefront OBJ files. Only vertices and faces are read, so no material file is ever opened."""

import io
from array import array

import numpy as np

from nestbid.parts.source import Malformed
from nestbid.parts.surface import survey
from nestbid.parts.triangles import Triangles, boxes_overlap, check_count, parse_point


def read_obj(text: bytes) -> list[Triangles]:
    """Its objects if they are closed and lie apart, and otherwise all as one."""
    coordinates, corners = array("d"), array("q")
    carried: list[bytes] = []
    starts = set()
    for number, line in enumerate(io.BytesIO(text), start=1):
        carried += line.partition(b"#")[0].split()
        if carried and carried[-1] == b"\\":
            carried.pop()
            continue
        words, carried = carried, []
        try:
            if words[:1] == [b"v"]:
                coordinates.extend(parse_point(words[1:4]))
            elif words[:1] == [b"o"]:
                starts.add(len(corners) // 3)
            elif words[:1] == [b"f"]:
                check_count(len(corners) // 3 + len(words) - 3)
                face = _face(words[1:], len(coordinates) // 3)
                # A fan may overlap itself on a concave face, but its signed areas still add up.
                for index in range(1, len(face) - 1):
                    corners.extend((face[0], face[index], face[index + 1]))
        except Malformed as error:
            raise Malformed(f"line {number}: {error}") from None
    triangles = np.frombuffer(coordinates).reshape(-1, 3)[np.frombuffer(corners, np.int64).reshape(-1, 3)]
    objects = [each for each in np.split(triangles, sorted(starts)) if len(each)]
    if len(objects) < 2 or not np.isfinite(triangles).all() or boxes_overlap(objects, or_touch=True):
        return [triangles]
    return [triangles] if survey(triangles).open_edges else objects


def _face(words: list[bytes], vertices: int) -> list[int]:
    if len(words) < 3:
        raise Malformed("a face has fewer than 3 corners; the file may be cut short")
    try:
        numbers = [int(word.partition(b"/")[0]) for word in words]
    except ValueError:
        raise Malformed("a face's corners are not vertex numbers") from None
    for number in numbers:
        if not 0 < abs(number) <= vertices:
            raise Malformed(f"a face names vertex {number}, but {vertices} come before it")
    return [number - 1 if number > 0 else vertices + number for number in numbers]
