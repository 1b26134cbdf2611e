"""What slicers record beside a 3MF's meshes: which are the part, which cut into it, and which only steer."""

from dataclasses import dataclass, field
from enum import Enum, auto

from nestbid.parts.source import Archive, Malformed, local_name

_PRUSA = ("Metadata/Slic3r_PE_model.config", "Metadata/Prusa_Slicer_model.config")
_BAMBU = "Metadata/model_settings.config"
_MAX_SETTINGS = 1_000_000
# Cura's settings for an object that is not the part.
CURA_HELPERS = ("anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh")


class Use(Enum):
    PART = auto()
    CUT = auto()
    HELPER = auto()


_USES = {"modelpart": Use.PART, "normal_part": Use.PART, "negativevolume": Use.CUT, "negative_part": Use.CUT}


@dataclass
class Volume:
    """In PrusaSlicer a range of an object's triangles. In Bambu Studio and OrcaSlicer, a component."""

    use: Use
    triangles: slice | None = None
    component: str | None = None


@dataclass
class Settings:
    """`volumes` goes by object id. `on_plates` has the objects on some plate, if the project has plates."""

    is_project: bool = False
    volumes: dict[str, list[Volume]] = field(default_factory=dict)
    on_plates: set[str] = field(default_factory=set)

    def uses(self, object_id: str, components: list[str]) -> list[Use]:
        """Components can share a mesh and differ in use, so they go by order where that fits."""
        volumes = [volume for volume in self.volumes.get(object_id, ()) if volume.triangles is None]
        if [volume.component for volume in volumes] == components:
            return [volume.use for volume in volumes]
        by_id = {volume.component: volume.use for volume in volumes}
        return [by_id.get(component, Use.PART) for component in components]


def read_settings(archive: Archive) -> Settings:
    settings = Settings()
    own: list[Volume] = []

    def on_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal own
        tag, key, value = local_name(tag), attributes.get("key"), attributes.get("value", "")
        if tag == "object":
            own = settings.volumes[attributes["id"]] = []
        elif tag in ("volume", "part"):
            own.append(_volume(attributes))
        elif key in ("volume_type", "part_type") and own:
            own[-1].use = _use(value)
        elif key == "modifier" and value == "1" and own:
            own[-1].use = Use.HELPER
        elif key == "object_id":
            settings.on_plates.add(value)

    for name in (name for name in (*_PRUSA, _BAMBU) if name in archive):
        settings.is_project = True
        archive.walk(name, on_element, most_elements=lambda _: _MAX_SETTINGS)
    return settings


def _volume(attributes: dict[str, str]) -> Volume:
    use = _use(attributes.get("subtype", "normal_part"))
    if "firstid" not in attributes:
        return Volume(use, component=attributes.get("id"))
    first, last = int(attributes["firstid"]), int(attributes["lastid"])
    if not 0 <= first <= last + 1:
        raise Malformed("a volume's triangles run backwards")
    return Volume(use, slice(first, last + 1))


def _use(text: str) -> Use:
    """Slicers keep adding kinds of helper, such as blockers, enforcers and seam marks."""
    return _USES.get(text.lower(), Use.HELPER)
