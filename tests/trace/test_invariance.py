"""What must not change a yield, and what must be conserved."""

from dataclasses import replace

import numpy as np
import pytest
import shapes
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from raysee import RayseeError, RayseeWarning, Surface, effective_yield, load_surface
from raysee.trace import _bank
from raysee.trace.scene import _scene

pytestmark = [pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")]
both_methods = pytest.mark.parametrize("method", ["cascade", "walk"])


def trace(surface, material="constant:0.7", **options):
    return effective_yield(surface, material, **({"energy": 300, "angle": 50, "primaries": 60_000} | options))


def assert_same(a, b, name="total_yield"):
    error = "stderr" if name == "total_yield" else f"{name}_stderr"
    assert (abs(a[name].values - b[name].values) <= 4 * np.hypot(a[error].values, b[error].values)).all()


@pytest.mark.parametrize("name", ["nanowires.stl", "foam.obj", "groove"])
def test_no_electron_is_lost(name, meshes):
    surface = shapes.groove(20) if name == "groove" else load_surface(meshes / name)
    result = trace(surface, "constant:1", angle=[0, 60], primaries=30_000)
    assert (result.total_yield == 1).all()
    assert result.lost == 0


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999), boundary=st.sampled_from(["mirror", "periodic", "open"]), angle=st.floats(0, 90)
)
def test_electrons_are_conserved_among_random_triangles(seed, boundary, angle):
    soup = Surface(np.random.default_rng(seed).random((18, 3)), np.arange(18).reshape(6, 3))
    result = trace(
        soup, "constant:1", primaries=1000, boundary=boundary, angle=angle, azimuth=seed, floor="open"
    )
    assert (result.total_yield + result.transmitted).item() == pytest.approx(1)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 2e6)])
def test_unit_and_origin_do_not_matter(scale, shift):
    hole = shapes.hole(2)
    moved = trace(replace(hole, vertices=hole.vertices * scale + shift))
    assert moved.total_yield.item() == pytest.approx(trace(hole).total_yield.item(), rel=1e-2)
    assert_same(moved, trace(hole, seed=1))


def test_winding_and_duplicates_do_not_matter():
    hole = shapes.hole(2)
    faces = hole.faces.copy()
    faces[::2] = faces[::2, ::-1]
    assert_same(trace(replace(hole, faces=np.vstack([faces, faces[:99]]))), trace(hole))


@both_methods
@pytest.mark.parametrize("effort", [{"primaries": 30_001}, {"primaries": None, "precision": 0.005}])
def test_threads_do_not_matter(method, effort):
    one, three = (
        trace(shapes.hole(2), shapes.cascading_wall(), energy=[40, 500], method=method, threads=n, **effort)
        for n in (1, 3)
    )
    xr.testing.assert_equal(one, three)


@both_methods
def test_a_point_does_not_depend_on_the_others(method):
    wall = shapes.cascading_wall()
    alone = trace(shapes.hole(2), wall, energy=80, angle=50, method=method, primaries=5000)
    among = trace(shapes.hole(2), wall, energy=[900, 80], angle=[0, 50], method=method, primaries=5000)
    assert alone.total_yield.item() == among.total_yield.sel(energy=80, angle=50).item()


@both_methods
def test_periodic_sides_equal_a_row_of_cells(method):
    """Against the middle of a long row with open sides, which involves no wrapping."""
    x = (np.arange(-60, 61)[:, None] + [0, 0.3, 0.4]).ravel()
    row = Surface(
        *shapes.grid(x[:, None], [-60, 60], np.tile([0.6, 0.9, 0], 121)[:, None]), cell=(0, 1, 0, 1)
    )
    exact = trace(row, boundary="open", angle=75, azimuth=[20, 180], method=method)
    periodic = trace(shapes.sawtooth(), angle=75, azimuth=[20, 180], method=method)
    assert periodic.boundary == "periodic"
    assert_same(periodic, exact)
    assert abs(periodic.total_yield.diff("azimuth")) > 20 * periodic.stderr.max()


def test_mirror_sides_equal_the_doubled_cell():
    half = shapes.profile([0, 0.5, 0.5, 1], [2, 2, 0, 0])
    mirrored = trace(half, angle="diffuse")
    assert mirrored.boundary == "mirror"
    assert_same(mirrored, trace(shapes.trench(2), angle="diffuse"))


def test_a_cell_crops_the_mesh():
    wide = shapes.profile(
        [-3, -1, 0.5, 0.5, 1.5, 1.5, 2.5, 4], [0, 2, 2, 0, 0, 2, 2, 0], cell=(0, 2, 0.2, 0.7)
    )
    assert_same(trace(wide), trace(shapes.trench(2)))
    with pytest.raises(RayseeError, match="no triangle lies in the cell"):
        trace(replace(wide, cell=(10, 11, 0, 1)))


def test_the_floor_is_a_sheet_of_the_same_wall():
    assert_same(trace(shapes.tube(2)), trace(shapes.hole(2)))


@pytest.mark.parametrize("floor", ["solid", "open"])
def test_walk_and_cascade_agree_on_every_tally(floor):
    walk, cascade = (
        trace(
            shapes.tube(2),
            shapes.cascading_wall(),
            energy=[30, 50, 700],
            floor=floor,
            method=m,
            primaries=150_000,
        )
        for m in ("walk", "cascade")
    )
    for name in (
        "total_yield",
        "secondary_yield",
        "backscatter_yield",
        "elastic_yield",
        "transmitted",
        "mean_energy",
    ):
        assert_same(walk, cascade, name)
    for name in ("spectrum", "exit_distribution", "generation_yield"):
        seen = cascade[name] > 5 * cascade[f"{name}_stderr"]
        z = (
            (walk[name] - cascade[name]) / np.hypot(walk[f"{name}_stderr"], cascade[f"{name}_stderr"])
        ).where(seen)
        assert (z**2).mean() < 1.8
    for result in (walk, cascade):
        assert np.allclose(
            (result.spectrum * result.emitted_energy_width).sum("emitted_energy"), result.total_yield
        )
        assert np.allclose(result.generation_yield.sum("generation"), result.total_yield)
        assert not result.spectrum.where(
            result.emitted_energy - result.emitted_energy_width / 2 > result.energy
        ).sum()


@both_methods
def test_parts_have_their_own_walls(method):
    """Under a normal beam, black trench walls leave the first generation from the bottom: √2 − 1 escapes."""
    parts = {"part_names": ("top", "side", "bottom"), "parts": np.tile([0, 1, 2, 1, 0], 2)}
    walls = {"side": "constant:0", "bottom": shapes.cascading_wall()}
    result = trace(replace(shapes.trench(1), **parts), "constant:0.3", angle=0, parts=walls, method=method)
    exact = (0.3 + walls["bottom"].total_yield(300) * (2**0.5 - 1)) / 2
    assert abs(result.total_yield - exact) < 4 * result.stderr
    with pytest.raises(RayseeError, match=r"no part 'sides'\. Did you mean 'side'"):
        trace(replace(shapes.trench(1), **parts), parts={"sides": "constant:0"})


@both_methods
@pytest.mark.parametrize("surface", [shapes.groove(10), shapes.trench(50)])
def test_a_runaway_is_an_error(method, surface):
    with pytest.raises(RayseeError, match="multiplies without end"):
        trace(surface, "constant:2", angle=0, method=method)


@both_methods
def test_lost_electrons_are_counted_and_warned_of(method, monkeypatch):
    """Two primaries are put under a lid, as if they had slipped through it."""
    monkeypatch.setattr(_bank, "MOST_FLIGHTS", 50)
    lid = shapes.grid(np.array([[0.0], [1.0]]), [0, 1], 1.0)
    sealed = Surface(np.vstack([lid[0], lid[0] * [1, 1, 0]]), np.vstack([lid[1], lid[1] + 4]))
    launch = _bank.launch

    def leaky_launch(cell, source, first, rays):
        launch(cell, source, first, rays)
        rays["origin"][:2, 2] = 0

    monkeypatch.setattr(_bank, "launch", leaky_launch)
    with pytest.warns(RayseeWarning, match="2 of 1,000 primaries were lost"):
        result = trace(sealed, "constant:1", primaries=1000, method=method)
    assert result.lost == 2
    assert result.total_yield.item() == pytest.approx(0.998)


def test_the_fallback_caster_gives_the_same_yield(monkeypatch, meshes):
    foam = load_surface(meshes / "foam.obj")
    usual = trace(foam, primaries=20_000)
    monkeypatch.setattr(_scene, "find_spec", lambda name: None)
    assert_same(trace(foam, primaries=20_000, seed=1), usual)
    assert trace(shapes.groove(20), "constant:1", angle=0).total_yield == 1
