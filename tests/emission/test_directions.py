import dataclasses

import numpy as np
import pytest
import shapes
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from raysee import RayseeError, load_wall
from raysee._core.jit import kernel
from raysee._core.random import stream, uniform
from raysee._core.vectors import store
from raysee.emission._directions import LAWS, MIRROR, departure, law_direction, lobe_density
from raysee.emission._exits import fitted_shares, lobe_histograms

NORMAL, AHEAD, ASIDE = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]]) / 3
WALL = shapes.directed_wall()


def arriving(angle):
    return tuple(np.sin(np.radians(angle)) * AHEAD - np.cos(np.radians(angle)) * NORMAL)


@kernel
def fill(law, incoming, normal, state, directions):
    for row in directions:
        store(row, law_direction(law, incoming, normal, uniform(state), uniform(state)))


@pytest.mark.parametrize("angle", [0, 50, 89.9])
@pytest.mark.parametrize("law", LAWS[:MIRROR])
def test_a_sampler_follows_its_density(law, angle):
    law, directions = LAWS.index(law), np.empty((100_000, 3))
    fill(law, arriving(angle), tuple(NORMAL), stream(law, angle), directions)
    polar, azimuth = np.arccos(directions @ NORMAL), np.arctan2(directions @ ASIDE, directions @ AHEAD)
    counts = np.histogram2d(polar, azimuth, (15, 12), [(0, np.pi / 2), (-np.pi, np.pi)])[0]
    polar, azimuth = (np.arange(450)[:, None] + 0.5) / 900 * np.pi, (np.arange(360) - 179.5) / 180 * np.pi
    onward = np.sin(np.radians(angle)) * np.sin(polar) * np.cos(azimuth)
    polar = np.broadcast_to(polar, onward.shape)
    density = lobe_density(law, np.cos(np.radians(angle)), np.cos(polar), onward) * np.cos(polar) / np.pi
    expected = (density * np.sin(polar) * np.pi**2 / 900 / 180).reshape(15, 30, 12, 30).sum(axis=(1, 3))
    assert expected.sum() == pytest.approx(1, abs=1e-4)
    expected *= len(directions) / expected.sum()
    full = expected > 10
    assert stats.chi2.sf(((counts - expected) ** 2 / expected)[full].sum(), full.sum() - 1) > 0.001
    assert counts[~full].sum() <= stats.poisson.ppf(0.999, expected[~full].sum())


@given(st.integers(0, MIRROR), st.floats(0, 90), st.floats(1e-9, 1 - 1e-9), st.floats(0, 1))
def test_a_daughter_heads_into_the_vacuum(law, angle, u, v):
    direction = law_direction(law, arriving(angle), tuple(NORMAL), u, v)
    assert np.linalg.norm(direction) == pytest.approx(1)
    assert np.dot(direction, NORMAL) > -1e-12
    if law == MIRROR:
        assert direction == pytest.approx(arriving(180 - angle), abs=1e-12)
    else:
        left = departure(law, arriving(angle), tuple(NORMAL), direction)
        assert 0 < lobe_density(law, *left[:3]) < np.inf


def test_a_fit_finds_the_mixture_that_made_a_histogram():
    shares = np.random.default_rng(0).dirichlet(np.ones(MIRROR), 3)
    histograms = np.tensordot(shares, lobe_histograms(70, 18, 12), 1) * [[[5]], [[0]], [[3]]]
    slow, fast, elastic = fitted_shares([70], np.array([[[*histograms, histograms[0] / 5]]]))[0, 0]
    assert slow == pytest.approx([*shares[0], 0], abs=0.002)
    assert fast.tolist() == [law == "cosine" for law in LAWS]
    assert elastic == pytest.approx([*shares[2] * 0.75, 0.25], abs=0.002)


def test_directions_are_saved_and_tell_tables_apart(tmp_path):
    WALL.save(tmp_path / "wall.nc")
    assert load_wall(tmp_path / "wall.nc").fingerprint == WALL.fingerprint
    cosine = dataclasses.replace(WALL, directions=None)
    assert WALL.fingerprint != cosine.fingerprint == shapes.cascading_wall().fingerprint


def test_a_file_names_its_laws(tmp_path):
    WALL.save(tmp_path / "wall.nc")
    stored = xr.load_dataset(tmp_path / "wall.nc")
    stored.isel(law=slice(None, None, -1)).to_netcdf(tmp_path / "reversed.nc")
    assert load_wall(tmp_path / "reversed.nc").fingerprint == WALL.fingerprint
    stored.assign_coords(law=["spiral", *LAWS[1:]]).to_netcdf(tmp_path / "odd.nc")
    with pytest.raises(RayseeError, match="law is unknown"):
        load_wall(tmp_path / "odd.nc")


@pytest.mark.parametrize("shares", [WALL.directions[1:], WALL.directions / 2, WALL.directions * np.nan])
def test_unsound_directions_are_refused(shares):
    with pytest.raises(RayseeError, match="not valid"):
        dataclasses.replace(WALL, directions=shares)
