"""Walls with exit directions of their own, against mirror optics, closed forms and each other's methods."""

import dataclasses

import numpy as np
import pytest
import shapes

from raysee import RayseeError, effective_yield, export_wall, load_wall, make_surface, simulate_flat
from raysee.emission._directions import LAWS

pytestmark = [pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")]
both_methods = pytest.mark.parametrize("method", ["cascade", "walk"])


def trace(surface, wall, **options):
    return effective_yield(surface, wall, **{"energy": 100, "primaries": 50_000} | options).squeeze()


@both_methods
@pytest.mark.parametrize(("opening", "bounces"), [(90, 2), (60, 3)])
def test_a_mirror_groove_returns_a_normal_beam_after_so_many_bounces(opening, bounces, method):
    result = trace(shapes.groove(opening), "constant:0.8,mirror=1", method=method)
    assert abs(result.total_yield - 0.8**bounces) < 4 * result.stderr < 0.01
    assert result.exit_directions.sel(exit_channel="mirrored").sum() == pytest.approx(
        result.total_yield.item(), rel=1e-3
    )


@both_methods
@pytest.mark.parametrize("mirror", [0.5, 1])
def test_mirrors_lose_no_electron(mirror, method):
    fuzz = make_surface("fuzz", radius="20nm", thickness="300nm", width="400nm")
    for surface in (fuzz, shapes.groove(5)):
        result = trace(surface, f"constant:1,mirror={mirror}", method=method, angle=[0, 70], primaries=2000)
        assert result.total_yield.values == pytest.approx(1, abs=1e-6)


@both_methods
def test_a_hemisphere_lets_out_what_the_peaked_law_aims_at_its_opening(method):
    """The first generation, with exit angles drawn from cos³ θ and followed along the sphere's chords."""
    wall = load_wall("constant:0.5")
    wall = dataclasses.replace(wall, directions=np.tile(np.array(LAWS) == "peaked", (2, 2, 3, 1)))
    result = trace(shapes.hemisphere(), wall, method=method, primaries=200_000)
    rng = np.random.default_rng(0)
    tilt, polar = np.arcsin(rng.random(10**6) ** 0.5), np.arccos(rng.random(10**6) ** 0.25)
    rise = np.cos(tilt) * np.cos(polar) + np.sin(tilt) * np.sin(polar) * np.cos(np.pi * rng.random(10**6))
    leaves = np.mean(2 * np.cos(polar) * rise > np.cos(tilt))  # a chord is 2 cos θ long
    expected = 0.5 * (1 - np.pi / 4 + np.pi / 4 * leaves)
    assert abs(result.generation_yield[0] - expected) < 4 * result.generation_yield_stderr[0] + 5e-4


def test_the_walk_and_the_cascade_agree_on_everything_that_leaves():
    options = {"energy": [30, 400], "angle": 50, "azimuth": 30, "primaries": 200_000}
    walk, cascade = (
        trace(shapes.trench(1), shapes.directed_wall(), method=method, **options)
        for method in ("walk", "cascade")
    )
    for name in ("secondary_yield", "backscatter_yield", "elastic_yield", "mean_energy"):
        error = np.hypot(walk[f"{name}_stderr"], cascade[f"{name}_stderr"])
        assert (abs(walk[name] - cascade[name]) <= 4 * error).all(), name
    error = np.hypot(walk.spectrum_stderr, cascade.spectrum_stderr)
    assert (abs(walk.spectrum - cascade.spectrum) <= 5 * error + 1e-6).all()
    assert (abs(walk.exit_directions - cascade.exit_directions) < 0.05 * walk.exit_directions + 1e-3).all()
    counted = walk.exit_directions.sum(["exit_channel", "exit_zone", "exit_sector"])
    assert counted.values == pytest.approx(walk.total_yield.values, rel=1e-5)


def test_parts_with_and_without_directions_share_a_walk():
    surface = make_surface("grooves", width=1, depth=1, pitch=2)
    options = {"parts": {"walls": "constant:0.9,mirror=1", "bottom": "constant:0.5"}, "primaries": 100_000}
    result, rng = trace(surface, "constant:0", **options), np.random.default_rng(0)
    # A daughter that leaves the bottom at x, with a slope s across the groove, is mirrored ⌊x + s⌋ times.
    bounces = np.floor(rng.random(10**6) + np.tan(np.arcsin(rng.random(10**6))))
    assert abs(result.total_yield - 0.25 * np.mean(0.9**bounces)) < 4 * result.stderr + 2e-4


@pytest.mark.parametrize(("energy", "angle"), [(15, 85), (1000, 80), (100, 0)])
def test_a_sheet_of_tungsten_emits_as_the_slab_does(energy, angle):
    slab = simulate_flat("W", energy=energy, angle=angle, primaries=15_000, seed=5).squeeze()
    sheet = trace(shapes.sheet(), "W", energy=energy, angle=angle, azimuth=130)
    assert sheet.total_yield == pytest.approx(sheet.flat_yield.item(), rel=1e-5)
    misplaced = abs(sheet.exit_directions / sheet.total_yield - slab.exit_directions / slab.total_yield)
    assert misplaced.sum() / 2 < 0.04


def test_slow_electrons_run_down_coarse_cones():
    """Transport uses no table, and so no law of exit directions."""
    cones = make_surface("cones", radius=5, height=50, pitch=10, placement="square", sides=48, unit="um")
    wall = load_wall("W")
    own, cosine, truth = (
        trace(cones, each, energy=10, method=method).total_yield.item()
        for each, method in (
            (wall, "walk"),
            (dataclasses.replace(wall, directions=None), "walk"),
            (wall, "transport"),
        )
    )
    assert own == pytest.approx(truth, rel=0.08)
    assert cosine > 1.3 * truth


def coating_of(surface, wall, tmp_path, **options):
    result = effective_yield(surface, wall, energy=[10, 200], angle=[0, 30, 60], primaries=50_000, **options)
    export_wall(result, "table", tmp_path / "coating.nc")
    return result, load_wall(tmp_path / "coating.nc")


def test_a_coating_of_deep_holes_throws_electrons_straight_up(tmp_path):
    result, coating = coating_of(shapes.hole(3), "constant:0.3", tmp_path)
    again = trace(shapes.sheet(), coating, energy=200)
    ours, traced = (
        each.exit_directions.sum(["exit_channel", "exit_sector"]).cumsum().values
        for each in (again, result.sel(energy=200, angle=0).squeeze())
    )
    cosine = np.sin(np.radians(np.arange(10, 91, 10))) ** 2 * traced[-1]
    assert traced[0] > 1.5 * cosine[0]
    assert ours == pytest.approx(traced, rel=0.15)


def test_a_coating_of_corner_mirrors_throws_electrons_back(tmp_path):
    _, coating = coating_of(shapes.groove(90), "constant:0.9,mirror=1", tmp_path)
    sectors = trace(shapes.sheet(), coating, angle=30).exit_directions.sum(["exit_channel", "exit_zone"])
    assert sectors[2] > 1.3 * sectors[0]


def test_a_coating_keeps_a_mirror(tmp_path):
    _, coating = coating_of(shapes.sheet(), "constant:0.8,mirror=0.25", tmp_path)
    assert coating.directions[..., 2, LAWS.index("mirror")] == pytest.approx(0.25, abs=0.005)


@pytest.mark.parametrize(
    "wall", ["constant:0.7,", "vaughan:Cu,", "furman-pivi:copper,", "linear:BN,", "curve"]
)
def test_every_law_and_curve_takes_a_mirror(wall, tmp_path):
    if wall == "curve":
        (tmp_path / "curve.csv").write_text("energy,yield\n10,0.5\n100,1.2\n500,1.5\n")
        wall = f"{tmp_path / 'curve.csv'}:like=vaughan-Cu,"
    plain, mirror = load_wall(wall + "mirror=0"), load_wall(wall + " Mirror = 0.4")
    assert plain.directions is None
    assert (mirror.yields == plain.yields).all()
    assert np.allclose(mirror.directions[..., LAWS.index("mirror")], [0, 0, 0.4])
    for setting, cause in [("=1.2", "from 0 to 1"), ("=1,mirror=0", "twice"), ("", "NAME=VALUE")]:
        with pytest.raises(RayseeError, match=cause):
            load_wall(f"{wall}mirror{setting}")


@both_methods
def test_mirror_sides_do_not_turn_the_exit_directions(method):
    """Grooves along y mirror a beam that runs along them, however often it crosses a side."""
    options = {"angle": 80, "azimuth": 90, "boundary": "mirror", "method": method, "primaries": 2000}
    exits = trace(shapes.trench(3), "constant:1,mirror=1", **options).exit_directions
    assert exits.sel(exit_channel="mirrored", exit_sector=30).sum() == pytest.approx(1)


def test_mirror_reflection_sets_in_between_the_nodes_as_in_the_slab():
    """76° is midway between two nodes. A linear mixture of them mirrors a fifth too many."""
    slab, sheet = (
        each.exit_directions.sel(exit_channel="mirrored").sum().item()
        for each in (
            simulate_flat("W", energy=11, angle=76, primaries=200_000),
            trace(shapes.sheet(), "W", energy=11, angle=76),
        )
    )
    assert sheet == pytest.approx(slab, rel=0.05)
