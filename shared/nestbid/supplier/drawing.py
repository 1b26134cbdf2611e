"""Draws a build as an SVG file: its plate from above or, for a stack, a front view and cuts through it."""

import colorsys
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from nestbid.supplier.builds import Build
from nestbid.supplier.layout import Bed, Grid
from nestbid.supplier.markup import xml_text
from nestbid.supplier.work import UM_PER_MM

_PLATE_PX, _CUT_PX, _CUTS_ACROSS, _MARGIN_PX, _HEAD_PX, _CAPTION_PX = 560, 360, 3, 20, 68, 22
_MAX_CUTS = 35
_INK, _MUTED, _BED = "#1c2430", "#566173", "#f1f3f6"
# About the width of a character, for a font size of 1.
_CHARACTER = 0.62


class _Canvas(NamedTuple):
    bed: Bed
    scale: float
    hues: dict[str, float]


def draw_build(build: Build, title: str) -> bytes:
    """The front of the plate is at the bottom. Parts of one order share a colour."""
    bed, is_stacked = Bed.of(build.machine), build.is_stacked
    hues = {work.id: (0.58 + index * 0.618) % 1 for index, work in enumerate(build.works)}
    canvas = _Canvas(bed, (_CUT_PX if is_stacked else _PLATE_PX) / max(bed.width_um, bed.depth_um), hues)
    body = Element("g", transform=f"translate({_MARGIN_PX} {_HEAD_PX})", attrib={"text-anchor": "middle"})
    if is_stacked:
        inner_width, inner_height = _draw_stack(body, build, canvas)
    else:
        _draw_from_above(body, build.grids, canvas)
        inner_width, inner_height = _PLATE_PX, bed.depth_um * canvas.scale
    width, height = round(inner_width) + 2 * _MARGIN_PX, round(inner_height) + _HEAD_PX + _MARGIN_PX
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}")
    svg.attrib |= {"width": str(width), "height": str(height), "font-family": "sans-serif", "role": "img"}
    _add(svg, "title", title)
    _add(svg, "rect", width=width, height=height, fill="white")
    for text, y, largest, colour in ((title, 30, 18, _INK), (_summary(build, bed), 52, 13, _MUTED)):
        size = min(largest, inner_width / (_CHARACTER * 0.9 * max(len(text), 1)))
        _add(svg, "text", text, x=_MARGIN_PX, y=y, font_size=size, fill=colour)
    svg.append(body)
    indent(svg)
    return (tostring(svg, encoding="unicode") + "\n").encode()


def _summary(build: Build, bed: Bed) -> str:
    copies = sum(grid.copies for grid in build.grids)
    facts = (
        f"{bed.width_um / UM_PER_MM:g} × {bed.depth_um / UM_PER_MM:g} mm",
        f"{len(build.works)} order{'s' * (len(build.works) > 1)}",
        f"{copies:,} part{'s' * (copies > 1)} up to {build.height_um / UM_PER_MM:.4g} mm tall",
        f"{build.plate_use:.0%} {'filled' if build.is_stacked else 'covered'}",
        f"{float(build.hours):.1f} h",
    )
    return " · ".join(facts)


def _draw_stack(body: Element, build: Build, canvas: _Canvas) -> tuple[float, float]:
    """Return the width and height that it took."""
    bed, scale, _ = canvas
    heights = _cut_heights(build.grids, bed.spacing_um)
    shown = heights[:: math.ceil(len(heights) / _MAX_CUTS)]
    front_scale = (
        min(scale, bed.depth_um * scale / build.height_um) if build.height_um > bed.depth_um else scale
    )
    step_x, step_y = _CUT_PX + _MARGIN_PX, bed.depth_um * scale + _CAPTION_PX + _MARGIN_PX

    def panel(place: int, caption: str) -> Element:
        x, y = place % _CUTS_ACROSS * step_x, place // _CUTS_ACROSS * step_y
        _add(body, "text", caption, x=x, y=y + 14, font_size=13, fill=_INK, text_anchor="start")
        return _add(body, "g", transform=f"translate({x:.2f} {y + _CAPTION_PX:.2f})")

    some = "" if shown == heights else f", with {len(shown)} of the {len(heights)} cuts that show every part"
    _draw_from_the_front(panel(0, f"From the front{some}"), build, shown, canvas._replace(scale=front_scale))
    for place, height_um in enumerate(shown, start=1):
        cut = (grid for grid in build.grids if _is_cut(grid, height_um, bed.spacing_um))
        _draw_from_above(panel(place, f"Cut at {height_um / UM_PER_MM:.1f} mm"), cut, canvas)
    panels = len(shown) + 1
    return min(panels, _CUTS_ACROSS) * step_x - _MARGIN_PX, math.ceil(
        panels / _CUTS_ACROSS
    ) * step_y - _MARGIN_PX


def _cut_heights(grids: Sequence[Grid], spacing_um: int) -> list[int]:
    """The fewest heights such that each part is cut at one. Layers of copies look alike, and get one cut."""
    heights: list[int] = []
    for grid in sorted(grids, key=lambda grid: grid.z_um + grid.pose.height_um):
        if not (heights and _is_cut(grid, heights[-1], spacing_um)):
            heights.append(grid.z_um + grid.pose.height_um - 1)
    return heights


def _is_cut(grid: Grid, height_um: int, spacing_um: int) -> bool:
    layer, above = divmod(height_um - grid.z_um, grid.pose.height_um + spacing_um)
    return 0 <= layer < grid.layers and above < grid.pose.height_um


def _draw_from_the_front(view: Element, build: Build, cuts: Sequence[int], canvas: _Canvas) -> None:
    bed, scale, _ = canvas
    top = build.height_um
    _add(view, "rect", width=bed.width_um * scale, height=top * scale, fill=_BED, stroke=_MUTED)
    for grid in sorted(build.grids, key=lambda grid: -grid.y_um):
        width, height = grid.pose.width_um * scale, grid.pose.height_um * scale
        corners = (
            (x * scale, (top - z) * scale) for x, _, z in grid._replace(rows=1).corners(bed.spacing_um)
        )
        outline = "".join(f"M{x:.2f} {y:.2f}h{width:.2f}v{-height:.2f}h{-width:.2f}z" for x, y in corners)
        _add_outline(view, outline, canvas.hues[grid.pose.piece.order])
    lines = "".join(f"M0 {(top - height_um) * scale:.2f}h{bed.width_um * scale:.2f}" for height_um in cuts)
    _add(view, "path", d=lines, stroke=_INK, stroke_width=0.6, stroke_dasharray="4 3")


def _draw_from_above(view: Element, grids: Iterable[Grid], canvas: _Canvas) -> None:
    bed, scale, hues = canvas
    _add(view, "rect", width=bed.width_um * scale, height=bed.depth_um * scale, fill=_BED, stroke=_MUTED)
    for grid in grids:
        piece, group = grid.pose.piece, _add(view, "g")
        size_mm = " × ".join(f"{side / UM_PER_MM:g}" for side in piece.box_um)
        _add(group, "title", f"{piece.order}: {size_mm} mm, from {grid.z_um / UM_PER_MM:g} mm up")
        corners = [
            (x * scale, (bed.depth_um - y) * scale)
            for x, y, _ in grid._replace(layers=1).corners(bed.spacing_um)
        ]
        first, *others = [(x * scale, -y * scale) for x, y in _footprint(grid)]
        sides = "".join(
            f"l{b[0] - a[0]:.2f} {b[1] - a[1]:.2f}" for a, b in zip([first, *others], others, strict=False)
        )
        outline = "".join(f"M{x + first[0]:.2f} {y + first[1]:.2f}{sides}z" for x, y in corners)
        _add_outline(group, outline, hues[piece.order])
        _label(group, piece.order, corners, grid.pose.width_um * scale, grid.pose.depth_um * scale)


def _footprint(grid: Grid) -> list[tuple[float, float]]:
    """The corners of a copy, within its cell."""
    pose = grid.pose
    width, depth = pose.width_um, pose.depth_um
    if not pose.angle % 90:
        return [(0, 0), (width, 0), (width, depth), (0, depth)]
    rotation, shift = pose.placing()
    one, other = (
        rotation[:2, axis] * side for axis, side in enumerate(pose.piece.box_um) if axis != pose.up // 2
    )
    start = shift[:2] * UM_PER_MM
    return [(x, y) for x, y in (start, start + one, start + one + other, start + other)]


def _label(
    group: Element, text: str, corners: Sequence[tuple[float, float]], width: float, depth: float
) -> None:
    length = _CHARACTER * (len(text) + 1)
    flat, upright = min(13, width / length, depth * 0.8), min(13, depth / length, width * 0.8)
    turn = upright > flat * 1.3
    if (size := upright if turn else flat) >= 5:
        for x, y in corners:
            place = f"translate({x + width / 2:.2f} {y - depth / 2:.2f}){' rotate(-90)' * turn}"
            _add(group, "text", text, transform=place, y=size * 0.35, font_size=size, fill=_INK)


def _add_outline(parent: Element, outline: str, hue: float) -> None:
    _add(parent, "path", d=outline, fill=_colour(hue, 0.83), stroke=_colour(hue, 0.35), stroke_width=0.75)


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
    element.text = text and xml_text(text)
    return element
