"""Slicers' projects, and files that hold several parts."""

import pytest

from nestbid.errors import InputError
from nestbid.parts import load_model, parse_model
from tests.parts.samples import archive, binary_stl, box, box_object, group, model, obj, threemf
from tests.support.outside import outside

BODY = ((40, 20, 10), (0, 0, 0))
# It takes 1,000 mm³ of the body, and reaches far above it.
POST = ((10, 10, 50), (5, 5, 0))


def moved(object_id, x=0, linear="1 0 0 0 1 0 0 0 1"):
    return f'objectid="{object_id}" transform="{linear} {x} 0 0"'


def prusa(key, value, items=('objectid="1"',)):
    settings = (
        '<config><object id="1"><volume firstid="0" lastid="11"/><volume firstid="12" lastid="23">'
        f'<metadata type="volume" key="{key}" value="{value}"/></volume></object></config>'
    )
    return threemf(
        model(box_object(boxes=[BODY, POST]), items), {"Metadata/Slic3r_PE_model.config": settings}
    )


def bambu(subtype):
    member = model(box_object(1, boxes=[BODY]) + box_object(2, boxes=[POST]), [])
    main = model(group(2, *(f'objectid="{n}" p:path="/3D/Objects/o.model"' for n in (1, 2))), [moved(2)])
    parts = f'<part id="1" subtype="normal_part"/><part id="2" subtype="{subtype}"/>'
    settings = f'<config><object id="2">{parts}</object></config>'
    return threemf(main, {"3D/Objects/o.model": member, "Metadata/model_settings.config": settings})


def cura(setting, value="True"):
    flag = f'<metadatagroup><metadata name="cura:{setting}">{value}</metadata></metadatagroup>'
    objects = box_object(1, boxes=[BODY]) + box_object(2, boxes=[POST], extra=flag)
    return threemf(model(objects + group(3, moved(1), moved(2)), [moved(3)]))


def parts_of(data):
    found = parse_model(data, "file").parts
    return [(mesh.measurement.size_mm, mesh.measurement.volume_mm3, quantity) for mesh, quantity in found]


HELPERS = {
    **{
        kind: prusa("volume_type", kind)
        for kind in ("ParameterModifier", "SupportBlocker", "SupportEnforcer")
    },
    "an old modifier": prusa("modifier", "1"),
    **{kind: bambu(kind) for kind in ("modifier_part", "support_blocker", "support_enforcer")},
    **{kind: cura(kind) for kind in ("anti_overhang_mesh", "infill_mesh", "cutting_mesh", "support_mesh")},
}


@pytest.mark.parametrize("case", HELPERS)
def test_what_only_steers_the_slicer_is_left_out(case):
    assert parts_of(HELPERS[case]) == [((40, 20, 10), 8000, 1)]


@pytest.mark.parametrize(
    "data",
    [prusa("volume_type", "ModelPart"), bambu("normal_part"), cura("infill_mesh", "False")],
    ids=range(3),
)
def test_the_volumes_of_one_object_are_one_solid(data):
    assert parts_of(data) == [((40, 20, 50), 12_000, 1)]


@pytest.mark.parametrize(
    "data", [prusa("volume_type", "NegativeVolume"), bambu("negative_part")], ids=range(2)
)
def test_a_negative_volume_is_cut_out_of_the_mesh_that_a_supplier_gets(data):
    assert parts_of(data) == parts_of(parse_model(data, "file").whole.as_stl()) == [((40, 20, 10), 7000, 1)]


def test_every_copy_of_a_cut_object_is_cut():
    items = [moved(1), moved(1, 100, "0 1 0 -1 0 0 0 0 1")]
    found = parse_model(prusa("volume_type", "NegativeVolume", items), "file")
    assert (found.parts[0].quantity, found.whole.measurement.volume_mm3) == (2, 14_000)


def test_unprintable_objects_are_left_out_with_a_word():
    skipped = moved(1, 50) + ' printable="0"'
    found = parse_model(threemf(model(items=[moved(1), skipped])), "file").measurement
    assert found.volume_mm3 == 6000
    assert found.warnings == ("1 object is left out, being marked as not to be printed",)
    with pytest.raises(InputError, match="all its objects are marked as not to be printed"):
        parse_model(threemf(model(items=[skipped])), "file")


def test_equal_objects_are_a_quantity_but_a_scaled_one_is_another_part():
    items = [moved(1), moved(2, 300), moved(1, 600, "1 0 0 0 0 1 0 -1 0"), moved(1, 900, "2 0 0 0 2 0 0 0 2")]
    assert parts_of(threemf(model(box_object(1) + box_object(2), items))) == [
        ((10, 20, 30), 6000, 3),
        ((20, 40, 60), 48_000, 1),
    ]


def test_a_mirror_image_is_another_part():
    handed = box_object(boxes=[((30, 5, 5), (0, 0, 0)), ((5, 15, 5), (0, 5, 0)), ((5, 5, 9), (25, 0, 5))])
    found = parts_of(threemf(model(handed, [moved(1), moved(1, 100, "-1 0 0 0 1 0 0 0 1")])))
    assert [quantity for _, _, quantity in found] == [1, 1]


def test_a_zip_is_its_parts_and_says_what_it_left_out():
    members = {"a.stl": binary_stl(box()), "a.obj": obj(), "b/c.stl": binary_stl(box(at=(7, 7, 7)))}
    data = archive(members | {"d.stl": binary_stl(box((9, 9, 9))), "notes.txt": "thanks"})
    assert parts_of(data) == [((10, 20, 30), 6000, 2), ((9, 9, 9), 729, 1)]
    assert parse_model(data, "file").measurement.warnings == (
        "a.obj is left out, being the same part as a.stl",
        "left out, as they are not STL, 3MF, STEP, OBJ or PLY files: notes.txt",
    )


@pytest.mark.parametrize(
    ("name", "volumes"),
    [
        *((f"{name}.3mf", [8000]) for name in ("prusa-modifier", "bambu-modifier", "cura-blocker")),
        *((name, [8000]) for name in ("not-printable.3mf", "old-namespace.3mf", "binary.ply")),
        *((f"{slicer}-negative.3mf", [7000]) for slicer in ("prusa", "bambu")),
        ("two-plates.3mf", [8000, 8000]),
        ("one-body-inverted.stl", [15_600]),
        ("overlap.stl", [20_000]),
        ("doubled-faces.stl", [4500]),
    ],
)
def test_the_reference_cases(name, volumes):
    parts = load_model(outside(f"cases/{name}")).parts
    assert [mesh.measurement.volume_mm3 for mesh, quantity in parts for _ in range(quantity)] == volumes
