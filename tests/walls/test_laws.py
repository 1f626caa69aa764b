"""The walls that come from a formula, against values from other codes and from the papers."""

import numpy as np
import pytest

from raysee import effective_yield, load_wall, make_surface
from raysee.walls.laws import _chang2018_fit

RANDOM = np.random.default_rng(1).random((2, 3000))


def mean_inelastic_energy(table, energy, channel):
    row = np.abs(table.energy - energy).argmin()
    place = np.trapezoid(table.quantiles[row, 0, channel], dx=1 / 64)
    return 50 * place if channel == 0 else 50 + (table.energy[row] - 50) * place


def test_a_constant_wall_is_elastic_at_any_energy_and_angle():
    table = load_wall("constant:0.7")
    assert table.total_yield([0, 3, 1e6], [0, 45, 90]) == pytest.approx(0.7)
    assert not table.yields[..., :2].any()


@pytest.mark.parametrize(
    ("energy", "angle", "expected"),
    [(100, 0, 0.44), (500, 0, 1.47), (300, 45, 1.48), (500, 60, 1.78), (1000, 75, 1.62)],
)
def test_the_papers_fit_with_the_square_of_the_angle(energy, angle, expected):
    assert load_wall("W:chang2018-fit").total_yield(energy, angle) == pytest.approx(expected, abs=0.005)


def test_the_papers_fit_is_followed_between_nodes_and_absorbs_slow_daughters():
    table, energy, angle = load_wall("W:chang2018-fit"), 50 + 950 * RANDOM[0], 90 * RANDOM[1]
    assert table.total_yield(energy, angle) == pytest.approx(
        _chang2018_fit.total_yield(energy, angle), abs=1e-3
    )
    assert (table.energy[0], table.energy[-1], table.below) == (50, 1000, "absorb")


def test_the_papers_emitted_energy_is_that_of_every_daughter_and_never_negative():
    # At 500 eV and 0°: 35.21 + 44.18 + (67.83 + 15.67 + 0.20) / 5.337 + 0.75 − 0.02
    assert mean_inelastic_energy(load_wall("W:chang2018-fit"), 500, 1) == pytest.approx(95.8, abs=0.2)
    assert _chang2018_fit.mean_energy(50, 70) == 0


def test_vaughans_law_between_nodes():
    energy, angle = 1e4 * RANDOM[0] ** 3, 90 * RANDOM[1]
    gain = 1 + np.radians(angle) ** 2 / (2 * np.pi)
    xi = np.maximum(energy - 12.5, 1e-30) / (300 * gain - 12.5)
    shape = np.select(
        [xi < 1, xi < 3.6], [(xi * np.exp(1 - xi)) ** 0.56, (xi * np.exp(1 - xi)) ** 0.25], 1.125 / xi**0.35
    )
    misses = np.abs(load_wall("vaughan:max=2.1,energy=300").total_yield(energy, angle) - 2.1 * gain * shape)
    assert np.percentile(misses, 95) < 1e-3
    assert misses.max() < 0.01  # at the kink, where the tail begins


@pytest.mark.parametrize(
    ("metal", "energy", "expected"),  # exported from SPARK3D 2025, in EEmiLib 0.2.1's data
    [
        ("Cu", 10, 0.696006),
        ("Cu", 198, 2.46337),
        ("Cu", 998, 1.67263),
        ("Al", 18, 1.03202),
        ("Al", 998, 2.09251),
        ("Ag", 12, 0.842623),
        ("Ag", 198, 2.22841),
    ],
)
def test_ecss_metals_agree_with_spark3d(metal, energy, expected):
    assert load_wall(f"vaughan:{metal}").total_yield(energy) == pytest.approx(expected, abs=0.005)


def test_settings_override_a_preset_and_are_recorded():
    table = load_wall("vaughan:Cu,crossover=30,low=0.5,smoothness=0")
    assert table.total_yield([5, 30, 232], 70) == pytest.approx([0.5, 1, 2.48], abs=1e-3)
    assert {"max": 2.48, "crossover": 30, "backscatter": 0.2}.items() <= table.provenance.items()


def test_furman_pivi_copper_agrees_with_cst():
    """CST's export, in EEmiLib 0.2.1's data. At 100 eV, 92.65% of its inelastic electrons are slow."""
    table = load_wall("furman-pivi:copper")
    assert table.total_yield([0, 1000]) == pytest.approx([0.496, 1.558334], abs=1e-3)
    assert table.yields[table.energy == 10, 0, 2] == pytest.approx(0.423875, abs=1e-5)
    slow, fast, _ = table.yields[table.energy == 100, 0][0]
    assert slow / (slow + fast) == pytest.approx(0.9265, abs=0.003)


def test_furman_pivi_at_60_degrees():
    # Steel at 418.5 eV, the shifted peak: 1.22 × 1.2809 true, and (0.0776 + 0.74) × 1.195 backscattered
    assert load_wall("furman-pivi:stainless_steel").total_yield(418.5, 60) == pytest.approx(2.5398, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "low", "crossover"), [("BN", 0.24, 45), ("alumina", 0.57, 22), ("SiO2", 0.5, 18)]
)
def test_a_ceramic_is_a_line_at_every_angle(name, low, crossover):
    table = load_wall(f"linear:{name}")
    assert table.total_yield([0, crossover, 2 * crossover], [0, 50, 90]) == pytest.approx([low, 1, 2 - low])
    assert "charging is not modelled" in table.provenance["validation"]


def test_default_secondaries_follow_chung_and_everhart():
    energy = np.linspace(0, 50, 50001)
    density = energy / (energy + 5) ** 4
    table = load_wall("vaughan:max=2,energy=300,work_function=5")
    assert mean_inelastic_energy(table, 300, 0) == pytest.approx(energy @ density / density.sum(), rel=0.005)


@pytest.mark.parametrize("share", [0, 0.35])
def test_the_backscatter_share_is_the_users(share):
    table = load_wall(f"vaughan:max=2,energy=300,backscatter={share}")
    assert table.backscatter_yield([100, 900], 40) == pytest.approx(share * table.total_yield([100, 900], 40))


@pytest.mark.parametrize(
    "wall", ["vaughan:Al", "linear:SiO2", "furman-pivi:stainless-steel", "high.csv:below=hold"]
)
@pytest.mark.filterwarnings("ignore:.*below the work function")
def test_a_cascade_in_a_deep_trench_ends(wall, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "high.csv").write_text("0.1,1.03\n1,1.02\n2,0.3\n100,1.6\n300,1.8\n")
    trench = make_surface("grooves", width=1, depth=15, pitch=1.1)
    result = effective_yield(trench, wall, energy=[0.5, 200], primaries=1000, method="cascade", threads=1)
    assert result.attrs["lost"] == 0
    assert (result.total_yield < 1.5 * result.flat_yield).all()
