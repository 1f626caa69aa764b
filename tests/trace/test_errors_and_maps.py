"""Error bars, precision, and where electrons land."""

import numpy as np
import pytest
import shapes

import raysee
from raysee import effective_yield

TRENCH = (0.7 + 0.4562040) / 2  # depth 1 under a normal beam, by radiosity


@pytest.mark.parametrize("method", ["cascade", "walk"])
@pytest.mark.parametrize("effort", [{"primaries": 3000}, {"precision": 0.008}])
def test_error_bars_are_honest(method, effort):
    azimuth = np.arange(150)  # under a normal beam, each is an independent run
    result = raysee.effective_yield(
        shapes.trench(1), "constant:0.7", energy=100, azimuth=azimuth, method=method, threads=1, **effort
    )
    z = ((result.total_yield - TRENCH) / result.stderr).values
    assert abs(z.mean()) < 4 / 150**0.5
    assert 0.8 < z.std() < 1.2


@pytest.mark.parametrize("method", ["cascade", "walk"])
def test_every_point_reaches_its_precision(method):
    result = effective_yield(
        shapes.hole(4),
        shapes.cascading_wall(),
        energy=[5, 300],
        angle=[0, 70],
        precision=0.004,
        method=method,
    )
    assert (result.stderr <= 0.004 * result.total_yield).all()
    assert (result.stderr > 0.002 * result.total_yield).any()


def test_a_wall_that_emits_nothing_ends_at_once():
    result = effective_yield(shapes.hole(1), "constant:0", energy=100, precision=0.001)
    assert result.total_yield == 0
    assert result.primaries < 10_000


def test_maps_balance_electrons_and_energy():
    wall = shapes.cascading_wall()
    result = effective_yield(shapes.tube(2), wall, energy=300, primaries=50_000, maps=True).squeeze()
    hits, emitted, deposited = (
        result[f"triangle_{name}"].sum() + result.attrs[f"floor_{name}"]
        for name in ("hits", "emitted", "deposited")
    )
    assert (1 + emitted - hits).item() == pytest.approx(result.total_yield.item(), rel=0.03)
    assert 300 - deposited.item() == pytest.approx((result.total_yield * result.mean_energy).item(), rel=0.05)
    assert result.depth_hits.sum().item() == pytest.approx(hits.item(), rel=1e-4)
    assert result.depth_hits[-1] > np.pi / 4  # every primary that enters lands on the floor


def test_maps_name_the_triangles_that_the_beam_lights():
    """At 45°, a square trench is lit on its top and on its far wall alone."""
    result = effective_yield(
        shapes.trench(1), "constant:0", energy=100, angle=45, primaries=20_000, maps=True
    )
    assert np.allclose(
        result.triangle_hits.values.reshape(2, 5).sum(axis=0), [0.25, 0, 0, 0.5, 0.25], atol=0.005
    )
    assert result.track.sel(xyz=2).max() == pytest.approx(1, abs=1e-4)
    assert np.ptp(result.track.values[..., 0]) <= 2.001


def test_the_slowest_primaries_do_not_set_the_size_of_a_run():
    """On steep cones their yield is next to nothing. Its relative precision took 2e8 primaries."""
    cones = raysee.make_surface("cones", pitch="10um", radius="5um", height="45um", count=1)
    result = raysee.effective_yield(
        cones, energy=[0.5, 2, 30, 100], angle="diffuse", precision=0.02
    ).squeeze()
    assert (result.stderr <= 0.02 * np.maximum(result.total_yield.values, [1, 1, 0, 0])).all()
    assert result.primaries.max() < 1_000_000
