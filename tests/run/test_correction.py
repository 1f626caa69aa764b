"""`auto` on thin features, against plain transport and against answers that need no code."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh

import raysee
from raysee import RayseeWarning
from raysee.materials._load import load_material
from raysee.run._beams import Beams
from raysee.run.correction._fit import fit, shifts_with
from raysee.run.correction._nodes import nodes_for
from raysee.walls._stand_in import stand_in
from raysee.walls._wall import Wall

pytestmark = pytest.mark.filterwarnings("ignore:.*of the beam")

PILLARS = {"kind": "nanowires", "radius": "2nm", "height": "20nm", "pitch": "10nm"}
ENERGY = [20, 35, 50, 70, 100, 130, 170, 220, 300]


def traced(material="W", surface=None, **options):
    return raysee.effective_yield(surface or raysee.make_surface(**PILLARS), material, **options).squeeze()


def assert_agree(one, other, name="total_yield"):
    error = "stderr" if name == "total_yield" else f"{name}_stderr"
    assert (abs(one[name] - other[name]) <= 4 * np.hypot(one[error], other[error])).all(), name


@pytest.fixture(scope="module")
def curve():
    return traced(energy=ENERGY, angle=60, precision=0.012)


def test_the_corrected_walk_is_transport_in_all_its_parts(curve):
    beam = {"energy": 220, "angle": 60, "primaries": 20_000}
    truth = traced(method="transport", **beam)
    point = curve.sel(energy=220)
    for name in ("total_yield", "secondary_yield", "backscatter_yield", "elastic_yield", "mean_energy"):
        assert_agree(point, truth, name)
    with pytest.warns(RayseeWarning, match="--method auto"):
        walk = traced(method="walk", **beam)
    assert walk.total_yield < 0.85 * truth.total_yield

    def miss(result, name):
        return abs(result[name] / result.total_yield - truth[name] / truth.total_yield).sum()

    assert miss(point, "generation_yield") < miss(walk, "generation_yield") / 2


def test_the_parts_add_up_and_the_precision_is_met(curve):
    for whole in (
        curve.secondary_yield + curve.backscatter_yield,
        (curve.spectrum * curve.emitted_energy_width).sum("emitted_energy"),
        (curve.exit_distribution * curve.exit_angle_width).sum("exit_angle"),
        curve.exit_directions.sum(["exit_channel", "exit_zone", "exit_sector"]),
        curve.generation_yield.sum("generation"),
        curve.replicate_yield.mean("replicate"),
    ):
        np.testing.assert_allclose(whole, curve.total_yield, rtol=1e-5)
    assert (curve.spectrum >= 0).all()
    assert 0.009 < (curve.stderr / curve.total_yield).max() <= 0.012
    assert set(curve.traced_by.values) == {curve.method} == {"walk+transport"}


def test_neighbours_share_the_fits_error(curve):
    assert np.corrcoef(curve.replicate_yield.sel(energy=[100, 130]).T)[0, 1] > 0.7


def test_a_free_film_lets_electrons_through_as_the_slab_does():
    film = trimesh.creation.box(bounds=[(0, 0, 0), (30, 30, 1)])
    surface = raysee.Surface(film.vertices, film.faces, unit="nm")
    result = traced("C", surface, energy=500, floor="open", primaries=4000)
    slab = raysee.simulate_flat("C", thickness=1, energy=500, primaries=8000).squeeze()
    assert result.method == "walk+transport"
    for name in ("total_yield", "transmitted"):
        assert_agree(result, slab, name)


@pytest.mark.parametrize("field", [{"magnetic_field": 1, "field_angle": 20}, {"sheath_field": "300V/um"}])
def test_in_a_field_the_cascade_is_corrected(field):
    wire = raysee.make_surface(**PILLARS, count=1)
    beam = {"surface": wire, "energy": [60, 150], "angle": 30, **field}
    result = traced(precision=0.025, **beam)
    assert result.method == "cascade+transport"
    assert (result.stderr <= 0.025 * result.total_yield).all()
    assert_agree(result, traced(method="transport", primaries=6000, **beam))


def test_a_materials_own_curve_gives_its_yield_with_a_wider_band(tmp_path):
    energy = np.geomspace(5, 2000, 30)
    np.savetxt(
        tmp_path / "curve.csv", np.c_[energy, raysee.load_wall("Cu").total_yield(energy)], delimiter=","
    )
    beam = {"energy": 200, "angle": 45, "precision": 0.015}
    with pytest.warns(RayseeWarning, match="curve.csv takes the correction of Cu"):
        result = traced(tmp_path / "curve.csv", **beam)
    assert result.corrected_as == "Cu"
    assert_agree(result, traced("Cu", method="transport", **beam))
    with pytest.warns(RayseeWarning, match="--method auto"):
        walk = traced(tmp_path / "curve.csv", method="walk", **beam)
    assert result.yield_high / result.total_yield > walk.yield_high / walk.total_yield + 0.01
    assert result.yield_low / result.total_yield < walk.yield_low / walk.total_yield - 0.01


@pytest.mark.parametrize(
    ("wall", "solid"),
    [
        ("W:mirror=0", "W"),
        ("Cu:max=2", "Cu"),
        ("W:chang2018", "W"),
        ("linear:BN", "BN"),
        ("furman-pivi:stainless-steel", "steel"),
        ("vaughan:max=2.9,energy=280,crossover=17,low=0.8", "Al"),
    ],
)
def test_each_kind_of_wall_has_a_stand_in(wall, solid):
    assert stand_in(Wall.of(raysee.load_wall(wall))) == Wall.of(raysee.load_wall(solid))


@pytest.mark.parametrize(("thickness", "solid"), [("1nm", "Cu"), ("20nm", "C")])
def test_a_thick_coating_stands_for_the_wall(thickness, solid):
    table = raysee.load_wall("Cu")
    coated = replace(table, solid=load_material(f"Cu:coating=C,thickness={thickness}"))
    assert stand_in(Wall.of(coated)) == Wall.of(raysee.load_wall(solid))


def test_a_constant_wall_gets_no_correction():
    assert traced("constant:0.5", energy=300, primaries=100).method == "walk"
    with pytest.warns(RayseeWarning, match="has no depth"):
        assert traced(parts={"substrate": "constant:0"}, energy=300, primaries=100).method == "walk"


def test_beyond_transports_range_the_correction_is_held():
    with pytest.warns(RayseeWarning, match="Above 5000 eV"):
        result = traced("vaughan:Cu", energy=[0, 6000, 9000], primaries=64)
    assert np.isfinite(result.total_yield).all()


@pytest.mark.parametrize(
    ("shape", "method"),
    [
        ({"kind": "cones", "radius": "20nm", "height": "200nm", "pitch": "40nm"}, "walk+transport"),
        ({"kind": "cones", "radius": "10um", "height": "100um", "pitch": "20um"}, "walk"),
        ({"kind": "grooves", "profile": "triangular", "width": "80nm", "depth": "160nm"}, "walk+transport"),
    ],
)
def test_auto_corrects_only_thin_features(shape, method):
    result = traced(surface=raysee.make_surface(**shape), energy=100, angle=45, azimuth=20, primaries=2)
    assert result.method == method
    assert np.isfinite(result.stderr)


def test_neither_threads_nor_a_studys_cut_change_a_number(tmp_path):
    beams = {"energy": [40, 80], "angle": [50, 0], "precision": 0.04}
    whole = traced(threads=1, **beams)
    study = raysee.sweep(beams | {"surface": PILLARS}, out=tmp_path / "a.nc", threads=2).squeeze()
    np.testing.assert_array_equal(study.replicate_yield, whole.replicate_yield)
    assert (study.rays, study.method) == (whole.rays, whole.method)
    longer = raysee.sweep(
        beams | {"surface": PILLARS, "energy": [40, 60, 80]}, out=tmp_path / "a.nc"
    ).squeeze()
    np.testing.assert_array_equal(longer.total_yield.sel(energy=[40, 80]), whole.total_yield)
    assert (longer.stderr <= 0.04 * longer.total_yield).all()


def test_a_study_says_which_method_gave_each_point():
    study = {"energy": 50, "primaries": 64, "surface": PILLARS}
    with pytest.warns(RayseeWarning, match="--method auto"):
        result = raysee.sweep(study | {"method": ["auto", "walk"]})
    assert result.traced_by.values.ravel().tolist() == ["walk+transport", "walk"]
    assert result.attrs["method"] == "walk+transport; walk"
    cones = {"kind": "cones", "radius": "5nm", "height": "50nm", "pitch": ["10nm", "2um"]}
    assert raysee.sweep(study | {"surface": cones}).attrs["method"] == "walk+transport"


def test_the_commands_name_both_methods(cli, meshes):
    options = ("--energy", "20,1500", "--primaries", 500)
    answer = cli("yield", meshes / "nanowires.stl", *options, "--out", "a.nc", "--json").json
    assert answer["method"] == answer["points"][0]["traced_by"] == "walk+transport"
    assert cli("report", "a.nc", "--out", "a.html").status == 0


@pytest.mark.parametrize("height", [0.0, 0.1])
def test_the_fits_intervals_hold_a_line_and_a_bend(height):
    energy = np.geomspace(30, 3000, 40)
    nodes = nodes_for(Beams(energy, np.array([0.0, 40.0]), np.zeros(1)), np.full(40, 0.2))
    truth = np.tile(0.05 + energy / 20_000 + height * np.tanh(np.log(energy / 400)), 2)
    noise = np.diag((0.015 / nodes.scale) ** 2)
    random = np.random.default_rng(0)
    held = []
    for _ in range(100):
        values = (truth[nodes.nearest_point] + 0.015 * random.standard_normal(len(noise))) / nodes.scale
        fitted = fit(values, noise, nodes.priors)
        error = np.linalg.norm(shifts_with(fitted.covariance(noise), random) @ nodes.to_points.T, axis=0)
        held.append(abs(nodes.to_points @ fitted.mean - truth) < 1.96 * error)
        assert error.mean() < 0.012
    assert 0.9 < np.mean(held) < 0.995
