"""Reads part files, and measures the parts in them."""

from nestbid.parts.foreign import FORMATS
from nestbid.parts.mesh import Measurement, Mesh
from nestbid.parts.model import Copies, Model
from nestbid.parts.reading import MAX_MESH_BYTES, load_model, parse_model
from nestbid.parts.units import Unit

__all__ = [
    "FORMATS",
    "MAX_MESH_BYTES",
    "Copies",
    "Measurement",
    "Mesh",
    "Model",
    "Unit",
    "load_model",
    "parse_model",
]
