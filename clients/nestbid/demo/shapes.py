"""Generated parts for samples. Each is a closed ring of cross-sections, in millimetres."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nestbid.parts import Mesh

Points = NDArray[np.float64]

_SEGMENTS = 48


def flange(diameter: float, height: float) -> Mesh:
    outer, hub, bore, base = diameter / 2, diameter / 4, diameter / 6, height / 4
    return _turned(
        "flange", [(bore, 0), (outer, 0), (outer, base), (hub, base), (hub, height), (bore, height)]
    )


def pulley(diameter: float, height: float) -> Mesh:
    rim, groove, bore = diameter / 2, diameter * 0.38, diameter / 10
    outside = [(rim, 0), (rim, height / 5), (groove, height / 2), (rim, height * 0.8), (rim, height)]
    return _turned("pulley", [(bore, 0), *outside, (bore, height)])


def nozzle(diameter: float, height: float) -> Mesh:
    base, tip, wall = diameter / 2, diameter / 5, diameter / 16
    outside = [(base, 0), (base, height / 4), (tip, height)]
    return _turned("nozzle", [*outside, *((radius - wall, z) for radius, z in reversed(outside))])


def gear(diameter: float, height: float) -> Mesh:
    teeth = 4 * max(3, round(diameter / 12))
    circle = _circle(4 * teeth)
    radii = np.tile([1, 1, 1 - 4.5 / teeth, 1 - 4.5 / teeth], teeth)[:, None] * diameter / 2
    outside, bore = circle * radii, circle * diameter / 8
    return _loft("gear", [(bore, 0), (outside, 0), (outside, height), (bore, height)])


def housing(width: float, depth: float, height: float) -> Mesh:
    """Four walls with rounded corners, on a lip."""
    wall, lip = 2.5, min(width, depth) / 5
    insets = [(lip, 0.0), (0, 0), (0, height), (wall, height), (wall, wall), (lip, wall)]
    return _loft("housing", [(_rounded(width - 2 * inset, depth - 2 * inset), z) for inset, z in insets])


def duct(width: float, depth: float, height: float) -> Mesh:
    """From a rectangular inlet to a round outlet."""
    wall, outlet = 2.0, min(width, depth) * 0.35
    inside, round_ = _rounded(width - 2 * wall, depth - 2 * wall), _circle(_SEGMENTS)
    sections = [(inside, 0.0), (_rounded(width, depth), 0.0), (round_ * outlet, height)]
    return _loft("duct", [*sections, (round_ * (outlet - wall), height)])


def _circle(points: int) -> Points:
    angles = np.arange(points) * 2 * math.pi / points
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _rounded(width: float, depth: float) -> Points:
    circle = _circle(_SEGMENTS).round(12)
    outline: Points = np.sign(circle) * np.abs(circle) ** 0.25 * (width / 2, depth / 2)
    return outline


def _turned(name: str, profile: Sequence[tuple[float, float]]) -> Mesh:
    return _loft(name, [(_circle(_SEGMENTS) * radius, z) for radius, z in profile])


def _loft(name: str, sections: Sequence[tuple[Points, float]]) -> Mesh:
    """Join each outline to the next, and the last to the first."""
    here = np.array([np.column_stack([outline, np.full(len(outline), z)]) for outline, z in sections])
    beside, above = np.roll(here, -1, axis=1), np.roll(here, -1, axis=0)
    across = np.roll(above, -1, axis=1)
    halves = np.stack([here, beside, across], axis=2), np.stack([here, across, above], axis=2)
    triangles = np.concatenate(halves).reshape(-1, 3, 3)
    return Mesh(name, triangles - triangles.min(axis=(0, 1)))
