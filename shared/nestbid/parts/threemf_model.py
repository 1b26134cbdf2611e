"""One XML member of a 3MF file: its objects, and the items that its build places."""

from array import array
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nestbid.parts.slicers import CURA_HELPERS
from nestbid.parts.source import Archive, Malformed, local_name
from nestbid.parts.triangles import Floats, Triangles, check_count
from nestbid.parts.units import Unit

MAX_PLACEMENTS = 100_000
MAX_OTHER_ELEMENTS = 300_000

CORE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
_CORES = (CORE, "http://schemas.microsoft.com/3dmanufacturing/2013/01")
_PATH = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06 path"
_VERTICES, _TRIANGLES = ({f"{core} {name}" for core in _CORES} for name in ("vertex", "triangle"))
_NOT_THE_PART = ("support", "solidsupport", "other")
# A model can have a few of these for each triangle, and none changes its shape.
_APPEARANCE = ("color", "tex2coord", "multi", "composite", "ref", "refrange")
_ELEMENTS_PER_TRIANGLE = 8
_HARMLESS_EXTENSIONS = ("/production/", "/material/", "/trianglesets/", "bambulab", "slic3r", "ultimaker")
_UNREAD_SHAPES = {
    "beam": "a beam lattice",
    "booleanshape": "Boolean shapes",
    "displacementmesh": "a displacement map",
    "levelset": "an implicit surface",
}


@dataclass(frozen=True)
class Placement:
    member: str
    object_id: str
    matrix: Floats
    printable: bool


@dataclass
class Object:
    attributes: dict[str, str] = field(default_factory=dict)
    printed: bool = True
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    components: list[Placement] = field(default_factory=list)

    @cached_property
    def triangles(self) -> Triangles:
        points = np.frombuffer(self.coordinates).reshape(-1, 3)
        return points[np.frombuffer(self.corners, np.int64).reshape(-1, 3)]


class ModelXml:
    def __init__(self, archive: Archive, member: str) -> None:
        self.unit = Unit.MM
        self.objects: dict[str, Object] = {}
        self.build: list[Placement] = []
        self._member = member
        self._open = Object()
        self._placements = self._others = 0
        self._namespaces: dict[str, str] = {}
        self._in_helper_flag = False
        archive.walk(member, self._on_element, self._on_text, self._namespaces.__setitem__, _most_elements)

    def _on_element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _VERTICES:
            self._open.coordinates.extend(
                (float(attributes["x"]), float(attributes["y"]), float(attributes["z"]))
            )
        elif tag in _TRIANGLES:
            corners = int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])
            if min(corners) < 0 or max(corners) * 3 >= len(self._open.coordinates):
                raise Malformed("a triangle names a vertex that its object lacks")
            self._open.corners.extend(corners)
        else:
            self._on_rare_element(*tag.rpartition(" ")[::2], attributes)

    def _on_rare_element(self, namespace: str, name: str, attributes: dict[str, str]) -> None:
        setting = attributes.get("name") or attributes.get("key") or ""
        self._in_helper_flag = name in ("metadata", "setting") and setting.rpartition(":")[2] in CURA_HELPERS
        if name in _UNREAD_SHAPES:
            raise _unread(_UNREAD_SHAPES[name])
        if namespace not in _CORES or name not in ("object", "component", "item", "model"):
            self._others += name not in _APPEARANCE
            if self._others > MAX_OTHER_ELEMENTS + 8 * self._placements:
                raise Malformed(
                    f"more than the limit of {MAX_OTHER_ELEMENTS:,} elements that are no part of a mesh"
                )
        elif name == "object":
            self._count_placement()
            printed = attributes.get("type") not in _NOT_THE_PART
            self._open = self.objects[attributes["id"]] = Object(attributes, printed)
        elif name == "component":
            self._open.components.append(self._placement(attributes))
        elif name == "item":
            self._open = Object()
            self.build.append(self._placement(attributes))
        else:
            self.unit = Unit.parse(attributes.get("unit", "millimeter"))
            for prefix in attributes.get("requiredextensions", "").split():
                if not any(
                    word in self._namespaces.get(prefix, "/material/") for word in _HARMLESS_EXTENSIONS
                ):
                    raise _unread(
                        f"the extension {self._namespaces[prefix].rpartition('3dmanufacturing/')[2][:60]}"
                    )

    def _on_text(self, text: str) -> None:
        if self._in_helper_flag and text.strip().lower() in ("true", "1"):
            self._open.printed = False

    def _count_placement(self) -> None:
        self._placements += 1
        check_placements(self._placements // 2)

    def _placement(self, attributes: dict[str, str]) -> Placement:
        self._count_placement()
        matrix = np.identity(4)
        if numbers := attributes.get("transform", "").split():
            if len(numbers) != 12:
                raise Malformed(f"a transform has {len(numbers)} numbers, not 12")
            matrix[:, :3] = np.reshape([float(number) for number in numbers], (4, 3))
        flag = next((value for name, value in attributes.items() if local_name(name) == "printable"), "1")
        printable = flag.lower() not in ("0", "false")
        return Placement(attributes.get(_PATH, self._member), attributes["objectid"], matrix, printable)


def check_placements(count: int) -> None:
    if count > MAX_PLACEMENTS:
        raise Malformed(f"more than the limit of {MAX_PLACEMENTS:,} objects or placements")


def _most_elements(xml: bytes) -> int:
    """Counting bytes is quick, so junk is refused without being parsed."""
    check_count(triangles := xml.count(b"v3="))
    return MAX_OTHER_ELEMENTS + 2 * MAX_PLACEMENTS + _ELEMENTS_PER_TRIANGLE * triangles


def _unread(what: str) -> Malformed:
    return Malformed(f"it needs {what}, which is not read; export the part as a plain mesh")
