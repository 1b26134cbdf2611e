"""Reads a build's 3MF with lib3mf, and checks it with nothing from the packers."""

from collections import Counter
from typing import NamedTuple

import lib3mf
import numpy as np

SLACK_MM = 1e-4


class Placed(NamedTuple):
    name: str
    own_points: np.ndarray
    rotation: np.ndarray
    points: np.ndarray
    faces: np.ndarray


def read_build(data):
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromBuffer(data)
    assert (reader.GetWarningCount(), model.GetUnit()) == (0, lib3mf.ModelUnit.MilliMeter)
    meshes, placed, items = {}, [], model.GetBuildItems()
    while items.MoveNext():
        item = items.GetCurrent()
        if (key := item.GetObjectResourceID()) not in meshes:
            mesh = model.GetMeshObjectByID(key)
            assert mesh.IsManifoldAndOriented()
            points = np.array([list(vertex.Coordinates) for vertex in mesh.GetVertices()])
            faces = np.array([list(face.Indices) for face in mesh.GetTriangleIndices()])
            meshes[key] = mesh.GetName(), points, faces
        name, points, faces = meshes[key]
        matrix = np.array([list(row) for row in item.GetObjectTransform().Fields])
        placed.append(Placed(name, points, matrix[:3], points @ matrix[:3] + matrix[3], faces))
    return placed


def faults(placed, machine, wanted):
    """`wanted` has each part by its name in the build."""
    if Counter(each.name for each in placed) != {name: part.quantity for name, part in wanted.items()}:
        yield "wrong count"
    if not all(np.allclose(each.rotation @ each.rotation.T, np.identity(3), 0, 1e-6) for each in placed):
        yield "scaled"
    if any(np.linalg.det(each.rotation) < 0 for each in placed):
        yield "mirrored"
    lows, highs = (np.array([end(each.points, axis=0) for each in placed]) for end in (np.min, np.max))
    if (lows < -SLACK_MM).any() or (highs > np.array(machine.size_mm, float) + SLACK_MM).any():
        yield "out of bounds"
    if not machine.stacks and (lows[:, 2] > 0.002).any():
        yield "off the plate"
    gaps = (lows[:, None] - highs[None]).max(axis=2)
    if np.triu(np.maximum(gaps, gaps.T) < machine.spacing_mm - SLACK_MM, 1).any():
        yield "too close"
