import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad_vec

from raysee import RayseeError, RayseeWarning, load_result, load_wall, maxwellian_yield
from raysee.analysis._maxwellian import maxwellian_energies

VAUGHAN = "vaughan:max=2.1,energy=300"


def vaughan(energy, angle):
    """Vaughan's law, with the constants of EEmiLib 0.2.1. The angle is in radians."""
    gain = 1 + angle**2 / (2 * np.pi)
    v = (energy - 12.5) / (300 * gain - 12.5)
    shape = np.where(v <= 3.6, (v * np.exp(1 - v)) ** np.where(v <= 1, 0.56, 0.25), 1.125 * v**-0.35)
    return 2.1 * gain * shape


def quadrature(temperature, angle=None):
    """Over the flux E·exp(−E/Te)/Te² dE, and over sin 2θ dθ unless an angle is given."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    angles = (nodes + 1) * np.pi / 4 if angle is None else np.radians([angle])
    weights = weights * np.pi / 4 * np.sin(2 * angles) if angle is None else np.ones(1)

    def integrand(energy):
        return weights @ vaughan(energy, angles) * energy * np.exp(-energy / temperature) / temperature**2

    return quad_vec(integrand, 12.5, 4000, epsrel=1e-6)[0]


@pytest.mark.parametrize("angle", [None, 60])
def test_a_flat_sheet_gives_the_quadrature_of_its_law(cli, sheet_file, angle):
    flags = ("--temperature", "5:100:20", "--primaries", 16384, *(("--angle", angle) if angle else ()))
    rows = cli("yield", sheet_file, "--material", VAUGHAN, *flags, "--json").json["maxwellian"]
    exact = quadrature(np.linspace(5, 100, 20), angle)
    assert {row["angle_deg"] for row in rows} == {angle or "diffuse"}
    for name in ("total_yield", "flat_yield"):
        np.testing.assert_allclose([row[name] for row in rows], exact, rtol=5e-4)


@given(st.floats(0.5, 100), st.floats(0, 1), st.floats(0, 0.05))
def test_a_straight_line_gives_its_value_at_twice_the_temperature(made_up, temperature, start, slope):
    energy = np.array([4000, 0, 7, 90.0])
    average = maxwellian_yield(made_up(start + slope * energy, energy), temperature)
    assert average["total_yield"].item() == pytest.approx(
        start + slope * 2 * temperature, rel=1e-9, abs=1e-12
    )


@pytest.mark.parametrize("wall", ["W:chang2018", "W", "vaughan:Al", "furman-pivi:copper", "linear:BN"])
def test_the_chosen_energies_integrate_each_wall(made_up, wall):
    temperature, table = np.array([2.0, 5, 20, 100]), load_wall(wall)
    energy = maxwellian_energies(temperature, table)
    average = maxwellian_yield(made_up(table.total_yield(energy, 30), energy), temperature)
    fine = np.linspace(np.sqrt(energy[0]), np.sqrt(energy[-1]), 100_001)[:, None] ** 2
    fine = fine.clip(energy[0], energy[-1])
    flux = fine * np.exp(-fine / temperature) / temperature**2
    exact = np.trapezoid(table.total_yield(fine, 30) * flux, fine, axis=0)
    assert len(energy) < 130
    assert (np.abs(average["total_yield"] - exact) < 1e-3 * exact + 1e-6 + average["range_error"]).all()


def test_shared_random_numbers_do_not_average_away(made_up):
    energy = np.linspace(0, 1000, 101)
    result = made_up(np.ones(101), energy, np.random.default_rng(0).normal(0, 0.1, (64, 1)))
    assert maxwellian_yield(result, 50)["stderr"].item() == pytest.approx(result["stderr"][0].item())


def test_a_coarse_grid_owns_up_to_its_error(made_up):
    energy = np.array([0, 12.5, 30, 100, 300, 600, 1000, 2000])
    curve = np.append([0, 0], vaughan(energy[2:], 0.0))
    average = maxwellian_yield(made_up(curve, energy), [10, 40])
    miss = np.abs(average["total_yield"] - quadrature(np.array([10.0, 40]), 0))
    assert (miss > 1e-3).all()
    assert (miss < 3 * average["grid_error"]).all()


def test_flux_outside_the_energies_is_bounded_or_refused(made_up):
    result = made_up([0.5, 2, 1.5], [10, 300, 1000])
    with pytest.warns(RayseeWarning, match="4.2% of the flux"):
        average = maxwellian_yield(result, 200)
    outside = 6 * np.exp(-5) + 1 - 1.05 * np.exp(-0.05)
    assert average["flux_outside"].item() == pytest.approx(outside)
    assert average["range_error"].item() == pytest.approx(2 * outside)
    with pytest.raises(RayseeError, match=r"Te = 5 eV, 59.4%.* 10–1000 eV.* from 29 up to 200 eV"):
        maxwellian_yield(result, [50, 5])
    with pytest.raises(RayseeError, match="no temperature"):
        maxwellian_yield(result.sel(energy=300), 50)


def test_a_study_keeps_its_axes_and_its_failed_case(study):
    wide = study.assign_coords(energy=[0, 100, 200, 400, 4000.0])
    average = maxwellian_yield(wide, 20).squeeze()
    case = average.sel(radius=2, depth=1)
    assert case["geometry_spread"].item() == pytest.approx(case["total_yield"].item() / 4)
    assert average["total_yield"].count() == 5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--temperature", 0), "above 0 eV"),
        (("--temperature", "hot"), "finite number"),
        (("--temperature", 500, "--material", "W:chang2018"), "0–1000 eV, which serves Te up to 210 eV"),
    ],
)
def test_a_temperature_that_cannot_be_served_is_refused(cli, sheet_file, flags, words):
    outcome = cli("yield", sheet_file, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_the_averages_reach_every_output(cli, sheet_file, tmp_path):
    run = ("yield", sheet_file, "--material", "linear:low=0.5,crossover=40", "--temperature", 20)
    text = cli(*run, "--energy", 123, "--primaries", 256, "--out", "both.csv").out
    assert len(text.splitlines()) < 23
    assert "123" in text
    assert "Maxwellian yield" in text
    assert "123.0," in (tmp_path / "both.csv").read_text()
    cli(*run, "--primaries", 256, "--out", "alone.csv")
    for name in ("both-maxwellian.csv", "alone.csv"):
        (row,) = csv.DictReader((tmp_path / name).read_text().splitlines())
        assert (float(row["temperature_eV"]), float(row["total_yield"])) == pytest.approx((20, 1), rel=1e-4)
    cli(*run, "--primaries", 256, "--out", "all.nc")
    assert load_result("all.nc")["maxwellian_yield"].item() == pytest.approx(1, rel=1e-4)
    assert "Maxwellian yield" in cli("report", "all.nc").out
