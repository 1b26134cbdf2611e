"""STEP files, meshed by OpenCASCADE through cascadio. Each placed product of an assembly is an object."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from nestbid.parts.apart import Failed, run_apart
from nestbid.parts.scene import Placed, Scene
from nestbid.parts.source import MIB, Malformed
from nestbid.parts.step_text import StepText
from nestbid.parts.triangles import Floats, Triangles, check_count, joined, transformed
from nestbid.parts.units import Unit

# Between a curved face and its triangles: a distance in mm, and an angle in radians.
_DEFLECTION_MM, _DEFLECTION_RAD = 0.02, 0.15
_LEAST_S, _S_PER_MIB, _MOST_S = 15, 5, 100
_INDEX_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4"}
_TRIANGLES_MODE = 4
_MM_PER_M = 1000


def read_step(data: bytes) -> Scene:
    try:
        objects = run_apart(_mesh, data, timeout_s=min(_MOST_S, _LEAST_S + _S_PER_MIB * len(data) // MIB))
    except Failed as error:
        raise Malformed(f"{error}; export the part as a mesh, or as a simpler STEP file") from None
    return Scene(objects, Unit.MM, is_exact=True)


def _mesh(data: bytes) -> list[Placed]:
    import cascadio

    text = StepText(data)
    glb = cascadio.load(text.whole(), "step", _DEFLECTION_MM, _DEFLECTION_RAD, use_parallel=False)
    placed: dict[tuple[int, int | None], list[Triangles]] = {}
    count = 0
    for owner, triangles in _Gltf(glb, text.products).meshes() if glb else ():
        check_count(count := count + len(triangles))
        placed.setdefault(owner, []).append(triangles)
    if not count:
        raise Malformed("the STEP file is damaged or holds no surfaces; an assembly must include its parts")
    exact = {product: text.only(product) for _, product in placed if product is not None}
    return [Placed(joined(own), exact=exact.get(product or -1)) for (_, product), own in placed.items()]


class _Gltf:
    """The binary glTF that cascadio answers in."""

    def __init__(self, glb: bytes, products: set[int]) -> None:
        length = int.from_bytes(glb[12:16], "little")
        self._json, self._binary = json.loads(glb[20 : 20 + length]), glb[28 + length :]
        self._products = {f"p{product}": product for product in products}

    def meshes(self) -> Iterator[tuple[tuple[int, int | None], Triangles]]:
        """Each in place and in millimetres, with the node and the product that it belongs to."""
        only_product = next(iter(self._products.values())) if len(self._products) == 1 else None
        roots = (node for scene in self._json.get("scenes", ()) for node in scene.get("nodes", ()))
        waiting = [(node, np.diag([_MM_PER_M] * 3 + [1.0]), (-1, only_product)) for node in roots]
        for number, outer, owner in waiting:
            node = self._json["nodes"][number]
            matrix = _matrix(node) @ outer
            if (product := self._products.get(node.get("name"))) and product != owner[1]:
                owner = (number, product)
            waiting += ((child, matrix, owner) for child in node.get("children", ()))
            for piece in self._json["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
                if piece.get("mode", _TRIANGLES_MODE) == _TRIANGLES_MODE:
                    points = self._read(piece["attributes"]["POSITION"], 3).reshape(-1, 3).astype(np.float64)
                    yield owner, transformed(points[self._read(piece["indices"], 1).reshape(-1, 3)], matrix)

    def _read(self, number: int, width: int) -> np.ndarray:
        accessor = self._json["accessors"][number]
        start = self._json["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        kind = _INDEX_TYPES.get(accessor["componentType"], "<f4")
        return np.frombuffer(
            self._binary, kind, width * accessor["count"], start + accessor.get("byteOffset", 0)
        )


def _matrix(node: dict[str, Any]) -> Floats:
    """For points as rows."""
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4)
    matrix = np.diag([*node.get("scale", (1, 1, 1)), 1.0])
    if "rotation" in node:
        from scipy.spatial.transform import Rotation

        matrix[:3, :3] = matrix[:3, :3] @ Rotation.from_quat(node["rotation"]).as_matrix().T
    matrix[3, :3] = node.get("translation", (0, 0, 0))
    return matrix
