"""The options that change any wall: max= and roughness=."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import raysee
from raysee import RayseeError, load_wall
from raysee.emission._directions import MIRROR
from raysee.emission._lookup import ELASTIC, SLOW
from raysee.walls.modifiers._microfacets import _seen_slope
from raysee.walls.modifiers._roughness import _traced

ENERGY = np.geomspace(50, 1000, 400)


@pytest.fixture(scope="module")
def coarse_copper(tmp_path_factory):
    """Few nodes, so that its roughness is soon traced."""
    copper = load_wall("Cu")
    rows = np.unique(np.searchsorted(copper.energy, [0, 2, 5, 10, 20, 50, 100, 300, 1000]))
    path = tmp_path_factory.mktemp("walls") / "copper.nc"
    arrays = {name: getattr(copper, name)[rows] for name in ("energy", "yields", "quantiles", "directions")}
    raysee.EmissionTable(
        name="Cu", angle=copper.angle, below="hold", provenance=copper.provenance, **arrays
    ).save(path)
    return path


@settings(max_examples=15)
@given(st.sampled_from(["Cu", "Al2O3", "furman-pivi:copper", "linear:BN", "W:chang2018"]), st.floats(1, 4))
def test_max_sets_the_peak_and_keeps_what_is_reflected(name, peak):
    plain = load_wall(name)
    scaled = load_wall(f"{name}{',' if ':' in name else ':'}max={peak}")
    energy = np.union1d(ENERGY, plain.energy[plain.energy >= 50])
    assert scaled.total_yield(energy).max() == pytest.approx(peak, rel=1e-6)
    assert np.array_equal(scaled.yields[..., SLOW + 1 :], plain.yields[..., SLOW + 1 :])


def test_max_scales_a_curve_and_is_vaughans_own_peak(tmp_path):
    (tmp_path / "a.csv").write_text("100,1.5\n300,2\n900,1.4\n")
    curve = load_wall(f"{tmp_path / 'a.csv'}:backscatter=0.25,max=1.25")
    assert curve.total_yield([100, 300]) == pytest.approx([0.9375, 1.25], rel=1e-3)  # secondaries are halved
    law = load_wall("vaughan:max=1.4,energy=300")
    assert law.backscatter_yield(300) == pytest.approx(0.2 * 1.4)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("constant:0.7,max=0.5", "only reflects"),
        ("W:max=0.1", "backscattered electrons alone"),
        ("C:max=99", "energy for only"),
        ("W:max=high", "finite number"),
        ("W:roughness=3", "from 0 to 2"),
        ("vaughan:Cu,roughness=0.5", "for simulated walls"),
    ],
)
def test_an_impossible_modifier_is_refused(spec, message):
    with pytest.raises(RayseeError, match=message):
        load_wall(spec)


def test_max_is_an_axis_of_a_study():
    study = {"material": "Cu", "max": [1.1, 2.0], "energy": "300:1000:8", "surface": {"kind": "flat"}}
    peaks = raysee.summarize(raysee.sweep(study | {"primaries": 100})).peak_yield
    assert peaks.sel(max=[1.1, 2.0]).values.ravel() == pytest.approx([1.1, 2.0], rel=0.01)


@pytest.mark.parametrize("offset", [-1.5, 0.0, 0.7, 30.0])
def test_facets_are_met_as_often_as_they_show(offset):
    random = np.random.default_rng(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("raysee.walls.modifiers._microfacets.uniform", lambda _: random.random())
        drawn = np.array([_seen_slope(offset, None) for _ in range(20_000)])
    t = np.linspace(-8, 8, 8001)
    density = np.maximum(t + offset, 0) * np.exp(-(t**2) / 2)
    for power in (1, 2):
        assert (drawn**power).mean() == pytest.approx(np.average(t**power, weights=density), abs=0.035)


@pytest.mark.parametrize("slope", [0.05, 2.0])
def test_a_rough_reflector_returns_everything(slope):
    rough = _traced(load_wall("constant:1,mirror=0.5"), slope)
    assert rough.yields[..., ELASTIC] == pytest.approx(1, abs=2e-4)


def test_roughness_equals_the_mesh_of_that_slope(coarse_copper):
    mesh = raysee.make_surface("roughness", rms_height="250um", correlation_length="1mm", resolution=6)
    beams = {"energy": load_wall(coarse_copper).energy[[3, -1]], "angle": [0, 70], "primaries": 30_000}
    traced = raysee.effective_yield(mesh, coarse_copper, method="cascade", **beams)
    folded = raysee.effective_yield("flat", f"{coarse_copper}:roughness=0.5", method="cascade", **beams)
    assert folded.total_yield.values == pytest.approx(traced.total_yield.values, rel=0.03)
    assert folded.mean_energy.values == pytest.approx(traced.mean_energy.values, rel=0.05)


def test_modifiers_combine_in_any_order_and_are_exported(coarse_copper, tmp_path):
    wall = load_wall(f"{coarse_copper}:mirror=0.5,max=1.6,roughness=0.5")
    assert wall.fingerprint == load_wall(f"{coarse_copper}:roughness=0.5,max=1.6,mirror=0.5").fingerprint
    assert wall.total_yield(wall.energy).max() == pytest.approx(1.6)
    assert wall.directions[..., ELASTIC, MIRROR] == pytest.approx(0.5)
    raysee.export_wall(wall, "cst", tmp_path / "cst.txt")
    assert np.loadtxt(tmp_path / "cst.txt")[:, 1].max() == pytest.approx(1.6, rel=0.01)
