"""The tracer against answers from radiosity and from closed forms.

Holes, trenches and tubes: zonal radiosity with exact exchange areas, Richardson-extrapolated to seven digits.
The tube agrees with Clausing's transmission probabilities.
"""

from dataclasses import replace

import numpy as np
import pytest
import shapes

from raysee import EmissionTable, effective_yield, load_wall
from raysee.emission._directions import cosine_shares
from raysee.trace.methods.walk._groups import energy_groups

pytestmark = [pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")]
both_methods = pytest.mark.parametrize("method", ["cascade", "walk"])


def trace(surface, delta, method, **options):
    options = {"energy": 100, "primaries": 400_000} | options
    return effective_yield(surface, f"constant:{delta}", method=method, **options).squeeze()


def assert_exact(value, error, exact):
    assert error <= 0.003 * exact
    assert abs(value - exact) <= 4 * error


@both_methods
@pytest.mark.parametrize(
    ("shape", "depth", "open_fraction", "delta", "angle", "exact"),
    [
        (shapes.hole, 1, np.pi / 4, 0.5, "diffuse", 0.2576137),
        (shapes.hole, 4, np.pi / 4, 0.9, 0, 0.3672106),
        (shapes.hole, 2, np.pi / 4, 1.05, 0, 1.3824032),
        (shapes.trench, 1, 0.5, 0.7, 0, 0.4562040),
        (shapes.trench, 5, 0.5, 0.9, "diffuse", 0.5206122),
        (shapes.trench, 2, 0.5, 1.05, "diffuse", 1.3223546),
    ],
)
def test_holes_and_trenches(shape, depth, open_fraction, delta, angle, exact, method):
    result = trace(shape(depth), delta, method, angle=angle)
    assert_exact(result.total_yield, result.stderr, (1 - open_fraction) * delta + open_fraction * exact)


@pytest.mark.parametrize(
    ("shape", "open_fraction", "delta", "angle", "exact"),
    [(shapes.hole, np.pi / 4, 0.5, "diffuse", 0.2576137), (shapes.trench, 0.5, 0.7, 0, 0.4562040)],
)
def test_walks_that_are_split_and_thinned_keep_the_exact_yield(shape, open_fraction, delta, angle, exact):
    """A wall with directions of its own steers its walks, even if they are all the cosine law."""
    wall = replace(load_wall(f"constant:{delta}"), directions=cosine_shares((2, 2)))
    assert energy_groups([wall], np.array([100.0])).thinning[0] > 1
    result = effective_yield(shape(1), wall, energy=100, angle=angle, primaries=200_000).squeeze()
    assert_exact(result.total_yield, result.stderr, (1 - open_fraction) * delta + open_fraction * exact)


@both_methods
@pytest.mark.parametrize(("delta", "angle"), [(0.6, 0), (1.5, 50)])
def test_spherical_cavity_generation_by_generation(delta, angle, method):
    """Every point of a hemisphere sees its opening with a view factor of one half."""
    result, share = trace(shapes.hemisphere(), delta, method, angle=angle, primaries=600_000), np.pi / 4
    assert_exact(result.total_yield, result.stderr, (1 - share) * delta + share * delta / (2 - delta))
    exact = share * (delta / 2) ** np.arange(1, 5) + [(1 - share) * delta, 0, 0, 0]
    assert (abs(result.generation_yield[:4] - exact) < 4 * result.generation_yield_stderr[:4]).all()


@both_methods
@pytest.mark.parametrize(("length", "exact"), [(1, 0.67198390), (4, 0.35657273)])
def test_clausing_tube(length, exact, method):
    result = trace(shapes.tube(length), 1, method, angle="diffuse", floor="open")
    assert_exact(result.transmitted, result.transmitted_stderr, exact * np.pi / 4)
    assert result.total_yield + result.transmitted == pytest.approx(1)


@both_methods
def test_a_flat_sheet_returns_its_table(method):
    wall, angles = shapes.cascading_wall(), [0, 17, 45, 80, 89, 90]
    result = effective_yield(
        shapes.sheet(), wall, energy=[30, 250], angle=angles, primaries=50_000, method=method
    )
    for name in ("secondary_yield", "backscatter_yield"):
        table = getattr(wall, name)(result.energy.values[:, None], angles)
        assert (abs(result[name] - table) <= 4 * result[f"{name}_stderr"] + 2e-4 * table).all()
    assert (abs(result.total_yield - result.flat_yield) <= 4 * result.stderr).all()


@both_methods
def test_a_flat_sheet_emits_by_the_cosine_law(method):
    result = trace(shapes.sheet(), 1, method, angle=40, primaries=100_000)
    exact = np.diff(np.sin(np.radians(np.arange(0, 91, 5))) ** 2) / 5
    assert (abs(result.exit_distribution - exact) < 4 * result.exit_distribution_stderr).all()


@both_methods
def test_energy_passes_from_generation_to_generation(method):
    """In a hemisphere, with yield E/200 and daughters uniform below their parent, the series is known."""
    energy = np.linspace(0, 200, 201)
    slow = np.minimum(energy, 50) / 200
    yields = np.broadcast_to(np.column_stack([slow, energy / 200 - slow, 0 * slow])[:, None], (201, 2, 3))
    quantiles = np.broadcast_to(np.linspace(0, 1, 65), (201, 2, 2, 65))
    wall = EmissionTable(name="ramp", energy=energy, angle=[0, 90], yields=2 * yields, quantiles=quantiles)
    result = effective_yield(
        shapes.hemisphere(), wall, energy=200, primaries=400_000, method=method
    ).squeeze()
    # Y(E) = E/200 + (1/200) ∫ Y dE, so that Y = exp(E/200) - 1.
    assert_exact(result.total_yield, result.stderr, (1 - np.pi / 4) * 2 + np.pi / 4 * (np.e - 1))
