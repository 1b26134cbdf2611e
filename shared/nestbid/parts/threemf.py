"""3MF files and slicers' projects: each item of the build that would be printed."""

from collections.abc import Iterator

import numpy as np

from nestbid.parts.scene import Placed, Scene
from nestbid.parts.slicers import Use, read_settings
from nestbid.parts.source import Archive, Malformed, member_key
from nestbid.parts.threemf_model import ModelXml, Object, Placement, check_placements
from nestbid.parts.triangles import Floats, Triangles, check_count, joined, transformed

MAX_COMPONENT_DEPTH = 32
_USUAL_ROOT = "3D/3dmodel.model"
_SUNK_MM = 0.1

_Piece = tuple[Use, Object, slice, Floats]


def find_root(archive: Archive) -> str | None:
    named = (target for kind, target in archive.relationships().values() if kind == "3dmodel")
    return next(named, _USUAL_ROOT if _USUAL_ROOT in archive else None)


def read_3mf(archive: Archive, root: str) -> Scene:
    return _Project(archive, root).read()


class _Project:
    def __init__(self, archive: Archive, root: str) -> None:
        self._archive = archive
        self._main = ModelXml(archive, root)
        self._root, self._members = member_key(root), {member_key(root): self._main}
        self._settings = read_settings(archive)
        self._visits = self._triangles = 0

    def read(self) -> Scene:
        build = self._main.build
        # All is counted against the limits before anything is made.
        found = [
            (item, list(self._pieces(item, np.identity(4), Use.PART, 0))) for item in build if item.printable
        ]
        printed = [(item, pieces) for item, pieces in found if any(piece[0] is Use.PART for piece in pieces)]
        if not printed and any(name.lower().endswith(".gcode") for name in self._archive.names()):
            raise Malformed("it is sliced, and holds no model; save the project instead")
        if not printed and any(not item.printable for item in build):
            raise Malformed("all its objects are marked as not to be printed")
        scene = Scene([_placed(item, pieces) for item, pieces in printed], self._main.unit)
        on_plates = self._settings.on_plates
        counts = {
            "left out, being marked as not to be printed": len(build) - len(found),
            "on no plate, but counted": sum(
                bool(on_plates) and i.object_id not in on_plates for i, _ in printed
            ),
            "partly below the plate, but counted whole": sum(
                self._settings.is_project and each.triangles[:, :, 2].min() < -_SUNK_MM
                for each in scene.objects
            ),
        }
        scene.warnings = [
            f"{n:,} object{' is' if n == 1 else 's are'} {what}" for what, n in counts.items() if n
        ]
        return scene

    def _pieces(self, placement: Placement, outer: Floats, use: Use, depth: int) -> Iterator[_Piece]:
        if depth > MAX_COMPONENT_DEPTH:
            raise Malformed(f"components contain themselves, or nest more than {MAX_COMPONENT_DEPTH} deep")
        found, self._visits = self._find(placement), self._visits + 1
        check_placements(self._visits)
        if not found.printed or use is Use.HELPER:
            return
        # Settings name objects of the main member, and other members number theirs anew.
        object_id = placement.object_id if member_key(placement.member) == self._root else ""
        matrix = placement.matrix @ outer
        for own_use, triangles in self._ranges(object_id, len(found.corners) // 3):
            if own_use is not Use.HELPER and (count := len(range(len(found.corners) // 3)[triangles])):
                self._triangles += count
                check_count(self._triangles)
                yield (own_use if use is Use.PART else use), found, triangles, matrix
        uses = self._settings.uses(object_id, [component.object_id for component in found.components])
        for component, own_use in zip(found.components, uses, strict=True):
            yield from self._pieces(component, matrix, own_use if use is Use.PART else use, depth + 1)

    def _ranges(self, object_id: str, count: int) -> list[tuple[Use, slice]]:
        volumes = self._settings.volumes.get(object_id, ())
        ranges = [(volume.use, volume.triangles) for volume in volumes if volume.triangles is not None]
        if count and any(triangles.stop > count for _, triangles in ranges):
            raise Malformed(f"the slicer's settings name triangles that object {object_id[:40]!r} lacks")
        self._visits += len(ranges) // 4
        return ranges or [(self._settings.uses(object_id, [object_id])[0], slice(None))]

    def _find(self, placement: Placement) -> Object:
        key = member_key(placement.member)
        if key not in self._members:
            self._members[key] = ModelXml(self._archive, placement.member)
        if (found := self._members[key].objects.get(placement.object_id)) is None:
            raise Malformed(
                f"{placement.member}: object {placement.object_id[:40]!r} is placed but not defined"
            )
        return found


def _placed(item: Placement, pieces: list[_Piece]) -> Placed:
    def used_as(wanted: Use) -> Triangles:
        return joined(
            transformed(o.triangles[part], matrix) for use, o, part, matrix in pieces if use is wanted
        )

    linear = item.matrix[:3, :3]
    # Copies of one object are equal however they are turned, but not if they are scaled or mirrored.
    stretch = (linear @ linear.T).round(5) + 0
    kind = (member_key(item.member), item.object_id, stretch.tobytes(), bool(np.linalg.det(linear) < 0))
    return Placed(used_as(Use.PART), used_as(Use.CUT), kind, item.matrix.copy())
