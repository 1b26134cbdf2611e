"""The entities of a STEP file, with every name and remark taken out."""

import re
from collections.abc import Iterable

from nestbid.parts.source import Malformed

_TEXT_OR_COMMENT = re.compile(r"'(?:[^']|'')*+'|/\*(?:.*?\*/|.*)", re.DOTALL)
_ENTITY = re.compile(r"#([0-9]{1,18})\s*=\s*([^;]*+)")
_REFERENCE = re.compile(r"#([0-9]{1,18})")
_SCHEMA = re.compile(r"FILE_SCHEMA\s*\(\s*\(\s*'([A-Za-z0-9_]{1,80}(?: *\{[0-9 ]{1,60}\})?)")
# The only texts that mean something to a reader: units, and the standards' own words.
_MEANINGFUL = re.compile(
    r"(?i)'(?:(?:milli|centi|kilo|micro)?met(?:re|er)s?|mm|inch(?:es)?|foot|feet|mil|degrees?|radians?|3d"
    r"|mechanical|design|part definition|distance_accuracy_value|international standard|automotive[ _]design"
    r"|config_control_design|core data for automotive mechanical design processes"
    r"|configuration controlled 3d designs of mechanical parts and assemblies)'"
)
_USAGE = "NEXT_ASSEMBLY_USAGE_OCCURRENCE"
_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','1970-01-01T00:00:00',(''),(''),'','','');
FILE_SCHEMA(('{}'));
ENDSEC;
DATA;
"""


class StepText:
    """Each product is named "p" and its number, as is each place where an assembly uses it."""

    def __init__(self, data: bytes) -> None:
        text = data.decode("latin-1")
        self._schema = found[1] if (found := _SCHEMA.search(text)) else "AUTOMOTIVE_DESIGN"
        # A line can break anywhere, even within a number.
        bare = _TEXT_OR_COMMENT.sub(_blank, text.replace("\r", "").replace("\n", ""))
        if "END-ISO-10303-21" not in bare:
            raise Malformed("the STEP file is cut short before its end")
        self._entities = {int(number): body.strip() for number, body in _ENTITY.findall(bare)}
        self._by_type: dict[str, list[int]] = {}
        for number, body in self._entities.items():
            self._by_type.setdefault(body.partition("(")[0].strip().upper(), []).append(number)
        self.products = set(self._by_type.get("PRODUCT", ()))
        self._shapes: dict[int, list[int]] = {}
        for shape in self._by_type.get("SHAPE_DEFINITION_REPRESENTATION", ()):
            if len(owners := self._reached(self._references(shape)[:1]) & self.products) == 1:
                self._shapes.setdefault(owners.pop(), []).append(shape)
        for product in self.products:
            self._name(product, product)
        for usage in self._by_type.get(_USAGE, ()):
            for product in self._reached(self._references(usage)[1:2]) & self.products:
                self._name(usage, product)

    def whole(self) -> bytes:
        return self._file(self._entities)

    def only(self, product: int) -> bytes:
        """What this product's shape refers to, which leaves out people, colours and all other parts."""
        roots = [*self._shapes.get(product, ())]
        shapes = {shape for root in roots for shape in self._references(root)[1:]}
        links = {
            n: set(self._references(n)) for n in self._by_type.get("SHAPE_REPRESENTATION_RELATIONSHIP", ())
        }
        while linked := [number for number, ends in links.items() if ends & shapes]:
            roots += linked
            shapes.update(*map(links.pop, linked))
        return self._file(
            sorted(self._reached([*roots, *self._by_type.get("APPLICATION_PROTOCOL_DEFINITION", ())]))
        )

    def _name(self, number: int, product: int) -> None:
        self._entities[number] = re.sub(r"'[^']*'", f"'p{product}'", self._entities[number], count=2)

    def _references(self, number: int) -> list[int]:
        return [int(found) for found in _REFERENCE.findall(self._entities[number])]

    def _reached(self, roots: Iterable[int]) -> set[int]:
        reached, waiting = set(), list(roots)
        while waiting:
            if (number := waiting.pop()) not in reached and number in self._entities:
                reached.add(number)
                waiting += self._references(number)
        return reached

    def _file(self, numbers: Iterable[int]) -> bytes:
        lines = "".join(f"#{number}={self._entities[number]};\n" for number in numbers)
        return f"{_HEADER.format(self._schema)}{lines}ENDSEC;\nEND-ISO-10303-21;\n".encode("latin-1")


def _blank(found: re.Match[str]) -> str:
    return " " if found[0][0] == "/" else found[0] if _MEANINGFUL.fullmatch(found[0]) else "''"
