"""The sheath's figures, against closed forms and HallThruster.jl's formula."""

import json
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import raysee
from raysee import RayseeError
from raysee.analysis import _sheath as sheath
from raysee.run._settings import Settings

XENON = 131.293 * 1822.888  # in electron masses
LIMIT = 1 - 8.3 / XENON**0.5
GROOVE = {"kind": "grooves", "opening_angle": 60, "width": "1mm", "count": 1}


def drop(temperature, total_yield):
    """As `sheath_potential` in HallThruster.jl, which caps the yield first (Goebel and Katz, 7.3-29)."""
    return temperature * np.log((1 - np.minimum(total_yield, LIMIT)) * (XENON / np.pi / 2) ** 0.5)


def flat(wall, temperature, **options):
    options = {"ion": "Xe", "density": 1e18, "primaries": 2000, "threads": 1} | options
    return raysee.effective_yield("flat", wall, temperature=temperature, **options).squeeze("angle")


@pytest.mark.parametrize("reflected", [0, 0.6, 0.97, 1])
def test_an_elastic_wall_takes_two_te_for_each_ion_whatever_it_reflects(reflected):
    temperature = np.array([5.0, 40.0])
    result = flat(f"constant:{reflected}", temperature)
    loss = 2 * temperature + drop(temperature, reflected)
    ions = 1e18 * 857.25 * temperature**0.5  # xenon's Bohm speed is 857 m/s at 1 eV
    for wall in ("", "flat_"):
        assert result[f"{wall}sheath_drop"].values == pytest.approx(drop(temperature, reflected), rel=1e-3)
        assert result[f"{wall}energy_loss"].values == pytest.approx(loss, rel=1e-3)
        heat = ions * 1.6022e-19 * (loss + temperature / 2)
        assert result[f"{wall}heat_flux"].values == pytest.approx(heat, rel=1e-3)
        assert result[f"{wall}saturated"].values.tolist() == [reflected == 1] * 2
    status = raysee.summarize(result).critical_temperature_status
    assert status == ("below range" if reflected == 1 else "above range")


def test_a_linear_wall_saturates_where_its_line_says():
    temperature = np.array([5.0, 15.0, 30.0])
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        result = flat("linear:BN", temperature)
    assert ["insulator" in str(each.message) for each in heard] == [True]
    exact = 0.24 + 0.76 * 2 * temperature / 45
    assert result.sheath_drop.values == pytest.approx(drop(temperature, exact), rel=5e-3)
    assert result.saturated.values.tolist() == [False, False, True]
    summary = raysee.summarize(result)
    for name in ("critical_temperature", "flat_critical_temperature"):
        assert summary[name].item() == pytest.approx((LIMIT - 0.24) / 0.76 * 22.5, rel=5e-3)
    assert summary.critical_temperature_low < summary.critical_temperature < summary.critical_temperature_high
    assert (result.energy_loss_low <= result.energy_loss).all()
    assert (result.energy_loss <= result.energy_loss_high).all()


def test_the_flat_walls_emitted_energy_is_what_tracing_it_gives():
    result = flat("W", [10, 60], method="cascade", primaries=4000)
    miss = result.maxwellian_mean_energy - result.maxwellian_flat_mean_energy
    assert (abs(miss) < 4 * result.maxwellian_mean_energy_stderr).all()
    assert (result.maxwellian_mean_energy_stderr < 0.02 * result.maxwellian_mean_energy).all()


def test_cold_secondaries_give_the_textbooks_loss_and_tips_a_higher_drop():
    energy = np.append(0, np.geomspace(2.5, 200, 14))
    curves = {"total_yield": 0.5, "stderr": 0, "mean_energy": 0, "collection": 2}
    result = xr.Dataset({name: ("energy", 0 * energy + value) for name, value in curves.items()})
    average = raysee.maxwellian_yield(result.assign_coords(energy=energy), 10, ion="Xe")
    assert average.sheath_drop.item() == pytest.approx(drop(10, 0), rel=1e-3)
    assert average.energy_loss.item() == pytest.approx(20 / 0.5 + drop(10, 0), rel=2e-3)


@given(st.floats(1, 240), st.floats(0.5, 200), st.floats(0, 1))
def test_the_drop_and_the_loss_are_continuous_through_saturation(mass, temperature, returned):
    yields = sheath.critical_yield(mass) + np.array([-1e-9, 1e-9, 5])
    drops = sheath.sheath_drop(temperature, yields, mass)
    losses = sheath.energy_loss(drops, yields, 2 * temperature, 2 * temperature * returned, mass)
    assert drops == pytest.approx(1.1973 * temperature, rel=1e-4)
    assert losses == pytest.approx(losses[0], rel=1e-5)


def test_the_errors_are_the_scatter_between_seeds():
    surface = raysee.make_surface(**GROOVE)
    options = {"temperature": 20, "ion": "D", "primaries": 1000, "threads": 1}
    with pytest.warns(raysee.RayseeWarning, match="insulator"):
        results = [raysee.effective_yield(surface, "linear:BN", seed=seed, **options) for seed in range(12)]
    for figures, name in (
        (results, "energy_loss"),
        (list(map(raysee.summarize, results)), "critical_temperature"),
    ):
        scatter = np.std([each[name].item() for each in figures], ddof=1)
        assert 0.5 < scatter / np.mean([each[f"{name}_stderr"].item() for each in figures]) < 1.7


@pytest.mark.parametrize(
    ("written", "ion"),
    [("xenon", "Xe"), ("Xe+", "Xe"), ("kr", "Kr"), ("D", "D"), (28, "28"), ("2.5 u", "2.5")],
)
def test_ions_as_people_write_them(written, ion):
    settings = Settings(ion=written, density="1e12 cm-3")
    assert (settings.ion, settings.density) == (ion, 1e18)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ion": "Xe2+"}, "one charge"),
        ({"ion": "CO"}, "give its mass"),
        ({"ion": 2.18e-25}, "mass is in u"),
        ({"ion": None}, "--ion Xe"),
        ({"density": 0}, "above 0"),
        ({"density": -1e18}, "negative"),
        ({"temperature": None}, "--temperature 20"),
    ],
)
def test_bad_plasmas_are_refused(options, message):
    with pytest.raises(RayseeError, match=message):
        flat("constant:0.5", **{"temperature": 10} | options)


def test_another_plasma_traces_no_saved_case_again(tmp_path):
    study = {"material": "constant:0.5", "temperature": 10, "primaries": 500, "surface": GROOVE}
    out = tmp_path / "study.nc"
    first = raysee.sweep(study | {"ion": ["Xe", "D"], "density": 1e18}, out=out, maps=False)
    assert first.rays == raysee.sweep(study).rays
    assert first.sheath_drop.sel(ion="Xe") > first.sheath_drop.sel(ion="D")
    again = raysee.sweep(study | {"ion": "D", "density": [1e18, 2e18]}, out=out, maps=False)
    assert again.rays == 0
    assert again.heat_flux.values.ravel() == pytest.approx(
        first.heat_flux.sel(ion="D").item() * np.array([1, 2])
    )
    assert "sheath_drop" not in raysee.sweep(study, out=out, maps=False)


def test_the_command_gives_the_keys_and_stores_them(cli):
    plasma = ("--temperature", "10,30", "--ion", "Xe", "--density", "1e18", "--primaries", 500)
    answer = json.loads(
        cli("yield", "flat", "--material", "linear:BN", *plasma, "--json", "--out", "a.nc").out
    )
    assert [row["saturated"] for row in answer["maxwellian"]] == [False, True]
    assert {"mean_energy", "sheath_drop", "energy_loss", "heat_flux"} <= set(answer["maxwellian"][0])
    assert answer["summary"][0]["critical_temperature"] == pytest.approx(22.0, abs=0.1)
    assert raysee.load_result("a.nc").saturated.values.ravel().tolist() == [False, True]


def test_a_run_with_a_temperature_leads_with_the_plasmas_answer(cli):
    plasma = ("--material", "linear:BN", "--temperature", "10,40", "--primaries", 500)
    run = cli("yield", "flat", *plasma, "--ion", "Xe", "--out", "a.nc", "--no-maps")
    assert "sheath drop/V" in run.out
    assert "crossover" not in run.out
    assert "never peaks" not in run.err
    assert "never peaks" in cli("yield", "flat", *plasma, "--energy", 800).err
    assert "heat/kW" in cli("report", "a.nc", "--ion", "D", "--density", "1e19").out
    rows = raysee.plot_result(raysee.load_result("a.nc"), kind="sheath").axes
    assert {row.get_ylabel() for row in rows} == {"Yield", "Drop (V)", "Loss (eV)"}


@pytest.mark.filterwarnings("ignore:.*insulator")
@pytest.mark.slow
def test_a_search_takes_the_sheaths_figures_as_its_goal_and_limit():
    """A deeper groove loses less and saturates later, so the most loss that is allowed lies on the limit."""
    goal = {"maximize": "energy_loss", "subject_to": ["critical_temperature >= 35"], "tolerances": False}
    study = {"material": "linear:BN", "temperature": 20, "ion": "Xe", "primaries": 1000}
    surface = GROOVE | {"opening_angle": {"min": 20, "max": 120}}
    result = raysee.optimize(study | {"surface": surface, "optimize": goal | {"budget": 8}}, threads=1)
    assert json.loads(result.best)["objective"] == pytest.approx(result.energy_loss.item())
    assert set(result.trial_status.values) == {"traced", "excluded"}
    assert not raysee.summarize(result).critical_temperature < 34
