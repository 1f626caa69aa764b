"""Each sampler against the law that it should follow."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from raysee._core.random import stream
from raysee.scattering import _sampling
from raysee.scattering._chang_formulas import streitwolf_energy
from raysee.scattering._secondaries import joint_density_energy

EVEN = (np.arange(4000) + 0.5) / 4000
cosines = st.floats(-1, 1)


@given(st.floats(0, 8000))
def test_an_energy_finds_its_row(energy):
    rows = np.arange(len(_sampling.ROW_ENERGIES))
    assert _sampling.row_position(energy) == pytest.approx(np.interp(energy, _sampling.ROW_ENERGIES, rows))


@given(cosines, cosines)
def test_a_turn_keeps_the_addition_theorem_of_legendre_polynomials(cosine, polar):
    axis = (0.6 * (1 - cosine**2) ** 0.5, 0.8 * (1 - cosine**2) ** 0.5, cosine)
    directions = np.array([_sampling.deflected(axis, polar, np.uint64(turn)) for turn in range(256)])
    assert directions @ axis == pytest.approx(polar, abs=1e-12)
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1)
    turned = directions[:, 2]
    second = np.polynomial.Legendre.basis(2)
    assert np.abs(turned).max() <= 1 + 1e-12
    assert turned.mean() == pytest.approx(cosine * polar, abs=1e-9)
    assert second(turned).mean() == pytest.approx(second(cosine) * second(polar), abs=1e-9)


def test_a_table_keeps_the_rare_large_angles_of_screened_rutherford_scattering():
    screening, half_sines = 1e-3, np.linspace(0, 1, 20_001)
    table = _sampling.tail_quantiles(half_sines, [half_sines**2 / (half_sines**2 + screening)], 257)[0]
    roots = np.linspace(0, 1, 4001)[:-1]
    versine = np.trapezoid([(1 - _sampling.draw_cosine(table, root**2)) * 2 * root for root in roots], roots)
    exact = 2 * screening * ((1 + screening) * np.log(1 + 1 / screening) - 1)
    assert versine == pytest.approx(exact, rel=0.005)


def test_conduction_secondaries_follow_streitwolf_as_the_paper_inverts_him():
    energy, fermi, work_function = 300.0, 19.08, 4.55
    a = (energy - fermi) / (energy - fermi - work_function)
    printed = (EVEN * fermi - a * (fermi + work_function)) / (EVEN - a)
    assert [streitwolf_energy(energy, fermi, work_function, u) for u in EVEN] == pytest.approx(printed)


@pytest.mark.parametrize("loss", [6.0, 25.0])
def test_a_plasmon_lifts_an_electron_by_the_joint_density_of_states(loss):
    fermi, state = 11.0, stream(1)
    with np.errstate(over="ignore"):
        starts = [joint_density_energy(fermi, loss, state) for _ in range(4000)]
    energy = np.linspace(max(fermi - loss, 0), fermi, 500)
    below = integrate.cumulative_trapezoid(np.sqrt(energy * (energy + loss)), energy, initial=0)
    assert stats.kstest(starts, lambda x: np.interp(x, energy, below / below[-1])).pvalue > 0.01


def test_free_paths_are_exponential():
    u = (np.arange(1 << 16) + 0.5) / (1 << 16)
    paths = np.array([_sampling.free_paths(each) for each in u])
    assert np.abs(paths + np.log(u)).max() < 5e-4
    assert paths.mean() == pytest.approx(1, abs=1e-4)
