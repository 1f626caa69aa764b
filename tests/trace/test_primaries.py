"""In a tilted field: which primaries arrive, which strike, and what they are compared with."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import raysee
from raysee import RayseeWarning

GROOVE = raysee.make_surface("grooves", opening_angle=20, width=1, count=1, unit="um")
HOLES = raysee.make_surface("holes", radius=0.35, pitch=1, depth=1, count=1, unit="um")
SHALLOW = raysee.make_surface("grooves", opening_angle=70, width=1, count=1, unit="um")
TILTED = {"magnetic_field": 100, "field_angle": 60, "energy": 20, "threads": 1}  # a gyroradius of 0.15 µm


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@settings(max_examples=30, deadline=None)
@given(
    surface=st.sampled_from(["flat", SHALLOW, HOLES]),
    method=st.sampled_from(["auto", "cascade", "walk"]),
    field=st.sampled_from([0, 1e-3, 10, 100, 500]),
    tilt=st.floats(0, 88) | st.floats(92, 180),
    azimuth=st.floats(0, 360),
    angle=st.just("diffuse") | st.floats(0, 85),
    recapture=st.booleans(),
    sheath=st.sampled_from([0, 1e5]),
)
@example(GROOVE, "auto", 100, 60, 0, 30, False, 0)  # square to the field, so that it circles on the spot
@example(GROOVE, "auto", 100, 90, 90, "diffuse", False, 0)
def test_an_absorber_emits_nothing_and_a_reflector_everything(
    surface, method, field, tilt, azimuth, angle, recapture, sheath
):
    options = {"energy": 20, "primaries": 128, "threads": 1, "angle": angle, "method": method}
    if method != "walk":
        options |= {"magnetic_field": field, "field_angle": tilt, "field_azimuth": azimuth}
        options |= {"recapture": recapture, "sheath_field": sheath * bool(field)}
    for wall in (0, 1):
        result = raysee.effective_yield(surface, f"constant:{wall}", **options)
        assert result.lost == 0
        if result.collection.item() > 0:
            assert result.total_yield.item() == pytest.approx(wall, rel=1e-6 * (method != "cascade"), abs=0)


@pytest.mark.parametrize("recapture", [True, False])
def test_all_of_a_plasmas_flux_strikes(recapture):
    result = raysee.effective_yield(
        GROOVE, "constant:0", angle="diffuse", primaries=4000, recapture=recapture, **TILTED
    )
    assert (result.total_yield.item(), result.collection.item()) == (0, 1)


def test_a_beam_that_climbs_the_field_mostly_misses():
    with pytest.warns(RayseeWarning, match="no distant source could send a beam at 70°"):
        result = raysee.effective_yield(GROOVE, "constant:0.7", angle=70, primaries=4000, **TILTED)
    assert 0 < result.collection.item() < 0.7
    assert result.primaries.item() == 4000


def test_a_field_too_weak_for_any_real_wall_is_warned_of():
    with pytest.warns(RayseeWarning, match="gyroradius is 4.8e\\+03 m"):
        raysee.effective_yield(
            "flat", "constant:0.5", angle="diffuse", primaries=100, **TILTED | {"magnetic_field": 1e-9}
        )


def test_the_reduction_is_against_the_flat_wall_in_the_same_field():
    options = TILTED | {"energy": None, "temperature": 10, "primaries": 500}
    result = raysee.effective_yield(GROOVE, "constant:0.6", **options).squeeze()
    assert result.maxwellian_flat_yield == pytest.approx(0.6)
    assert result.maxwellian_flat_yield_in_field == pytest.approx(0.3 / 0.7, abs=0.03)
    expected = 1 - result.maxwellian_yield.item() / (0.3 / 0.7)
    assert result.maxwellian_reduction == pytest.approx(expected, abs=0.08)
    assert result.lost == 0
    by_energy = raysee.summarize(result).reduction_by_energy
    assert by_energy.values == pytest.approx(1 - (result.total_yield / result.flat_yield_in_field).values)


def test_averages_count_each_energy_by_its_collection():
    """With collection 1 + V/E and yield E/100, the flux is 1 + V/Te and the emission (2 Te + V)/100."""
    energy = np.append(0, np.geomspace(2.5, 200, 14))
    curves = {
        "total_yield": energy / 100,
        "stderr": 0 * energy,
        "collection": 1 + 5 / np.maximum(energy, 1e-9),
    }
    result = xr.Dataset({name: ("energy", values) for name, values in curves.items()}, {"energy": energy})
    average = raysee.maxwellian_yield(result, 10)
    assert average.collection.item() == pytest.approx(1.5, rel=1e-3)
    assert average.total_yield.item() == pytest.approx(0.25 / 1.5, rel=2e-3)


def test_a_sheath_lets_more_slow_electrons_arrive_than_fast_ones():
    """By time reversal, the share that arrives is the share that escapes: 0.3425 at 85° where E = B v."""
    speed = 5.930970e6  # at 100 eV
    field = {"magnetic_field": 0.01, "field_angle": 85, "sheath_field": 0.01 * speed}
    result = raysee.effective_yield("flat", "constant:1", energy=100, temperature=50, primaries=64, **field)
    assert result.arrival.sel(energy=100).item() == pytest.approx(0.3425, abs=0.003)
    assert result.maxwellian_collection.item() == pytest.approx(1)
    assert result.maxwellian_mean_energy.item() < 0.8 * 100


@pytest.mark.filterwarnings("ignore:.*no distant source")
def test_transport_counts_the_same_primaries():
    options = TILTED | {"angle": 70, "primaries": 4000, "recapture": False}
    by_table, in_solid = (
        raysee.effective_yield(GROOVE, "W", method=method, **options) for method in ("cascade", "transport")
    )
    assert in_solid.collection.item() == by_table.collection.item() < 0.7
    assert in_solid.total_yield.item() == pytest.approx(by_table.total_yield.item(), abs=0.1)
