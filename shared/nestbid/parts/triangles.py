"""An array of triangles, each three corners of three coordinates."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from nestbid.parts.source import Malformed

MAX_TRIANGLES = 5_000_000
_MAX_BOXES_TO_COMPARE = 2_000

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Triangles = Floats


def check_count(triangles: int) -> None:
    if triangles > MAX_TRIANGLES:
        raise Malformed(f"more than the limit of {MAX_TRIANGLES:,} triangles; export a coarser mesh")


def normals(triangles: Triangles) -> Floats:
    """Each is twice as long as its triangle's area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def transformed(triangles: Triangles, matrix: Floats) -> Triangles:
    """The matrix is 4 × 4, for points as rows. A mirror turns a body inside out, which is undone."""
    moved: Triangles = triangles @ matrix[:3, :3] + matrix[3, :3]
    return moved[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else moved


def at_origin(triangles: Triangles) -> Triangles:
    moved: Triangles = triangles - triangles.min(axis=(0, 1))
    return moved


def boxes_overlap(objects: Sequence[Triangles], or_touch: bool = False) -> bool:
    """Too many to compare are taken to."""
    if len(objects) > _MAX_BOXES_TO_COMPARE:
        return True
    lows = np.array([triangles.min(axis=(0, 1)) for triangles in objects])[:, None]
    highs = np.array([triangles.max(axis=(0, 1)) for triangles in objects])[None]
    meets = (lows <= highs if or_touch else lows < highs).all(axis=2)
    return bool(np.triu(meets & meets.T, 1).any())


def joined(pieces: Iterable[Triangles]) -> Triangles:
    return np.concatenate([np.empty((0, 3, 3)), *pieces])


def parse_point(words: list[bytes]) -> tuple[float, float, float]:
    """Three coordinates of a text format. Some exporters write them with their locale's decimal comma."""
    try:
        x, y, z = words
        try:
            return float(x), float(y), float(z)
        except ValueError:
            return float(x.replace(b",", b".")), float(y.replace(b",", b".")), float(z.replace(b",", b"."))
    except ValueError:
        raise Malformed(f"{b' '.join(words)[:60].decode('latin-1')!r} is not three numbers") from None
