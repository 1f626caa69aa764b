"""Files as version 2 of a format wrote them. They are never written again: they must go on opening."""

from pathlib import Path

import pytest
import shapes
import xarray as xr

import raysee

STORED = Path(__file__).with_name("v2")


def test_a_table_opens_whole():
    raw = xr.load_dataset(STORED / "table.nc", engine="h5netcdf")
    table = raysee.load_wall(STORED / "table.nc")
    assert raw.attrs["raysee_format_version"] == 2
    for name in ("energy", "angle", "yields", "quantiles", "directions"):
        assert (getattr(table, name) == raw[name].values).all()
    assert table.total_yield(20, 85) == pytest.approx(0.4907, abs=1e-4)


def test_the_direction_laws_keep_their_meaning():
    result = raysee.effective_yield(shapes.groove(20), STORED / "table.nc", energy=20, primaries=200_000)
    assert abs(result.total_yield - 0.0484) < 4 * result.stderr  # as traced when the file was written


def test_a_calibrated_wall_keeps_its_yield_and_its_band():
    result = raysee.effective_yield(shapes.groove(20), STORED / "calibrated.nc", energy=300, primaries=50_000)
    found = [result[name].item() for name in ("total_yield", "yield_low", "yield_high")]
    assert found == pytest.approx([0.640, 0.444, 0.924], rel=0.03)  # as traced when the file was written
