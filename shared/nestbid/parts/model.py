"""All that one file prints, as parts with quantities."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nestbid.parts.mesh import Measurement, Mesh, as_part, size_of, tidy
from nestbid.parts.scene import Placed, Scene
from nestbid.parts.solid import Solid
from nestbid.parts.source import Malformed
from nestbid.parts.triangles import Triangles, at_origin, boxes_overlap, joined, transformed
from nestbid.parts.units import Unit
from nestbid.wire.job import Part

MAX_DIFFERENT_PARTS = 1_000
MAX_COPIES = 100_000
_SAME_WITHIN = 1e-5


class Copies(NamedTuple):
    mesh: Mesh
    quantity: int


@dataclass(frozen=True, eq=False)
class Model:
    """`whole` has every object where the file places it. `unit` is the one that the file or the user gave."""

    whole: Mesh
    parts: tuple[Copies, ...]
    unit: Unit | None = Unit.MM
    notes: tuple[str, ...] = ()
    may_overlap: bool = False

    @classmethod
    def of(cls, name: str, scene: Scene) -> "Model":
        """The scene must be in millimetres."""
        kinds: dict[Hashable, list[Placed]] = {}
        for number, placed in enumerate(scene.objects):
            kinds.setdefault(number if placed.kind is None else placed.kind, []).append(placed)
        different, objects = [], []
        for first, *others in kinds.values():
            triangles, uncut_mm3 = _cut(first)
            if len(triangles):
                different.append(
                    Copies(Mesh(name, at_origin(triangles), first.exact, uncut_mm3), 1 + len(others))
                )
                objects.append(triangles)
                objects += (_copy(triangles, first, other) for other in others)
        if not objects:
            raise Malformed("its negative volumes leave nothing to print")
        parts = merged(different)
        whole = parts[0].mesh if len(objects) == 1 else Mesh(name, at_origin(joined(objects)))
        return cls(
            whole, parts, scene.unit, tuple(scene.warnings), not scene.is_exact and boxes_overlap(objects)
        )

    def as_part(self) -> Part:
        """All of it as one."""
        return as_part(self.whole.name, self.measurement)

    @cached_property
    def measurement(self) -> Measurement:
        """Of all that it prints, as it stands."""
        each = [copies.mesh.measurement for copies in self.parts]
        volume = sum(
            measured.volume_mm3 * copies.quantity for measured, copies in zip(each, self.parts, strict=True)
        )
        warnings = [
            f"part {number}: {warning}" if len(each) > 1 else warning
            for number, measured in enumerate(each, start=1)
            for warning in measured.warnings
        ]
        if self.may_overlap and (together := self.whole.solid.volume.mm3) < 0.999 * volume:
            warnings.append("objects overlap, but count as separate parts; group them if they are one piece")
            volume = together
        is_watertight = all(measured.watertight for measured in each)
        return Measurement(
            size_of(self.whole.triangles), tidy(volume), is_watertight, (*self.notes, *warnings)
        )


def merged(parts: Iterable[Copies]) -> tuple[Copies, ...]:
    """Equal parts become one, with a quantity. A mirror image is not equal."""
    found: list[Copies] = []
    alike: dict[int, list[tuple[float, int]]] = {}
    for mesh, quantity in parts:
        candidates, spread = (
            alike.setdefault(len(mesh.triangles), []),
            float(mesh.triangles.var(axis=(0, 1)).sum()),
        )
        near = (place for other, place in candidates if abs(other - spread) <= 10 * _SAME_WITHIN * spread)
        place = next((place for place in near if _are_equal(found[place].mesh, mesh)), None)
        if place is None:
            candidates.append((spread, len(found)))
            found.append(Copies(mesh, quantity))
        else:
            found[place] = Copies(found[place].mesh, found[place].quantity + quantity)
        if len(found) > MAX_DIFFERENT_PARTS:
            raise Malformed(f"more than the limit of {MAX_DIFFERENT_PARTS:,} different parts")
    if any(copies.quantity > MAX_COPIES for copies in found):
        raise Malformed(f"more than the limit of {MAX_COPIES:,} copies of a part")
    return tuple(found)


def _are_equal(one: Mesh, other: Mesh) -> bool:
    """The same triangles in the same order, however they are turned, or in any order if they are not."""
    ours, theirs = (mesh.triangles.reshape(-1, 3) - mesh.triangles.mean(axis=(0, 1)) for mesh in (one, other))
    slack = max(1e-3, _SAME_WITHIN * float(np.abs(ours).max()))
    left, _, right = np.linalg.svd(ours.T @ theirs)
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    if np.abs(ours @ left @ right - theirs).max() <= slack:
        return one.uncut_mm3 == other.uncut_mm3
    first, second = (np.unique(m.triangles.sum(axis=1).round(2), axis=0) for m in (one, other))
    return np.array_equal(first, second) and one.uncut_mm3 == other.uncut_mm3


def _copy(cut: Triangles, first: Placed, other: Placed) -> Triangles:
    if cut is first.triangles:
        return other.triangles
    return transformed(cut, np.linalg.pinv(first.matrix) @ other.matrix)


def _cut(placed: Placed) -> tuple[Triangles, float]:
    """The object less its negative volumes, or else as it is, with the volume that they would take."""
    if placed.cuts is None or not len(placed.cuts):
        return placed.triangles, 0
    solid, cuts = Solid(placed.triangles), Solid(placed.cuts)
    try:
        return solid.without(cuts), 0
    except Malformed:
        return placed.triangles, solid.volume_within(cuts)
