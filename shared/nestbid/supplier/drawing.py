"""Draws a build's plate from above, as an SVG file."""

import colorsys
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from nestbid.supplier.builds import Build
from nestbid.supplier.nesting import Bed, Grid
from nestbid.supplier.work import UM_PER_MM

_PLATE_PX, _MARGIN_PX, _HEAD_PX = 560, 20, 68
_INK, _MUTED = "#1c2430", "#566173"
# About the width of a character, for a font size of 1.
_CHARACTER = 0.62
_NOT_XML = re.compile(r"[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def draw_plate(build: Build, title: str) -> bytes:
    """The front of the plate is at the bottom. Parts of one order share a colour."""
    bed = Bed.of(build.machine)
    scale = _PLATE_PX / max(bed.width_um, bed.depth_um)
    width, height = _PLATE_PX + 2 * _MARGIN_PX, round(bed.depth_um * scale) + _HEAD_PX + _MARGIN_PX
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}")
    svg.attrib |= {"width": str(width), "height": str(height), "font-family": "sans-serif", "role": "img"}
    _add(svg, "title", title)
    _add(svg, "rect", width=width, height=height, fill="white")
    for text, y, largest, colour in ((title, 30, 18, _INK), (_summary(build, bed), 52, 13, _MUTED)):
        size = min(largest, _PLATE_PX / (_CHARACTER * 0.9 * max(len(text), 1)))
        _add(svg, "text", text, x=_MARGIN_PX, y=y, font_size=size, fill=colour)
    plate = _add(svg, "g", transform=f"translate({_MARGIN_PX} {_HEAD_PX})", text_anchor="middle")
    _add(
        plate, "rect", width=bed.width_um * scale, height=bed.depth_um * scale, fill="#f1f3f6", stroke=_MUTED
    )
    works = {work.id: (index, work) for index, work in enumerate(build.works)}
    for grid in build.grids:
        index, work = works[grid.order]
        group = _add(plate, "g")
        size_mm = " × ".join(f"{side:g}" for side in work.job.parts[grid.part].size_mm)
        _add(group, "title", f"{grid.order}: {size_mm} mm")
        _draw_grid(group, grid, bed, scale, hue=(0.58 + index * 0.618) % 1)
    indent(svg)
    return (tostring(svg, encoding="unicode") + "\n").encode()


def _summary(build: Build, bed: Bed) -> str:
    copies = sum(grid.columns * grid.rows for grid in build.grids)
    tallest_um = max(work.height_um for work in build.works)
    facts = (
        f"{bed.width_um / UM_PER_MM:g} × {bed.depth_um / UM_PER_MM:g} mm",
        f"{len(build.works)} order{'s' * (len(build.works) > 1)}",
        f"{copies:,} part{'s' * (copies > 1)} up to {tallest_um / UM_PER_MM:.4g} mm tall",
        f"{build.plate_use:.0%} covered",
        f"{float(build.hours):.1f} h",
    )
    return " · ".join(facts)


def _draw_grid(group: Element, grid: Grid, bed: Bed, scale: float, hue: float) -> None:
    width, depth = grid.width_um * scale, grid.depth_um * scale

    def corners() -> Iterator[tuple[float, float]]:
        for x_um, y_um in grid.corners(bed.spacing_um):
            yield x_um * scale, (bed.depth_um - y_um) * scale - depth

    outline = "".join(f"M{x:.2f} {y:.2f}h{width:.2f}v{depth:.2f}h{-width:.2f}z" for x, y in corners())
    _add(group, "path", d=outline, fill=_colour(hue, 0.83), stroke=_colour(hue, 0.35), stroke_width=0.75)
    length = _CHARACTER * (len(grid.order) + 1)
    flat, upright = min(13, width / length, depth * 0.8), min(13, depth / length, width * 0.8)
    turn = upright > flat * 1.3
    if (size := upright if turn else flat) >= 5:
        for x, y in corners():
            place = f"translate({x + width / 2:.2f} {y + depth / 2:.2f}){' rotate(-90)' * turn}"
            _add(group, "text", grid.order, transform=place, y=size * 0.35, font_size=size, fill=_INK)


def _colour(hue: float, lightness: float) -> str:
    return "#" + "".join(
        f"{round(channel * 255):02x}" for channel in colorsys.hls_to_rgb(hue, lightness, 0.55)
    )


def _add(parent: Element, tag: str, text: str | None = None, **attributes: str | float) -> Element:
    shown = {
        name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 2):g}"
        for name, value in attributes.items()
    }
    element = SubElement(parent, tag, shown)
    element.text = text and _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)
    return element
