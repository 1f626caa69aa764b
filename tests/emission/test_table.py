import dataclasses

import numpy as np
import pytest
import shapes
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from raysee import EmissionTable, RayseeError, load_result, load_wall
from raysee._core.random import stream
from raysee.emission._binning import binned_spectra
from raysee.emission._draw import draw_daughter
from raysee.emission._lookup import locate
from raysee.emission._spectra import node_from_histogram

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # random bits wrap round by design
WALL = shapes.cascading_wall()
DOWN, UP = (0.0, 0.0, -1.0), (0.0, 0.0, 1.0)


def draw(energy, angle, count):
    site, state = locate(WALL._packed, 0, energy, np.cos(np.radians(angle))), stream(1)
    return np.array([draw_daughter(WALL._packed, site, DOWN, UP, state)[0] for _ in range(count)])


@given(st.floats(0, 1000), st.floats(0, 90))
def test_no_daughter_outruns_its_parent(energy, angle):
    daughters = draw(energy, angle, 30)
    assert ((daughters >= 0) & (daughters <= energy)).all()


def test_daughters_follow_the_spectrum_that_the_table_was_made_from():
    """At 400 eV and 0°, slow daughters have E = 50 u², and fast ones E = 50 + 350 u^0.7."""
    slow, fast, elastic = WALL.yields[9, 0] / WALL.yields[9, 0].sum()
    edges = np.array([0, 1, 5, 20, 50, 100, 250, 399.999, 401])
    below = slow * np.sqrt(np.minimum(edges / 50, 1)) + fast * np.clip((edges - 50) / 350, 0, 1) ** (1 / 0.7)
    expected = np.diff(below + elastic * (edges > 400))
    assert stats.chisquare(np.histogram(draw(400.0, 0, 8000), edges)[0], 8000 * expected).pvalue > 0.001
    stay, mass, _ = binned_spectra(WALL._packed, 0, np.array([400.0]), edges)
    shares = (mass[0, 0] + stay[0, 0] * (edges[1:] > 400)) / WALL.yields[9, 0].sum()
    assert np.allclose(shares, expected, atol=1e-3)


def test_yields_pass_through_the_nodes_without_a_kink():
    assert np.allclose(WALL.total_yield(WALL.energy[:, None], WALL.angle), WALL.yields.sum(axis=-1))
    left, right = np.diff(WALL.total_yield([99, 100, 101]))
    straight_left, straight_right = np.diff(WALL.total_yield([50, 100, 200])) / [50, 100]
    assert abs(left - right) < 0.15 * abs(straight_left - straight_right)


def test_diffuse_incidence_weights_by_the_cosine():
    angle = np.linspace(0, 90, 19)
    yields = np.broadcast_to(np.cos(np.radians(angle))[:, None] * [0, 0, 1], (2, 19, 3))
    wall = EmissionTable(
        name="cos", energy=[0, 9], angle=angle, yields=yields, quantiles=np.zeros((2, 19, 2, 65))
    )
    assert wall.total_yield(5, "diffuse") == pytest.approx(2 / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("energy", "angle", "message"), [(1001, 0, "0–1000 eV"), (np.nan, 0, "nan"), (5, 91, "0–90°")]
)
def test_a_table_does_not_extrapolate(energy, angle, message):
    with pytest.raises(RayseeError, match=message):
        WALL.total_yield(energy, angle)


@pytest.mark.parametrize(
    "change",
    [
        {"energy": WALL.energy[::-1]},
        {"angle": WALL.angle / 2},
        {"yields": -WALL.yields},
        {"quantiles": WALL.quantiles * 2},
    ],
)
def test_an_unsound_table_is_refused(change):
    with pytest.raises(RayseeError, match="not valid"):
        dataclasses.replace(WALL, **change)


def test_a_histogram_keeps_its_yield_and_mean_energy():
    edges = np.linspace(0, 300, 3001)
    yields, quantiles = node_from_histogram(300.0, edges, -np.diff(np.exp(-edges / 4)), elastic=0.1)
    assert yields == pytest.approx([1, 0, 0.1], abs=1e-5)
    assert 50 * np.trapezoid(quantiles[0], dx=1 / 64) == pytest.approx(4, rel=1e-3)


def test_a_saved_table_comes_back_whole(tmp_path):
    wall = dataclasses.replace(WALL, below="hold", provenance={"source": "Ångström", "primaries": 5})
    wall.save(tmp_path / "wall.nc")
    again = load_wall(tmp_path / "wall.nc")
    assert again.fingerprint == wall.fingerprint
    assert again.provenance.items() >= wall.provenance.items()


def test_a_file_of_another_kind_or_a_later_version_is_refused(tmp_path):
    WALL.save(tmp_path / "wall.nc")
    with pytest.raises(RayseeError, match="is a raysee table, but a result is needed"):
        load_result(tmp_path / "wall.nc")
    xr.load_dataset(tmp_path / "wall.nc").assign_attrs(raysee_format_version=99).to_netcdf(
        tmp_path / "later.nc"
    )
    with pytest.raises(RayseeError, match="Upgrade raysee"):
        load_wall(tmp_path / "later.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "wall.nc").read_bytes()[:3000])
    with pytest.raises(RayseeError, match="not a whole netCDF"):
        load_wall(tmp_path / "cut.nc")
