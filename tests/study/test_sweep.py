"""What a sweep gives: its layout, its numbers and its failures."""

import csv
import json
import tomllib
from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import raysee
from raysee.run import _plan
from raysee.run._beams import Beams
from raysee.study._result import with_spread
from raysee.study.definition import _geometry
from raysee.study.execution._tasks import _by_direction, _in_blocks

WALL = "vaughan:max=2.1,energy=300"
GROOVES = """
material = ["constant:0.5", "constant:1"]
energy = [100, 300]
primaries = 500

[surface]
kind = "grooves"
depth = ["1um", "2um", "500nm"]
"""


def grooves(**changes):
    return {
        "material": "constant:0.5",
        "energy": 100,
        "primaries": 500,
        "surface": {"kind": "grooves"},
    } | changes


def test_each_case_has_the_numbers_of_a_single_run():
    beams = {"energy": [300, 20], "angle": [0, 45], "azimuth": [0, 90], "primaries": 1000}
    surface = {"kind": "holes", "count": 1, "radius": ["1um", "500nm"]}
    result = raysee.sweep({"material": WALL, "seed": [4, 3], **beams, "surface": surface})
    assert result.total_yield.dims == ("radius", "seed", "energy", "angle", "azimuth")
    assert (result.radius.values.tolist(), result.radius.units) == ([1000, 500], "nm")
    assert result.area_ratio.dims == ("radius",)
    holes = raysee.make_surface("holes", count=1, radius="500nm")
    single, case = raysee.effective_yield(holes, WALL, seed=4, **beams), result.sel(radius=500, seed=4)
    xr.testing.assert_equal(case[list(single)].drop_vars(["radius", "seed"]), single)
    assert case.area_ratio == holes.provenance["area_ratio"]


def test_an_exact_answer_lands_at_its_own_labels():
    """A wall that returns every electron has a yield of one, and one that returns none has zero."""
    study = grooves(material=["constant:1", "constant:0"], method=["walk", "cascade"], primaries=[100, 200])
    result = raysee.sweep(study)
    assert result.primaries.values.tolist() == [100, 200]
    np.testing.assert_allclose(result.total_yield.sel(material="constant:1"), 1, rtol=1e-5)
    np.testing.assert_array_equal(result.total_yield.sel(material="constant:0"), 0)


def test_the_wall_of_a_part_is_an_axis():
    """Half the beam strikes the ridges' tops, and only they emit."""
    result = raysee.sweep(grooves(material="constant:0", parts={"top": ["constant:1", "constant:0.5"]}))
    assert result.total_yield.dims[0] == "top_material"
    np.testing.assert_allclose(result.total_yield.values.ravel(), [0.5, 0.25], atol=0.03)


def test_each_of_several_kinds_takes_the_keys_that_it_has():
    surface = {"kind": ["flat", "grooves", "holes"], "opening_angle": 90, "radius": "500nm", "depth": "1um"}
    result = raysee.sweep(grooves(surface=surface))
    assert result.aspect_ratio.values.tolist() == pytest.approx([0, 0.5, 2])


def test_each_geometry_is_built_once_on_any_number_of_threads(monkeypatch, tmp_path):
    calls = []
    for module, name in ((_geometry, "make_surface"), (_plan, "build_scene")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real, **k: calls.append(real) or real(*a, **k))
    study = tomllib.loads(GROOVES) | {"angle": [0, 30]}
    result = raysee.sweep(study, threads=5, out=tmp_path / "study.nc")
    assert [calls.count(each) for each in set(calls)] == [4, 4], "the best is built again, for its maps"
    xr.testing.assert_equal(result, raysee.sweep(study, threads=1, maps=True))


def test_netcdf_holds_the_best_cases_maps_and_a_study_that_reproduces_it(tmp_path):
    raysee.sweep(tomllib.loads(GROOVES), out=tmp_path / "study.nc")
    result = raysee.load_result(tmp_path / "study.nc")
    assert (result.depth.values.tolist(), result.depth.units) == ([1000, 2000, 500], "nm")
    assert result.attrs["map_case"] == "depth=2um, material=constant:0.5"
    assert result.depth_hits.dims == ("map_depth",)
    assert np.ptp(result.vertices.values[:, 2]) == 2
    again = raysee.sweep(tomllib.loads(result.attrs["study"]))
    xr.testing.assert_equal(again.total_yield, result.total_yield)


def test_json_and_csv_have_a_row_for_each_point(cli, tmp_path):
    (tmp_path / "study.toml").write_text(GROOVES)
    answer = cli("sweep", "study.toml", "--json", "--out", "study.csv").json
    places = [(point["depth"], point["material"], point["energy_eV"]) for point in answer["points"]]
    assert places == list(product([1000, 2000, 500], ["constant:0.5", "constant:1"], [100, 300]))
    assert (answer["cases"], answer["lost"], answer["failed_cases"]) == (6, 0, {})
    assert answer["rays"] > 6 * 500
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text().splitlines()))
    assert [float(row["total_yield"]) for row in rows] == [point["total_yield"] for point in answer["points"]]
    assert {row["depth_unit"] for row in rows} == {"nm"}
    assert cli("sweep", "study.toml").out.splitlines()[2].split()[:2] == ["rank", "depth/nm"]


def test_rank_by_orders_the_cases_and_picks_the_one_that_is_mapped_and_exported(cli, tmp_path):
    """A ridge's top emits as the flat wall does, so the widest and deepest groove emits least."""
    (tmp_path / "study.toml").write_text(
        'material = "vaughan:max=1.5,energy=300"\nenergy = [20, 50, 100, 300, 900]\nprimaries = 1000\n'
        'rank_by = "first_crossover"\n[surface]\nkind = "grooves"\nwidth = "1mm"\ndepth_to_width = [0.1, 4]\n'
        'open_fraction = "0.1:0.8:2"'
    )
    first, *_, last = cli("sweep", "study.toml", "--out", "study.nc", "--json").json["best"]
    assert (first["open_fraction"], first["depth_to_width"]) == (0.8, 4)
    assert (first["achieved_pitch"], first["achieved_depth"]) == (1.25, 4)
    assert (first["first_crossover"], first["first_crossover_status"]) == (None, "not reached")
    assert 20 < last["first_crossover"] < 100
    assert raysee.load_result(tmp_path / "study.nc").map_case == "depth_to_width=4.0, open_fraction=0.8"
    for select, name in (("best", "a.txt"), ("depth_to_width=4,open_fraction=0.8", "b.txt")):
        assert cli("export", "study.nc", "--format", "cst", "--select", select, "--out", name).status == 0
    assert (tmp_path / "a.txt").read_text() == (tmp_path / "b.txt").read_text()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("first_crosover", "Did you mean 'first_crossover'"),
        ("maxwellian_yield", "needs the key temperature"),
        ("first_crossover", "Give several energies"),
        (["peak_yield"], "one name in quotes"),
    ],
)
def test_a_figure_that_cannot_rank_is_refused_before_any_work(name, words):
    with pytest.raises(raysee.RayseeError, match=words):
        raysee.sweep(grooves(rank_by=name), dry_run=True)


def test_a_temperature_adds_the_beams_that_it_needs(cli, tmp_path):
    (tmp_path / "study.toml").write_text(GROOVES.replace('"constant:0.5", ', ""))
    answer = cli("sweep", "study.toml", "--json", "--temperature", "10,20", "--out", "study.nc").json
    assert [row["total_yield"] for row in answer["maxwellian"]] == pytest.approx([1] * 6, abs=1e-3)
    result = raysee.load_result(tmp_path / "study.nc")
    assert result.angle.values.tolist() == ["diffuse"]
    assert result.energy.min() < 5
    assert {100, 300} < set(result.energy.values)
    assert result.maxwellian_yield.dims == ("depth", "material", "angle", "temperature")
    raysee.sweep(tomllib.loads(result.study), out=tmp_path / "study.csv")
    rows = list(csv.DictReader((tmp_path / "study-maxwellian.csv").read_text().splitlines()))
    assert [float(row["total_yield"]) for row in rows] == result.maxwellian_yield.values.ravel().tolist()


def test_a_dry_run_counts_and_estimates_but_writes_nothing(cli, tmp_path):
    estimates = []
    for primaries in ("1e4", "1e10"):
        (tmp_path / "study.toml").write_text(GROOVES.replace("= 500", f"= {primaries}"))
        answer = cli("sweep", "study.toml", "--dry-run", "--json", "--out", "study.nc").json
        estimates.append(answer["estimated_seconds"])
    assert answer["cases"] == 6
    assert estimates[1] > 100 * estimates[0] > 0
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_a_broken_mesh_fails_alone(cli, tmp_path):
    raysee.save_surface(raysee.make_surface("grooves"), tmp_path / "good.stl")
    (tmp_path / "bad.stl").write_bytes((tmp_path / "good.stl").read_bytes()[:333])
    (tmp_path / "study.toml").write_text(
        'material = "constant:1"\nenergy = 100\nprimaries = 500\n[surface]\nfile = ["bad.stl", "good.stl"]'
    )
    outcome = cli("sweep", "study.toml", "--out", "study.nc")
    assert outcome.status == 1
    assert "file=bad.stl" in outcome.err
    result = raysee.load_result(tmp_path / "study.nc")
    assert result.total_yield.values.ravel() == pytest.approx([np.nan, 1], nan_ok=True)
    assert list(json.loads(result.failed_cases)) == ["file=bad.stl"]
    assert result.map_case == "file=good.stl"


def test_an_impossible_corner_of_a_grid_fails_alone():
    surface = {"kind": "grooves", "width": ["1um", "3um"], "pitch": ["2um", "4um"]}
    with pytest.warns(raysee.RayseeWarning, match="width=3um, pitch=2um: Grooves .* leave no wall"):
        result = raysee.sweep(grooves(surface=surface))
    assert result.total_yield.isnull().squeeze().values.tolist() == [[False, False], [True, False]]


def test_a_study_in_which_nothing_works_is_an_error():
    with pytest.raises(raysee.RayseeError, match="no part 'tops'"):
        raysee.sweep(grooves(parts={"tops": "constant:1"}))


def test_a_warning_names_its_case_also_when_the_case_was_saved(tmp_path):
    study = grooves(boundary=["periodic", "open"], angle=80, surface={"kind": "nanowires", "count": 1})
    for _ in range(2):
        with pytest.warns(raysee.RayseeWarning) as heard:
            raysee.sweep(study, out=tmp_path / "study.csv", threads=2)
        assert [str(w.message).split(":")[0] for w in heard if "edge" in str(w.message)] == ["boundary=open"]


def test_identical_realisations_have_no_spread_but_independent_errors():
    """Grooves do not depend on their seed, so all that differs between them is Monte Carlo noise."""
    result = raysee.sweep(grooves(surface={"kind": "grooves", "seed": range(32)})).squeeze()
    noise = float(np.sqrt((result.stderr**2).mean()))
    assert result.total_yield.std(ddof=1) == pytest.approx(noise, rel=0.35)
    assert result.geometry_spread < noise
    assert result.mean_yield_stderr == pytest.approx(noise / 32**0.5)


def test_the_spread_is_told_apart_from_the_noise():
    rng, dims = np.random.default_rng(1), ("energy", "geometry_seed")
    total = 1 + rng.normal(0, 0.03, (1, 20_000)) + rng.normal(0, 0.04, (1, 20_000))
    total[0, 0] = np.nan
    result = with_spread(xr.Dataset({"total_yield": (dims, total), "stderr": (dims, 0.04 + 0 * total)}))
    assert result.geometry_spread.item() == pytest.approx(0.03, rel=0.04)
    assert result.mean_yield.item() == pytest.approx(1, abs=0.001)
    assert result.mean_yield_stderr.item() == pytest.approx(0.04 / 19_999**0.5)


@given(arrays(bool, array_shapes(min_dims=3, max_dims=3)), st.sampled_from([_by_direction, _in_blocks]))
def test_tasks_cover_each_missing_point_once_and_keep_energies_together(missing, cut):
    covered, visits = np.zeros(missing.shape, int), np.zeros(missing.shape[1:], int)
    for beams in cut(Beams(*map(np.arange, missing.shape)), missing):
        covered[np.ix_(*beams.axes.values())] += 1
        visits[np.ix_(beams.angle, beams.azimuth)] += 1
    np.testing.assert_array_equal(covered, missing)
    np.testing.assert_array_equal(visits, missing.any(axis=0))
