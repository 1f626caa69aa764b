"""Band gaps, phonons and traps."""

import numpy as np
import pytest
from scipy import constants, stats

import raysee
from raysee._core.random import stream
from raysee.materials._load import load_material
from raysee.scattering._electron import Electron
from raysee.scattering._lattice import Lattice, emit_phonon, phonon_rate
from raysee.scattering._penn import LOSS_EDGES, penn_collisions


def test_phonons_are_emitted_at_frohlichs_rate():
    """2αω √(ħω/E) arcosh √(E/ħω) a second, with Fröhlich's coupling constant α in SI units."""
    alumina, energy = load_material("Al2O3"), np.array([0.3, 2.0, 40.0])
    omega = 0.1 * constants.e / constants.hbar
    coulomb = constants.e**2 / (4 * np.pi * constants.epsilon_0 * constants.hbar)
    alpha = coulomb * np.sqrt(constants.m_e / (2 * constants.hbar * omega)) * (1 / 3 - 1 / 9)
    per_second = 2 * alpha * omega * np.sqrt(0.1 / energy) * np.arccosh(np.sqrt(energy / 0.1))
    speed = np.sqrt(2 * energy * constants.e / constants.m_e)
    assert phonon_rate(alumina, energy) == pytest.approx(1e-9 * per_second / speed, rel=1e-4)


def test_a_phonon_turns_an_electron_by_one_over_the_momentum_squared():
    lattice, state = Lattice(0.1, 1.0, np.zeros(1), np.zeros(1)), stream(0)
    with np.errstate(over="ignore"):
        after = [emit_phonon(lattice, Electron(2.0, (0.0, 0.0, 1.0), 1.0, ()), state) for _ in range(2000)]
    cosines = np.linspace(-1, 1, 400_001)
    below = np.cumsum(1 / (3 + 2.9 - 2 * np.sqrt(3 * 2.9) * cosines))
    ranks = np.interp([each.direction[2] for each in after], cosines, below / below[-1])
    assert stats.kstest(ranks, "uniform").pvalue > 0.01
    assert after[0].energy == pytest.approx(1.9)


def test_no_electron_is_lifted_into_the_gap_or_falls_into_it():
    silica = load_material("SiO2")
    slow, fast = penn_collisions(silica, np.array([17.0, 100.0])).rates
    assert not slow.any()
    assert LOSS_EDGES[1:][fast > 0].min() > 9
    assert LOSS_EDGES[:-1][fast > 0].max() < 91


def test_traps_lower_the_yield(tmp_path):
    (tmp_path / "dirty.toml").write_text('base = "BN"\ntrapping = 3')
    dirty = raysee.simulate_flat(tmp_path / "dirty.toml", energy=400, primaries=2000).total_yield
    assert dirty < 0.6 * raysee.load_wall("BN").total_yield(400)


@pytest.mark.parametrize(
    ("name", "crossover", "peak"), [("Al2O3", (20, 30), (6.2, 7.8)), ("BN", (45, 50), (2.6, 3.2))]
)
def test_ceramics_cross_over_and_peak_as_dawson_measured(name, crossover, peak):
    """From Joy's database. BN's lower crossover is HallThruster.jl's; its one peak, 2.9, is given 10%."""
    wall = raysee.load_wall(name)
    assert wall.total_yield(crossover[0]) < 1 < wall.total_yield(crossover[1])
    assert peak[0] < wall.total_yield(wall.energy).max() < peak[1]


def test_only_insulators_say_that_they_are():
    walls = ("BN", "Al2O3", "SiO2", "MgO", "SiC", "Si", "TiN", "Cu")
    assert [raysee.load_wall(name).provenance.get("insulator", 0) for name in walls] == [1] * 5 + [0] * 3
