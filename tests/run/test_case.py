"""What a case is made of reaches every place that needs it."""

import inspect
from dataclasses import replace

import pytest
import xarray as xr

import raysee
from raysee.run._settings import SETTINGS
from raysee.walls._wall import Wall

LAW = "vaughan:max=2.1,energy=300"


def test_effective_yield_takes_every_setting_with_its_default():
    parameters = inspect.signature(raysee.effective_yield).parameters
    assert {name: parameters[name].default for name in SETTINGS} == {
        name: setting.default for name, setting in SETTINGS.items()
    }


def test_json_gives_every_setting(cli):
    fields = ["--magnetic-field", "20mT", "--field-angle", 30, "--field-azimuth", -40, "--no-recapture"]
    printed = cli(
        "yield", "flat", "--material", LAW, "--energy", 100, "--precision", 0.05, *fields, "--json"
    ).json
    assert set(SETTINGS) - set(printed) == {"primaries", "ion", "density"}  # which were not given
    assert printed["precision"] == 0.05
    assert [printed[name] for name in ("magnetic_field", "field_angle", "field_azimuth")] == [0.02, 30, -40]
    assert printed["recapture"] is False


def test_a_temperature_gives_the_closed_form_in_one_call_as_in_a_study():
    """Under a Maxwellian flux the mean energy is 2 Te."""
    given = {"material": "linear:low=0.5,crossover=40", "temperature": [10, 20], "primaries": 2000}
    with pytest.warns(raysee.RayseeWarning, match="insulator"):
        result = raysee.effective_yield("flat", **given)
    assert result.angle.item() == "diffuse"
    assert result.maxwellian_yield.values.ravel() == pytest.approx([0.75, 1.0], rel=0.002)
    with pytest.warns(raysee.RayseeWarning, match="insulator"):
        study = raysee.sweep(given | {"surface": {"kind": "flat"}})
    xr.testing.assert_allclose(study.maxwellian_yield, result.maxwellian_yield)


def test_a_changed_table_is_not_traced_as_the_unchanged_solid():
    pillars = raysee.make_surface("nanowires", radius="5nm", height="40nm", pitch="25nm", count=1, sides=8)
    tungsten = raysee.load_wall("W")
    halved = replace(tungsten, yields=tungsten.yields / 2)
    with pytest.raises(raysee.RayseeError, match="changed after it was simulated"):
        raysee.effective_yield(pillars, halved, energy=500, method="transport")
    with pytest.warns(raysee.RayseeWarning, match="takes the correction of W"):
        result = raysee.effective_yield(pillars, halved, energy=500, primaries=2000)
    assert result.total_yield.item() < 0.6 * tungsten.total_yield(500)


@pytest.mark.parametrize(("spec", "fact"), [("constant:0.5", "is_ideal"), ("linear:BN", "is_insulator")])
def test_a_wall_keeps_its_kind_under_another_name_and_in_an_older_file(tmp_path, spec, fact):
    table = raysee.load_wall(spec)
    assert getattr(Wall.of(replace(table, name="mine")), fact)
    replace(table, provenance={}).save(tmp_path / "older.nc")
    assert getattr(Wall.of(raysee.load_wall(tmp_path / "older.nc")), fact)
