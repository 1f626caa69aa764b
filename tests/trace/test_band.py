"""The band that a wall's unknowns leave, against whole runs with the varied walls."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapes import sheet

import raysee
from raysee import RayseeWarning, effective_yield, load_wall
from raysee.walls._uncertainty import uncertainty_sources
from raysee.walls._wall import Wall, level_error

COPPER = Path(__file__).parents[2] / "examples" / "copper.csv"
RUN = {"energy": [100, 600], "primaries": 16384, "threads": 1}


@pytest.fixture(scope="module")
def groove():
    return raysee.make_surface("grooves", profile="triangular", width=1, pitch=1, depth=0.8, unit="mm")


def bare(table, **changes):
    """With no provenance, a table has no unknowns."""
    return replace(table, provenance={}, solid=None, **changes)


def test_the_band_is_that_of_the_varied_walls_traced_one_by_one(groove):
    wall = load_wall("Cu")
    result, plain = (effective_yield(groove, each, **RUN) for each in (wall, bare(wall)))
    assert result.total_yield.equals(plain.total_yield)
    assert plain.yield_low.equals(plain.total_yield)
    assert plain.yield_high.equals(plain.total_yield)
    ratios = np.ones((3, 3, 2))
    for row, unknown in zip(
        ratios, uncertainty_sources(Wall.of(wall), wall.energy, wall.angle, wall.yields).values(), strict=True
    ):
        for side, variant in enumerate(unknown.variants):
            varied = bare(
                wall, yields=variant.yields, directions=None if variant.cosine_share else wall.directions
            )
            row[side] = (effective_yield(groove, varied, **RUN).total_yield / result.total_yield).values[:, 0]
    high = 1 + np.linalg.norm(ratios.max(axis=1) - 1, axis=0)
    low = np.exp(-np.linalg.norm(np.log(ratios.min(axis=1)), axis=0))
    assert (result.yield_high / result.total_yield).values[:, 0] == pytest.approx(high, abs=0.03)
    assert (result.yield_low / result.total_yield).values[:, 0] == pytest.approx(low, abs=0.03)


def test_a_sheet_has_the_band_of_its_wall_alone():
    simulated = effective_yield(sheet(), "W", **RUN)
    factor = 1 + level_error(load_wall("W").provenance)
    assert simulated.yield_high.values == pytest.approx(simulated.total_yield.values * factor, rel=1e-4)
    measured = effective_yield(sheet(), COPPER, energy=[20, 300], angle=[0, 75], primaries=256, threads=1)
    assert (measured.yield_low == measured.yield_high).values.tolist() == [[False, False], [True, False]]
    assert measured.band_advice.values[:, 0].tolist() == ["measure from 5 to 100 eV", ""]
    assert measured.band_advice.values[1, 1] == "measure at 60°"


def test_an_ideal_wall_has_no_band_but_a_part_on_it_may(groove):
    ideal = effective_yield(groove, "constant:0.8", **RUN)
    assert ideal.yield_low.equals(ideal.total_yield)
    assert ideal.yield_high.equals(ideal.total_yield)
    mixed = effective_yield(groove, "constant:0.8", parts={"walls": COPPER}, **RUN)
    assert (mixed.yield_high > 1.1 * mixed.total_yield).all()
    assert mixed.band_advice.values[0, 0].endswith("for copper.csv")


def test_a_cascade_has_the_relative_band_of_a_walk(groove):
    walk, cascade = (effective_yield(groove, COPPER, method=each, **RUN) for each in ("walk", "cascade"))
    for edge in ("yield_low", "yield_high"):
        ratios = [(each[edge] / each.total_yield).values for each in (walk, cascade)]
        assert ratios[1] == pytest.approx(ratios[0], abs=0.03)


def test_summaries_and_averages_carry_the_band(groove):
    wall = "furman-pivi:copper"
    result = effective_yield(groove, wall, **RUN | {"energy": raysee.maxwellian_energies(30, wall)})
    summary, average = raysee.summarize(result).squeeze(), raysee.maxwellian_yield(result, 30).squeeze()
    assert summary.yield_low < summary.highest_yield < summary.yield_high
    assert summary.first_crossover_low < summary.first_crossover < summary.first_crossover_high
    assert average.yield_low < average.total_yield < average.yield_high


def test_the_command_prints_the_band_the_completion_and_the_advice(cli):
    assert not cli(
        "make", "grooves", "--width", 1, "--pitch", 1.1, "--depth", 4, "--out", "groove.obj"
    ).status
    run = ("yield", "groove.obj", "--material", COPPER, "--energy", 300, "--primaries", 4096)
    answer, text = cli(*run, "--json").json, cli(*run).out
    point = answer["points"][0]
    assert f"{point['yield_low']:.2f}–{point['yield_high']:.2f}" in text
    assert answer["completion"] in text
    assert answer["advice"] in text
    assert answer["advice"].startswith("The band is wide. To narrow it most, measure ")


@pytest.mark.filterwarnings("error:.*never peaks")
def test_a_law_far_outside_its_range_is_warned_of():
    effective_yield(sheet(), "linear:alumina", energy=100, primaries=64)
    with pytest.warns(RayseeWarning, match="up to about 100 eV.*At 1000 eV"):
        effective_yield(sheet(), "linear:alumina", energy=1000, primaries=64)


def test_the_band_of_clean_copper_holds_its_measured_slow_yields():
    """Myers at 3 and 10 eV; sputtered copper, doi:10.5281/zenodo.3648704, at 10 and 30 eV."""
    result = effective_yield(sheet(), "Cu", energy=[3, 10, 30], primaries=4096).squeeze()
    assert (result.yield_low < [0.066, 0.215, 0.517]).all()
    assert (result.yield_high > [0.066, 0.451, 0.517]).all()
