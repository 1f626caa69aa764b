"""The states of a surface, and the shipped tables against measured slow yields."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import raysee
from raysee.materials._load import load_material
from raysee.walls._wall import Wall

ROOT = Path(__file__).parents[2]
MEASURED = runpy.run_path(str(ROOT / "validation" / "measurements.py"))
ENERGY = np.geomspace(10, 3000, 300)


def films(spec):
    return [layer.material.name for layer in load_material(spec).layers]


def test_a_state_lays_its_films_on_the_outermost_metal(tmp_path):
    assert films("Cu:state=air") == ["hydrocarbon", "C"]
    assert films("Cu:state=Conditioned,coating=Al,thickness=1um") == ["C", "Al2O3", "Al:dielectric"]
    (tmp_path / "mine.toml").write_text('base = "Al"\nstate = "air"')
    assert films(tmp_path / "mine.toml") == ["hydrocarbon", "Al2O3"]
    with pytest.raises(raysee.RayseeError, match="has a state already"):
        load_material(f"{tmp_path / 'mine.toml'}:state=conditioned")


@pytest.mark.parametrize(
    ("spec", "same"),
    [("Cu:state=clean", "Cu"), ("BN:state=clean", "BN"), ("copper:dielectric,state=AIR", "Cu:state=air")],
)
def test_spellings_of_one_state_are_one_wall(spec, same):
    assert Wall.of(raysee.load_wall(spec)) == Wall.of(raysee.load_wall(same))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("Cu:state=aire", "Did you mean 'air'"),
        ("Cu:stat=air", "Did you mean 'state'"),
        ("Al2O3:state=air", "is for metals"),
        ("Cu:coating=C,thickness=9nm,state=air", "is for metals"),
        ("W:chang2018,state=air", "neither layers"),
        ("vaughan:Cu,state=air", "unknown setting 'state'"),
    ],
)
def test_a_state_that_makes_no_sense_is_refused(spec, message):
    with pytest.raises(raysee.RayseeError, match=message):
        raysee.load_wall(spec)


def test_a_state_is_no_insulator_and_has_a_wider_band():
    clean, exposed = (Wall.of(raysee.load_wall(spec)) for spec in ("Al", "Al:state=air"))
    assert not exposed.is_insulator
    assert exposed.evidence.level_error > clean.evidence.level_error


@pytest.mark.parametrize("symbol", ["Ag", "steel"])
def test_an_air_exposed_metal_outside_the_fit_peaks_as_measured(symbol):
    [curve] = [curve for (metal, _), curve in MEASURED["AS_RECEIVED"].items() if metal == symbol]
    peak = raysee.load_wall(f"{symbol}:state=air").total_yield(ENERGY).max()
    assert peak == pytest.approx(max(curve.values()), rel=0.2)


@pytest.mark.parametrize("symbol", ["Cu", "steel"])
def test_a_conditioned_metal_peaks_as_measured(symbol):
    assert 1.0 < raysee.load_wall(f"{symbol}:state=conditioned").total_yield(ENERGY).max() < 1.35


def test_regression_slow_yields_have_the_shape_of_both_sputtered_coppers():
    for curve in MEASURED["SPUTTERED_SHAPES"].values():
        ratio = raysee.load_wall("Cu").total_yield(list(curve)) / list(curve.values())
        assert ratio / ratio[-1] == pytest.approx(1, abs=0.15)


def test_regression_the_slowest_yields_lie_between_the_sources():
    """Myers has 0.067 at 1.3 eV and 0.215 at 10 eV, where sputtered copper has 0.451."""
    slowest, slow = raysee.load_wall("Cu").total_yield([1.3, 10])
    assert slowest == pytest.approx(0.067, rel=0.25)
    assert 0.215 < slow < 0.451


def test_regression_the_band_of_copper_holds_its_measurements():
    points = [each for each in MEASURED["total_yields"]() if each.wall == "Cu" and each.energy]
    beams = {name: sorted({getattr(each, name) for each in points}) for name in ("energy", "angle")}
    result = raysee.effective_yield("flat", "Cu", primaries=64, **beams)
    found = [result.sel(energy=each.energy, angle=each.angle) for each in points]
    held = [band.yield_low <= each.value <= band.yield_high for each, band in zip(points, found, strict=True)]
    assert np.mean(held) >= 0.9
