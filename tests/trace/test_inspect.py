"""`raysee inspect`, and the warnings that it shares with `raysee yield`."""

import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import raysee
from raysee import RayseeWarning, effective_yield, inspect_surface, load_surface, make_surface

pytestmark = pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
AXES = ["x", "y", "-x", "-y", "-z"]


def boxes(*corners):
    return trimesh.util.concatenate([trimesh.creation.box(bounds=np.reshape(box, (2, 3))) for box in corners])


PILLAR = boxes((0, 0, 0, 10, 10, 2), (3, 3, 2, 7, 8, 12))


def warnings_of(surface, **options):
    return " ".join(inspect_surface(surface, **options)["warnings"])


def test_the_measures_of_a_pillar_on_a_plate():
    facts = inspect_surface(load_surface(PILLAR, unit="um"))
    assert (facts["triangles"], facts["size"], facts["unit"]) == (24, [10, 10, 12], "um")
    assert (facts["periodic"], facts["warnings"]) == (True, [])
    assert facts["area_ratio"] == pytest.approx((280 + 220) / 100)
    assert facts["open_fraction"] == pytest.approx(0.8, abs=0.005)


def test_a_cell_crops_the_measures():
    facts = inspect_surface(load_surface(PILLAR, cell="0,5,0,10"))
    assert not facts["periodic"]
    assert facts["open_fraction"] == pytest.approx(0.8, abs=0.005)
    assert facts["area_ratio"] == pytest.approx((140 + 110) / 50)


@pytest.mark.parametrize("turn", AXES)
@pytest.mark.parametrize("make", [lambda: PILLAR, lambda: make_surface("nanowires")], ids=["solid", "sheet"])
def test_the_advised_axis_sets_a_turned_structure_upright(make, turn):
    turned = load_surface(make(), up=turn)
    assert warnings_of(turned).endswith("give --up z.")
    as_exported = trimesh.Trimesh(turned.vertices, turned.faces, process=False)
    advised = warnings_of(as_exported).rpartition("--up ")[2].rstrip(".")
    assert warnings_of(load_surface(as_exported, up=advised)) == ""


@pytest.mark.parametrize("kind", ["nanowires", "grooves", "holes", "cones", "pyramids", "roughness"])
def test_generated_walls_draw_no_warning(kind):
    assert warnings_of(make_surface(kind), angle="0,80") == ""


def test_other_sound_walls_draw_no_warning(meshes):
    sawtooth = trimesh.Trimesh(
        [(x, y, z) for x, z in [(0, 0), (0, 1), (2, 0)] for y in (0, 2)],
        [[0, 1, 3], [0, 3, 2], [2, 3, 5], [2, 5, 4]],
    )
    flat, block = load_surface(np.zeros((2, 2)), pixel_size=1, unit="nm"), boxes((0, 0, 0, 1, 1, 1))
    for surface in (flat, block, meshes / "foam.obj", meshes / "nanowires.stl"):
        assert warnings_of(surface, angle="0,60") == ""
    assert warnings_of(sawtooth) == ""


def test_a_beam_that_mostly_sees_the_floor():
    lone = load_surface(boxes((0, 0, 0, 1, 1, 1)), cell="2,2")
    assert "75% of the beam misses every triangle" in warnings_of(lone)
    with pytest.warns(RayseeWarning, match="misses every triangle"):
        effective_yield(lone, "constant:0.5", energy=100, primaries=100)


def test_a_beam_that_mostly_sees_the_edge_of_a_non_periodic_sample():
    narrow = boxes((0, 0, 0, 4, 4, 1), (0, 0, 1, 1, 1, 20))
    assert warnings_of(narrow) == ""
    assert "edge of the non-periodic sample" in warnings_of(narrow, angle=45)
    assert "leave a seam" in warnings_of(narrow, boundary="periodic")


def test_thin_features_are_warned_of_where_a_wall_borrows_its_correction():
    thin, options = load_surface(PILLAR, unit="nm"), {"material": "vaughan:Cu", "energy": [300, 1000]}
    assert re.search(
        r"from 300 eV up.*typically [234]\.\d+ nm.*correction of Cu", warnings_of(thin, **options)
    )
    assert warnings_of(thin, energy=1000) == ""
    assert warnings_of(load_surface(PILLAR, unit="um"), **options) == ""
    assert warnings_of(PILLAR, **options) == ""


def test_the_command(cli, tmp_path):
    PILLAR.export(tmp_path / "$pillar_$.stl")
    assert cli("inspect", "$pillar_$.stl", "--cell", "-1,11,0,10", "--json").json["cell"] == [-1, 11, 0, 10]
    outcome = cli("inspect", "$pillar_$.stl", "--unit", "um", "--up", "-z", "--plot", "a.png")
    assert "10 × 10 × 12 um" in outcome.out
    assert "face down" in outcome.err
    picture = np.array(Image.open(tmp_path / "a.png").convert("L"))
    assert np.mean(picture[:, : picture.shape[1] // 2] < 240) > 0.3


def test_the_command_refuses_a_truncated_file(cli, tmp_path):
    (tmp_path / "a.stl").write_bytes(PILLAR.export(file_type="stl")[:500])
    outcome = cli("inspect", "a.stl")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "announces 24 triangles" in outcome.err


def test_mirror_sides_are_warned_of_with_the_size_of_their_bias():
    wires = raysee.make_surface(
        "nanowires", radius=1, height=20, pitch=6, tilt=30, placement="random", count=8
    )
    options = {"energy": 300, "angle": 30, "azimuth": [0, 180], "primaries": 40_000}
    periodic = raysee.effective_yield(wires, **options).total_yield.squeeze()
    with pytest.warns(raysee.RayseeWarning, match="mirror sides") as heard:
        cropped = raysee.effective_yield(replace(wires, cell=(2, 46, 2, 46)), **options).total_yield.squeeze()
    [(doubt, azimuth)] = re.findall(r"([-+]\d+)% at 30° and azimuth (\d+)°", str(heard[0].message))
    bias = 100 * (cropped / periodic - 1)
    assert (azimuth, abs(bias[0]) < 3) == ("180", True)
    assert bias[1] / 2 < int(doubt) < 2 * bias[1]


def test_the_flat_wall_to_compare_with_is_one_that_the_surface_is_made_of():
    wires, options = (
        raysee.make_surface("nanowires", radius="1um", pitch="6um", height="20um"),
        {"energy": 300, "primaries": 4000},
    )
    by_parts = raysee.effective_yield(wires, parts={"wires": "C", "substrate": "C"}, **options)
    whole = raysee.effective_yield(wires, "C", **options)
    assert by_parts.flat_yield == whole.flat_yield
    one, other = raysee.summarize(by_parts), raysee.summarize(whole)
    assert abs(one.reduction - other.reduction) < 4 * one.reduction_stderr
    on_tungsten = raysee.effective_yield(wires, parts={"wires": "C"}, **options)
    assert on_tungsten.flat_material == "W:dielectric"


def test_an_insulator_is_said_to_stay_uncharged():
    assert "Charging is not modelled" in warnings_of("flat", material="linear:BN", energy=30)
    assert warnings_of("flat", energy=30) == ""
