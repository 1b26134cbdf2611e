"""Exact unions and differences of closed bodies, by manifold3d. Each raises Malformed where it cannot."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nestbid.parts.apart import run_apart
from nestbid.parts.source import Malformed
from nestbid.parts.triangles import Floats, Integers, Triangles

# The work can grow with the square of the triangles, so only this few are safe without a time limit.
_SAFE_TRIANGLES = 1_000
_TIMEOUT_S = 20


class Shell(NamedTuple):
    points: Floats
    faces: Integers

    @classmethod
    def of(cls, triangles: Triangles, corners: Integers) -> "Shell":
        _, firsts, faces = np.unique(corners, return_index=True, return_inverse=True)
        return cls(triangles.reshape(-1, 3)[firsts], faces.reshape(-1, 3))


def is_quick(triangles: Triangles) -> bool:
    return len(triangles) <= _SAFE_TRIANGLES


def union(shells: Sequence[Shell]) -> Triangles:
    return difference(shells, [])


def difference(shells: Sequence[Shell], cuts: Sequence[Shell]) -> Triangles:
    if sum(len(shell.faces) for shell in (*shells, *cuts)) <= _SAFE_TRIANGLES:
        return _difference(shells, cuts)
    return run_apart(_difference, shells, cuts, timeout_s=_TIMEOUT_S)


def _difference(shells: Sequence[Shell], cuts: Sequence[Shell]) -> Triangles:
    mesh = (_union(shells) - _union(cuts)).to_mesh64()
    return np.array(mesh.vert_properties, np.float64)[:, :3][np.array(mesh.tri_verts, np.int64)]


def _union(shells: Sequence[Shell]) -> Any:
    from manifold3d import Manifold, ManifoldError, Mesh64, OpType

    try:
        meshes = (
            Mesh64(np.ascontiguousarray(s.points), s.faces.astype(np.uint64, order="C")) for s in shells
        )
        return Manifold.batch_boolean(list(map(Manifold, meshes)), OpType.Add)
    except ManifoldError:
        raise Malformed("its bodies are not closed") from None
