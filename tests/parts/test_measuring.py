import io
import json

import pytest

from nestbid.demo import shapes
from nestbid.errors import InputError
from nestbid.parts import Unit, load_mesh, parse_mesh
from tests.parts.samples import binary_stl, box
from tests.support.cli import nestbid
from tests.support.outside import outside


def measure(triangles, unit=None):
    return parse_mesh(binary_stl(triangles), "part", unit).measurement


@pytest.mark.parametrize(
    ("name", "size", "volume"),
    [
        ("luzedi_3.stl", (32.2309, 32.2309, 6), 2858.64),
        ("luzedi_4.stl", (110, 35, 15), 44983.4),
        ("luzedi_8.stl", (110, 48.9522, 11.9795), 22918),
        ("numpystl_binary_HalfDonut.stl", (3, 0.5, 3), 2.34315),
        ("trimesh_angle_block.STL", (1.33858, 1, 1.35198), 1.14552),
        ("trimesh_box.obj", (2, 2, 2), 8),
        ("box.3mf", (10, 20, 30), 6000),
        ("box_prod.3mf", (10, 20, 30), 6000),
    ],
)
def test_real_files_measure_as_published(name, size, volume):
    found = load_mesh(outside(f"meshes/{name}")).measurement
    assert (*found.size_mm, found.volume_mm3) == pytest.approx((*size, volume), rel=1e-4)
    assert found.watertight


def test_a_real_3mf_counts_all_six_placements():
    found = load_mesh(outside("meshes/multiple_cylinders.3mf")).measurement
    assert found.size_mm == pytest.approx((42 + 20, 20.7964 + 19.7964, 20), rel=1e-4)
    # Each is a prism of many sides inside a cylinder 20 across and 20 tall.
    assert found.volume_mm3 == pytest.approx(6 * 3.1416 * 10**2 * 20, rel=0.02)


@pytest.mark.parametrize("name", ["trimesh_multibody.stl", "trimesh_two_objects.obj"])
def test_real_files_of_several_bodies_have_the_size_that_trimesh_finds(name):
    import trimesh

    path = outside(f"meshes/{name}")
    found = load_mesh(path).measurement
    assert found.size_mm == pytest.approx(trimesh.load_mesh(path).extents, rel=1e-4)
    assert found.watertight


@pytest.mark.parametrize(
    "mesh",
    [shapes.gear(50, 9), shapes.housing(90, 60, 30), shapes.duct(80, 50, 60), shapes.flange(60, 20),
     shapes.nozzle(30, 50), shapes.pulley(40, 16)],
    ids=lambda mesh: mesh.name,
)  # fmt: skip
def test_trimesh_agrees_about_the_stl_that_we_write(mesh):
    import trimesh

    theirs, ours = trimesh.load_mesh(io.BytesIO(mesh.as_stl()), "stl"), mesh.measurement
    assert theirs.is_volume
    assert (ours.watertight, ours.warnings) == (True, ())
    assert (*ours.size_mm, ours.volume_mm3) == pytest.approx((*theirs.extents, theirs.volume), rel=1e-4)


def test_a_hole_is_reported():
    found = measure(box()[:-1])
    assert not found.watertight
    assert found.warnings == ("not watertight: 3 edges are open, so the volume is a guess",)


def test_flipped_triangles_do_not_spoil_the_volume():
    found = measure(
        [triangle[::-1] if index in (0, 5, 6) else triangle for index, triangle in enumerate(box())]
    )
    assert (found.volume_mm3, found.watertight) == (6000, True)
    assert "3 triangles face inwards" in found.warnings[0]


def test_a_cavity_is_subtracted():
    assert measure(box() + [triangle[::-1] for triangle in box((2, 2, 2), (4, 4, 4))]).volume_mm3 == 5992


def test_bodies_that_touch_are_watertight():
    found = measure(box() + box(at=(10, 20, 0)))
    assert (found.volume_mm3, found.watertight) == (12000, True)


def test_a_sheet_cannot_be_ordered():
    with pytest.raises(InputError, match="encloses no volume"):
        parse_mesh(binary_stl(box()[:2]), "sheet").as_part()


@pytest.mark.parametrize(
    ("size", "hint"),
    [
        ((2, 1, 1), "50.8 mm with units in"),
        ((0.08, 0.02, 0.01), "80 mm with units m"),
        ((9e4, 1e4, 1e4), "units um"),
    ],
)
def test_an_odd_size_suggests_a_unit_unless_one_is_given(size, hint):
    assert hint in measure(box(size)).warnings[0]
    assert measure(box(size), Unit.MM).warnings == ()


def test_the_rewritten_stl_keeps_the_shape_and_nothing_else():
    named = binary_stl(box((1, 2, 3), at=(70, 80, 90)), b"secret-project", attribute=0x7FFF)
    rewritten = parse_mesh(named, "secret.stl", Unit.CM).as_stl()
    assert rewritten == parse_mesh(binary_stl(box()), "other.stl").as_stl()
    assert rewritten[:80] == bytes(80)


def test_inspect_prints_json_and_warns_beside_it(tmp_path):
    (tmp_path / "pin.stl").write_bytes(binary_stl(box((1, 2, 3))))
    result = nestbid("inspect", tmp_path / "pin.stl", "--json")
    assert json.loads(result.stdout) == {"size_mm": [1, 2, 3], "volume_mm3": 6, "watertight": True}
    assert "names no unit" in result.stderr
    assert "25.4 x 50.8 x 76.2 mm" in nestbid("inspect", tmp_path / "pin.stl", "--units", "inch").stdout


def test_inspect_exits_2_on_a_missing_file(tmp_path):
    result = nestbid("inspect", tmp_path / "gone.stl")
    assert (result.returncode, result.stdout) == (2, "")
    assert "gone.stl: cannot be read" in result.stderr
