"""The page as text, the mesh in it, the VTU files, and `raysee report`."""

import html
import re
import shlex
import shutil

import meshio
import numpy as np
import pytest
from shapes import grid

import raysee
from raysee.report.page._recipe import recipe
from raysee.report.page._reduction import reduced


def test_the_vtu_files_hold_the_tallies_and_the_tracks(cli, mapped):
    raysee.save_result(mapped, "result.nc")
    assert cli("report", "result.nc", "--out", "wall.vtu").status == 0
    surface, tracks = meshio.read("wall.vtu"), meshio.read("wall-tracks.vtu")
    data = {name: values for name, (values,) in surface.cell_data.items()}
    np.testing.assert_array_equal(surface.points[surface.cells[0].data], mapped.vertices.values[mapped.faces])
    np.testing.assert_array_equal(data["deposited"], mapped["triangle_deposited"])
    top = data["part"] == 0
    assert np.average(data["hits_flux"][top], weights=data["area"][top]) == pytest.approx(1, abs=0.02)
    np.testing.assert_array_equal(tracks.points[tracks.cells[0].data], mapped["track"])
    np.testing.assert_array_equal(tracks.cell_data["energy"][0], mapped["track_energy"])


def test_a_study_without_maps_gets_a_page_that_says_how_to_get_them(study, tmp_path):
    raysee.write_report(study.isel(radius=[0], energy=[2]), tmp_path / "study.html")
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert "--maps" in page
    assert "they overlap" in page
    assert html.unescape(re.search(r'<pre id="recipe">(.*?)</pre>', page, re.S)[1]).endswith(study.study)
    assert "<script" not in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("result.nc", "--out", "a.vtu"), "--maps"),
        (("result.nc", "--out", "a.docx"), "must end in .html"),
        (("result.nc", "--out", "a.html", "--kind", "exit"), "shape a plot"),
        (("result.nc", "--out", "a.html", "--temperature", 5), "of the flux lies outside"),
        (("result.csv", "--out", "a.html"), "--out result.nc"),
        (("missing.nc", "--out", "a.html"), "no such file"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, study, tmp_path, arguments, words):
    raysee.save_result(study, "result.nc")
    outcome = cli("report", *arguments)
    assert outcome.status == 2
    assert words in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]


def test_the_recipe_gives_the_same_numbers(cli, tmp_path):
    (tmp_path / "my groove.obj").write_text(
        "g a wall\nv 0 1 0\nv 1 0 0\nv 2 1 0\nv 0 1 1\nv 1 0 1\nv 2 1 1\nf 1 2 5 4\ng b\nf 2 3 6 5\n"
    )
    flags = "--up y --unit um --material vaughan:Cu --energy 300,50 --angle 20 --azimuth 30 --primaries 640"
    run = ("yield", "my groove.obj", *flags.split(), "--part", "a wall=constant:0.5", "--seed", 7)
    first = cli(*run, "--out", "result.nc", "--no-maps", "--json").json
    _, *again = shlex.split(recipe(raysee.load_result("result.nc")).replace("\\\n", ""))
    assert cli(*again, "--json").json["points"] == first["points"]


@pytest.mark.parametrize(
    "flags",
    [
        "--magnetic-field 50T --field-angle 60 --field-azimuth 10 --no-recapture --emission cosine",
        "--energy 10,3000",
    ],
)
@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_the_recipe_keeps_fields_and_a_choice_of_methods(cli, meshes, flags):
    shutil.copy(meshes / "nanowires.stl", ".")
    first = cli(
        "yield", "nanowires.stl", *flags.split(), "--primaries", 128, "--out", "a.nc", "--no-maps", "--json"
    ).json
    _, *again = shlex.split(recipe(raysee.load_result("a.nc")).replace("\\\n", ""))
    assert cli(*again, "--json").json["points"] == first["points"]


def test_the_recipe_of_a_generated_surface_is_python_that_gives_the_same_numbers():
    surface = raysee.make_surface("holes", radius="40nm", depth="0.1um", pitch="200nm")
    result = raysee.effective_yield(surface, "constant:0.7", energy=100, primaries=640)
    names = {}
    exec(recipe(result), names)
    assert names["result"]["total_yield"].item() == result["total_yield"].item()


def test_a_large_sheet_is_simplified_and_keeps_its_shape_and_colours():
    x = np.linspace(0, 1, 101)
    vertices, faces = grid(x[:, None], x, 0 * x)
    density = 1 + vertices[faces, 0].mean(axis=1)
    mesh = reduced(vertices, faces, density[None] / len(faces), 2000)
    assert 1000 < len(mesh.faces) <= 2000
    assert np.ptp(mesh.vertices, axis=0) == pytest.approx([1, 1, 0], abs=0.04)
    np.testing.assert_allclose(mesh.density[0], 1 + mesh.vertices[mesh.faces, 0].mean(axis=1), atol=0.02)


def test_thin_fibres_are_cropped_and_not_merged_away():
    starts = np.random.default_rng(0).random((3000, 1, 3))
    vertices = (starts + np.array([[0, 0, 0], [1e-6, 0, 0], [0, 0, 0.1]])).reshape(-1, 3)
    mesh = reduced(vertices, np.arange(9000).reshape(-1, 3), np.ones((1, 3000)), 300)
    assert len(mesh.faces) == 300
    assert np.abs(mesh.vertices[:, :2] - 0.5).max() < 0.2
    assert "middle of the cell" in mesh.note


def test_yield_prints_a_summary_under_a_curve_but_not_under_a_point(cli, sheet_file, tmp_path):
    run = ("yield", sheet_file, "--material", "vaughan:max=2.1,energy=300", "--primaries", 128)
    assert re.search(r"peak yield.*\n.*\n +0 +2\.10", cli(*run).out)
    assert "peak yield" not in cli(*run, "--energy", 100, "--plot", "point.svg").out
    assert (tmp_path / "point.svg").stat().st_size > 10_000


def test_the_recipe_keeps_how_a_scan_was_read(cli):
    np.savetxt("scan.txt", np.random.default_rng(0).integers(0, 9, (12, 12)))
    flags = ("--pixel-size", 1, "--no-data", 0, "--align-rows", "--material", "constant:0.5", "--energy", 9)
    first = cli("yield", "scan.txt", *flags, "--primaries", 640, "--out", "a.nc", "--no-maps", "--json").json
    _, *again = shlex.split(recipe(raysee.load_result("a.nc")).replace("\\\n", ""))
    assert cli(*again, "--json").json["points"] == first["points"]
