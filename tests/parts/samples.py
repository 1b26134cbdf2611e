"""Small part files that owe nothing to the readers."""

import io
import struct
import zipfile
from pathlib import Path

CORNERS = [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
FACES = [face for a, b, c, d in QUADS for face in ((a, b, c), (a, c, d))]
# In inches: a plate of 50.8 × 25.4 × 5 mm, and two subassemblies, each with two pins of ⌀ 10 × 20 mm.
ASSEMBLY = Path(__file__).with_name("assembly.step").read_bytes()
CORE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
RELATIONSHIPS = (
    '<Relationships><Relationship Id="r" Target="/3D/main.model" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
)


def vertices(size=(10, 20, 30), at=(0, 0, 0)):
    return [tuple(o + c * s for o, c, s in zip(at, corner, size, strict=True)) for corner in CORNERS]


def box(size=(10, 20, 30), at=(0, 0, 0)):
    points = vertices(size, at)
    return [[points[index] for index in face] for face in FACES]


def inside_out(triangles):
    return [triangle[::-1] for triangle in triangles]


def binary_stl(triangles, header=b"", count=None, attribute=0):
    facets = (struct.pack("<12fH", 0, 0, 0, *a, *b, *c, attribute) for a, b, c in triangles)
    return header.ljust(80) + struct.pack("<I", len(triangles) if count is None else count) + b"".join(facets)


def ascii_stl(triangles):
    loops = ("".join(f"  vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in triangles)
    facets = "".join(f"facet normal 0 0 0\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops)
    return f"solid part\n{facets}endsolid part\n"


def obj(corner=lambda index: index + 1):
    points = "".join(f"v {x} {y} {z}\n" for x, y, z in vertices())
    return points + "".join(f"f {' '.join(str(corner(index)) for index in quad)}\n" for quad in QUADS)


def ply(form="ascii", faces=QUADS):
    header = (
        f"ply\nformat {form} 1.0\ncomment a box\nelement vertex 8\nproperty float x\nproperty float y\n"
        f"property float z\nproperty uchar red\nelement face {len(faces)}\n"
        "property list uchar int vertex_indices\nend_header\n"
    )
    records = [("3fB", (*point, 9)) for point in vertices()]
    records += [(f"B{len(face)}i", (len(face), *face)) for face in faces]
    if form == "ascii":
        return (header + "".join(" ".join(map(str, values)) + "\n" for _, values in records)).encode()
    order = "<" if "little" in form else ">"
    return header.encode() + b"".join(struct.pack(order + layout, *values) for layout, values in records)


def box_object(object_id=1, kind="model", boxes=(((10, 20, 30), (0, 0, 0)),), extra=""):
    """Each box is a size and a place, and takes 12 triangles."""
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for each in boxes for x, y, z in vertices(*each))
    corners = ([8 * number + corner for corner in face] for number in range(len(boxes)) for face in FACES)
    faces = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in corners)
    mesh = f"<mesh><vertices>{points}</vertices><triangles>{faces}</triangles></mesh>"
    return f'<object id="{object_id}" type="{kind}">{extra}{mesh}</object>'


def group(object_id, *components):
    inner = "".join(f"<component {attributes}/>" for attributes in components)
    return f'<object id="{object_id}"><components>{inner}</components></object>'


def model(objects=None, items=('objectid="1"',), unit="millimeter"):
    build = "".join(f"<item {attributes}/>" for attributes in items)
    return (
        f'<model xmlns="{CORE}" xmlns:p="{PRODUCTION}" unit="{unit}">'
        f"<resources>{box_object() if objects is None else objects}</resources><build>{build}</build></model>"
    )


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def threemf(main=None, others=None):
    return archive({"_rels/.rels": RELATIONSHIPS, "3D/main.model": main or model(), **(others or {})})
