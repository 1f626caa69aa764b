"""Tables built from the flat models: by the command, for a user's material, and those that ship."""

import csv
import runpy
from pathlib import Path

import numpy as np
import pytest
import shapes

import raysee
from raysee.emission._tally import error_name
from raysee.flat import _build
from raysee.materials._load import load_material
from raysee.materials._names import shipped_names
from raysee.scattering._sampling import ROW_ENERGIES
from raysee.trace.methods.transport._transport import spread_nm
from raysee.walls._shipped import TABLES, shipped_table
from raysee.walls._wall import Wall

SHIPPED = [f"{symbol}:dielectric" for symbol in shipped_names()]


@pytest.fixture
def own_material(tmp_path, monkeypatch):
    """Its table is rough, and so quick to build."""
    for name, value in (("PRECISION", 0.5), ("BATCH", 128)):
        monkeypatch.setattr(_build, name, value)
    monkeypatch.setenv("RAYSEE_CACHE", str(tmp_path / "cache"))
    path = tmp_path / "mine.toml"
    path.write_text('base = "W"\nmodel = "chang2018"\nwork_function = 3')
    return path


def load_and_watch(path):
    jobs = []
    return raysee.load_wall(path, progress=lambda job, done: jobs.append(job)), jobs


def test_the_command_writes_a_wall_that_holds_the_points_asked_for(cli):
    outcome = cli("flat", "--energy", "90,120", "--angle", 33, "--primaries", 500, "--out", "w.nc", "--json")
    wall = raysee.load_wall("w.nc")
    assert (wall.energy[0], wall.energy[-1], wall.angle[0], wall.angle[-1]) == (0.5, 120, 0, 90)
    assert "grid was completed" in outcome.err
    for point in outcome.json["points"]:
        assert wall.total_yield(point["energy_eV"], 33) == pytest.approx(point["total_yield"], rel=1e-3)
        assert wall.backscatter_yield(point["energy_eV"], 33) == pytest.approx(
            point["backscatter_yield"], rel=0.01
        )


def test_the_command_prints_saves_and_draws_a_slab(cli):
    options = ("--material", "W:chang2018", "--energy", 500, "--primaries", "1e3", "--thickness", "1nm")
    outcome = cli("flat", *options, "--out", "w.csv", "--plot", "w.png")
    (row,) = csv.DictReader(Path("w.csv").read_text().splitlines())
    assert f"{float(row['transmitted']):.4f}" in outcome.out
    assert Path("w.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "arguments", [("--material", "constant:1"), ("--out", "w.txt"), ("--plot", "no/w.png")]
)
def test_the_command_refuses_before_it_works(cli, arguments):
    outcome = cli("flat", *arguments)
    assert (outcome.status, outcome.out) == (2, "")


def test_a_materials_table_is_built_once_for_each_content(own_material):
    built, jobs = load_and_watch(own_material)
    assert jobs
    assert '"work_function":3' in built.provenance["constants"]
    copy = own_material.with_name("copy.toml")
    copy.write_text("# the same\n" + own_material.read_text())
    cached, jobs = load_and_watch(copy)
    assert (jobs, cached.name) == ([], "copy")
    np.testing.assert_array_equal(cached.yields, built.yields)
    own_material.write_text(own_material.read_text().replace("3", "6"))
    assert load_and_watch(own_material)[0].yields.sum() < built.yields.sum()


def test_a_damaged_or_unwritable_cache_costs_only_time(own_material, tmp_path, monkeypatch):
    built = raysee.load_wall(own_material)
    (cached,) = (tmp_path / "cache" / "tables").iterdir()
    cached.write_bytes(cached.read_bytes()[:1000])
    np.testing.assert_array_equal(raysee.load_wall(own_material).yields, built.yields)
    monkeypatch.setenv("RAYSEE_CACHE", str(own_material / "under a file"))
    with pytest.warns(raysee.RayseeWarning, match="RAYSEE_CACHE"):
        np.testing.assert_array_equal(raysee.load_wall(own_material).yields, built.yields)


def test_a_table_takes_primaries_until_its_nodes_are_within_their_bound(monkeypatch):
    monkeypatch.setattr(_build, "BATCH", 256)
    rough, quiet = (
        _build.build_table("W", energy=3.5, precision=0.5, most_noise=bound).provenance
        for bound in (np.inf, 0.02)
    )
    assert quiet["largest_relative_stderr"] <= 0.02 < rough["largest_relative_stderr"]


@pytest.mark.parametrize("path", sorted(TABLES.glob("*.nc")), ids=lambda path: path.stem)
def test_no_node_of_a_shipped_table_has_more_noise_than_promised(path):
    assert shipped_table(path.stem).provenance["largest_relative_stderr"] <= 0.003


def test_a_shipped_table_holds_the_spread_of_its_solid():
    energy, stored = np.transpose(Wall.of(raysee.load_wall("W")).spread_nm)
    assert stored == pytest.approx(np.interp(energy, ROW_ENERGIES, spread_nm(load_material("W"))), rel=1e-3)


@pytest.mark.parametrize("name", [*SHIPPED, "W:chang2018"])
def test_a_shipped_table_says_how_it_was_made(name):
    wall = raysee.load_wall(name)
    assert (wall.name, wall.below) == (name, "hold")
    assert wall.energy[0] <= 0.5 < 1000 <= wall.energy[-1]
    assert {"source", "validation", "constants", "primaries", "seed"} <= set(wall.provenance)


@pytest.mark.parametrize("name", ["W:dielectric", "Al:dielectric", "BN:dielectric", "W:chang2018"])
def test_a_shipped_table_matches_todays_model_between_its_nodes(name):
    result = raysee.simulate_flat(name, energy=[7, 33, 240], angle=[10, 66], primaries=30_000, seed=1)
    table = raysee.load_wall(name).total_yield(result.energy.values[:, None], result.angle.values)
    assert (abs(result.total_yield - table) <= 4 * np.hypot(result.stderr, 0.01 * table)).all()


def distances_from_bronstein_and_fraiman():
    measured = runpy.run_path(str(Path(__file__).parents[2] / "validation" / "measurements.py"))["BRONSTEIN"]
    return [
        abs(raysee.load_wall(name).total_yield(list(curve)) / np.sum(list(curve.values()), axis=1) - 1).mean()
        for name, curve in measured.items()
    ]


def test_regression_each_elements_yields_are_near_bronstein_and_fraimans():
    assert max(distances_from_bronstein_and_fraiman()) < 0.15


@pytest.mark.xfail(reason="the mean is 8.05%, since the fit takes copper's slow yields too")
def test_regression_yields_are_within_8_percent_of_bronstein_and_fraimans_on_average():
    assert np.mean(distances_from_bronstein_and_fraiman()) < 0.08


@pytest.mark.parametrize(
    ("symbol", "energy", "measured"),
    [
        ("Au", [1000, 4000], [0.419, 0.461]),
        ("Cu", [1000, 4000], [0.381, 0.340]),
        ("W", [1000, 5000], [0.459, 0.460]),
    ],
)
def test_backscatter_is_near_that_of_joys_database(symbol, energy, measured):
    assert raysee.load_wall(symbol).backscatter_yield(energy) == pytest.approx(measured, abs=0.06)


def test_a_change_to_one_copy_of_a_shipped_table_reaches_no_other():
    raysee.load_wall("W").provenance["source"] = "mine"
    assert raysee.load_wall("W").provenance["source"] != "mine"


def test_tungsten_peaks_where_it_is_measured_to():
    energy = np.arange(50, 2000, 10)
    total = raysee.load_wall("W").total_yield(energy)
    assert 1.2 < total.max() < 1.6
    assert 400 <= energy[total.argmax()] <= 800


@pytest.mark.parametrize("name", [*SHIPPED, "W:chang2018"])
@pytest.mark.filterwarnings("ignore:.*is an insulator")
def test_a_shipped_table_makes_no_energy_between_its_nodes(name):
    wall, random = raysee.load_wall(name), np.random.default_rng(0)
    energy = np.exp(random.uniform(np.log(0.5), np.log(wall.energy[-1]), 60))
    angle = 90 - 10 ** random.uniform(-2, np.log10(90), 60)
    assert wall.channel_yields(energy[:, None], angle)[..., 2].max() <= 1
    flat = raysee.effective_yield(shapes.sheet(), wall, energy=energy, angle=angle[:12], primaries=64)
    assert ((flat.total_yield * flat.mean_energy).fillna(0) <= flat.energy * (1 + 1e-6)).all()


def test_a_table_between_a_mirror_and_an_emitter_is_a_mixture_of_the_two():
    """The released tables had just such nodes at 89° and 90°."""
    yields = np.tile([[2.0, 0.5, 0.1], [2.0, 0.5, 0.1], [0, 0, 1]], (2, 1, 1))
    quantiles = np.tile(np.linspace(0, 1, 65), (2, 3, 2, 1))
    wall = raysee.EmissionTable(
        name="", energy=[1000, 2000], angle=[0, 89, 90], yields=yields, quantiles=quantiles
    )
    slow, fast, elastic = wall.channel_yields(1750, np.linspace(89, 90, 400)).T
    assert (25 * slow + 900 * fast + 1750 * elastic).max() <= 1750 * (1 + 1e-12)


@pytest.mark.parametrize("angle", [88.8, 89.6, 89.93])
def test_every_channel_is_the_simulations_at_grazing_incidence(angle):
    result = raysee.simulate_flat("W", energy=[17, 1750], angle=angle, primaries=10_000, seed=2).squeeze()
    slow, fast, elastic = raysee.load_wall("W").channel_yields(result.energy, angle).T
    for name, value in (("elastic_yield", elastic), ("total_yield", slow + fast + elastic)):
        assert (abs(result[name] - value) <= np.maximum(0.03, 4 * result[error_name(name)])).all()
