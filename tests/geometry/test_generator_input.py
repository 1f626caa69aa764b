"""Units, mistakes and the `raysee make` command."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raysee import RayseeError, load_surface, make_surface
from raysee.geometry._make import KINDS, check_parameters


@pytest.mark.parametrize(
    ("lengths", "unit", "height"),
    [
        ({"radius": "50nm", "height": "2um", "pitch": "0.4 µm"}, "nm", 2000),
        ({"radius": "0.05um", "height": "2um", "pitch": "0.4um"}, "um", 2),
        ({"radius": "50nm", "height": 2, "pitch": "400nm", "unit": "micron"}, "um", 2),
        ({"radius": 1, "height": "40", "pitch": 8}, None, 40),
    ],
)
def test_coordinates_are_in_the_finest_unit_given(lengths, unit, height):
    wires = make_surface("nanowires", **lengths)
    assert wires.unit == unit
    assert wires.bounds[1].tolist() == pytest.approx([0.4 * height, 0.4 * height, height])


def test_provenance_is_plain_and_makes_the_surface_again():
    wires = make_surface("nanowires", placement="random", count=2, seed=5)
    recorded = json.loads(json.dumps(wires.provenance))
    assert make_surface(recorded["kind"], **recorded["parameters"]).fingerprint == wires.fingerprint


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("nanowire", {}, "Did you mean 'nanowires'"),
        ("nanowires", {"raduis": "5nm"}, "'raduis'. Did you mean 'radius'"),
        ("nanowires", {"radius": "-5nm"}, "radius must be greater than 0, not '-5nm'"),
        ("nanowires", {"height": 0}, "height must be greater than 0"),
        ("nanowires", {"radius": float("nan")}, "radius must be a finite number"),
        ("nanowires", {"radius": "5 furlongs"}, "Unknown length unit"),
        ("nanowires", {"radius": 50}, "radius has no unit, but the pitch is 400nm by default"),
        ("nanowires", {"radius": "200nm"}, "overlap.*400nm wide.*pitch is 400nm"),
        ("nanowires", {"radius": "150nm", "tilt": 60}, "overlap"),
        ("nanowires", {"radius": "180nm", "placement": "random"}, "jams"),
        ("nanowires", {"height": "2m"}, "Check the units"),
        ("nanowires", {"tilt": 95}, "tilt must be less than or equal to 80"),
        ("nanowires", {"tilt": True}, "tilt must be a finite number"),
        ("nanowires", {"tip": "blunt"}, "tip must be 'flat', 'round' or 'pointed'"),
        ("nanowires", {"count": 2.5}, "count must be a whole number"),
        ("nanowires", {"count": 10**200}, "limit is 10,000,000"),
        ("nanowires", {"branch_length": "100nm"}, "Give branches too"),
        ("foam", {"solid_fraction": 1.2}, "solid_fraction must be less than 1"),
        ("foam", {"solid_fraction": 0.8}, "spheres"),
        ("foam", {"thickness": "1um"}, "half a pore"),
        ("fuzz", {"width": "1mm"}, "limit is 10,000,000"),
        ("fuzz", {"thickness": "10nm"}, "thickness of 10nm is too small"),
        ("grooves", {"pitch": "1um"}, "no wall"),
        ("grooves", {"bottom_width": "1um"}, "trapezoidal"),
        ("holes", {"radius": "2um"}, "holes would overlap"),
        ("pyramids", {"pitch": "0.5um"}, "overlap"),
        ("gyroid", {"solid_fraction": 0.05, "resolution": 8}, "Raise the resolution"),
        ("roughness", {"width": "2um"}, "at least 4000nm"),
    ],
)
def test_mistakes_are_named_before_any_work(kind, parameters, message):
    with pytest.raises(RayseeError, match=message):
        check_parameters(kind, parameters)


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
def test_any_parameters_pass_or_raise_our_error(kind, data):
    lengths = st.floats().map("{}nm".format)
    values = st.floats() | st.integers() | st.text(max_size=4) | lengths | st.lists(st.integers(), max_size=1)
    parameters = data.draw(
        st.dictionaries(st.sampled_from(list(KINDS[kind].model_fields)), values, max_size=2)
    )
    try:
        generator = check_parameters(kind, parameters)
    except RayseeError:
        return
    assert 0 < generator.triangles() <= 10_000_000


def test_make_writes_the_file_and_reports_it(cli, tmp_path):
    report = cli(
        "make", "nanowires", "--radius", "40nm", "--height-spread", 0.1, "--out", "w.obj", "--json"
    ).json
    wires = load_surface(tmp_path / "w.obj")
    assert (report["triangles"], report["unit"]) == (len(wires.faces), "nm")
    assert report["aspect_ratio"] == 50
    assert report["area_ratio"] == pytest.approx(wires.area / (report["size"][0] * report["size"][1]))


def test_make_never_replaces_a_file_that_was_not_named(cli, tmp_path):
    (tmp_path / "nanowires.stl").write_text("mine")
    assert "nanowires-2.stl" in cli("make", "nanowires").out
    assert (tmp_path / "nanowires.stl").read_text() == "mine"


@pytest.mark.parametrize("kind", KINDS)
def test_help_lists_every_parameter(cli, kind):
    text = cli("make", kind, "--help").out
    assert [name for name in KINDS[kind].model_fields if f"--{name.replace('_', '-')} " not in text] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fom", "Did you mean 'foam'"),
        ("holes --radus 1um", "--radius"),
        ("holes --radius -1um", "greater than 0"),
        ("holes --out holes.step", "must end in .stl"),
    ],
)
def test_make_refuses_mistakes_and_writes_nothing(cli, tmp_path, words, message):
    outcome = cli("make", *words.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


@given(st.sampled_from(["square", "hexagonal"]), st.floats(0.05, 0.78), st.floats(0.1, 8))
def test_holes_take_their_open_fraction_and_depth_over_diameter(placement, fraction, ratio):
    """Measured on the mesh: the top is what the mouths leave of the cell."""
    holes = make_surface(
        "holes", radius="3um", open_fraction=fraction, depth_to_width=ratio, placement=placement, count=1
    )
    corners = holes.vertices[holes.faces[holes.parts == holes.part_names.index("top")]]
    top = (
        np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).sum()
        / 2
    )
    width, length, depth = holes.bounds[1] - holes.bounds[0]
    assert 1 - top / (width * length) == pytest.approx(fraction, abs=1e-4)
    assert depth == pytest.approx(6 * ratio, rel=1e-4)
    assert holes.provenance["aspect_ratio"] == pytest.approx(2 * ratio)
    assert make_surface("holes", **holes.provenance["parameters"]).fingerprint == holes.fingerprint


@pytest.mark.parametrize(
    "given_",
    [
        {"width": "2mm", "open_fraction": 0.5, "depth_to_width": 3},
        {"pitch": "4mm", "open_fraction": 0.5, "depth_to_width": 3},
        {"depth": "6mm", "open_fraction": 0.5, "depth_to_width": 3},
        {"depth": "6mm", "pitch": "4mm", "open_fraction": 0.5},
    ],
)
def test_any_one_length_of_a_groove_fixes_the_others(given_):
    grooves = check_parameters("grooves", given_ | {"unit": "mm"})
    assert (grooves.width, grooves.depth, grooves.pitch) == pytest.approx((2, 6, 4))


@pytest.mark.parametrize(
    ("kind", "parameters", "message"),
    [
        ("holes", {"open_fraction": 0.8}, "touch at an open fraction of 0.785.*hexagonal"),
        ("holes", {"open_fraction": 50}, "open_fraction must be less than 1"),
        ("holes", {"depth_to_width": 0}, "depth_to_width must be greater than 0"),
        ("holes", {"open_fraction": 0.5, "radius": "1um", "pitch": "3um"}, "open_fraction sets the pitch"),
        ("grooves", {"opening_angle": 30, "depth_to_width": 2}, "opening_angle is for"),
    ],
)
def test_proportions_that_cannot_hold_are_refused(kind, parameters, message):
    with pytest.raises(RayseeError, match=message):
        check_parameters(kind, parameters)
