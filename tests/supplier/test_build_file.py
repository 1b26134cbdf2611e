"""The 3MF of a build, with the parts' own meshes."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from nestbid.demo import shapes
from nestbid.errors import InputError
from nestbid.formats.jobs import listed_parts
from nestbid.parts import parse_model
from nestbid.supplier import build_file
from nestbid.supplier.quoting import quote
from nestbid.wire.job import Job, Listing
from tests.parts.samples import binary_stl, box
from tests.supplier import placed
from tests.supplier.shop import TODAY, machine
from tests.support.cli import nestbid
from tests.support.outside import ROOT

TILT = Rotation.from_euler("xyz", (20, 35, 50), degrees=True).as_matrix()
FILES = {"bar": binary_stl(np.array(box((120, 20, 10))) @ TILT), "pulley": shapes.pulley(40, 16).as_stl()}
MODELS = {name: parse_model(data, f"{name}.stl") for name, data in FILES.items()}
MESHES = [model.whole for model in MODELS.values()]
V1 = Path(__file__).parents[1] / "formats/v1/build.3mf"


def boxed_build(models, fleet, quantity=1):
    parts = {name: listed_parts(model)[0] for name, model in models.items()}
    wanted = {name: each.part.model_copy(update={"quantity": quantity}) for name, each in parts.items()}
    catalogue = [Listing(id=name, job=Job(parts=[part])) for name, part in wanted.items()]
    result = quote([fleet], catalogue, TODAY, shapes={name: [each.shape] for name, each in parts.items()})
    data = build_file.BuildWriter({}).write(result.asks[0].build)
    return data, {f"{name}-1": part for name, part in wanted.items()}


def volumes(copies):
    return {each.name: np.linalg.det(each.points[each.faces]).sum() / 6 for each in copies}


@pytest.mark.parametrize(("stacking", "quantity"), [(False, 2), (True, 25)])
def test_the_parts_take_the_places_of_their_boxes(stacking, quantity):
    fleet = machine(size=(130, 130, 300), stacking=stacking)
    data, wanted = boxed_build(MODELS, fleet, quantity)
    half, boxes = build_file.fill(data, "b", MESHES[:1])
    assert boxes == ["pulley-1"]
    filled, boxes = build_file.fill(half, "b", MESHES)
    copies = placed.read_build(filled)
    assert (boxes, list(placed.faults(copies, fleet, wanted))) == ([], [])
    assert volumes(copies) == pytest.approx(
        {name: part.volume_mm3 for name, part in wanted.items()}, rel=1e-3
    )


def test_the_recorded_build_can_still_be_filled():
    filled, boxes = build_file.fill(V1.read_bytes(), "b", MESHES[:1])
    (bar,) = placed.read_build(filled)
    assert (boxes, sorted(np.ptp(bar.points, axis=0).round(2))) == ([], [10, 20, 120])


def test_a_part_and_its_mirror_image_are_told_apart_by_name_or_not_at_all():
    left = np.array(box((30, 5, 5)) + box((5, 15, 5), (0, 5, 0)) + box((5, 5, 9), (25, 0, 5)))
    hands = binary_stl(left), binary_stl(left[:, ::-1] * (-1, 1, 1))
    data, _ = boxed_build({"o1": parse_model(hands[0], "left")}, machine())
    with pytest.raises(InputError, match=r"a\.stl and b\.stl both measure as o1-1 does"):
        build_file.fill(
            data, "b", [parse_model(hand, f"{n}.stl").whole for hand, n in zip(hands, "ab", strict=True)]
        )
    named = [parse_model(hands[1], "week-o2-1.stl").whole, parse_model(hands[0], "week-o1-1.stl").whole]
    assert build_file.fill(data, "b", named) == build_file.fill(data, "b", named[1:])


def test_a_table_with_files_gives_builds_that_are_ready_and_fill_serves_the_others(tmp_path):
    (tmp_path / "bar.stl").write_bytes(FILES["bar"])
    (tmp_path / "o.csv").write_text("id,file,material,Copies\nbar,bar.stl,PA12,3\n")
    done = nestbid("quote", ROOT / "examples/machines.csv", "--catalogue", "o.csv", "--json", cwd=tmp_path)
    ready = tmp_path / json.loads(done.stdout)["asks"][0]["3mf"]
    assert len(placed.read_build(ready.read_bytes())) == 3
    again = nestbid("fill", ready, "bar.stl", cwd=tmp_path)
    assert (again.returncode, "has no boxes to fill" in again.stderr) == (2, True)
    assert nestbid("fill", V1, "bar.stl", "--out", "print.3mf", cwd=tmp_path).returncode == 0
    assert (tmp_path / "print.3mf").read_bytes() == build_file.fill(V1.read_bytes(), "b", MESHES)[0]
