"""The outermost layer of atoms with its barrier, against radiative transfer and detailed balance."""

import numpy as np
import pytest

import raysee
from raysee._core.random import stream
from raysee.materials._load import load_material
from raysee.scattering._dielectric import dielectric_tables
from raysee.scattering._electron import Electron, empty_stack
from raysee.scattering._sampling import tail_probabilities
from raysee.scattering._surface import INSIDE, meet_surface

NORMAL = (0.6, 0.0, 0.8)


@pytest.fixture(scope="module")
def tungsten():
    return dielectric_tables(load_material("W"))


def without_plasmons(tables):
    return tables._replace(surface=tables.surface._replace(strength=0.0))


def meetings(tables, energy, cosines, from_vacuum):
    """Each electron's side, the electron, and the rows that it left on the stack."""
    stack, state = empty_stack(1), stream(3)
    for cosine in cosines:
        along = np.array([0.0, 1.0, 0.0]) * (1 - cosine**2) ** 0.5
        direction = tuple(along + np.array(NORMAL) * (-cosine if from_vacuum else cosine))
        with np.errstate(over="ignore"):
            side, after, size = meet_surface(
                tables, Electron(energy, direction, 1.0, (0.0,)), NORMAL, from_vacuum, stack, 0, state
            )
        yield side, after, stack[:size]


def share_inside(*arguments):
    return np.mean([side == INSIDE for side, _, _ in meetings(*arguments)])


def test_a_layer_of_isotropic_scatterers_reflects_as_van_de_hulst_found(tungsten):
    """0.3413 of a normal beam, at an optical depth of 1; the Schwarzschild-Milne equation gives 0.34133."""
    isotropic = np.sqrt(1 - tail_probabilities(257))
    layer = without_plasmons(tungsten)._replace(
        barrier=tungsten.barrier._replace(height=0.0),
        layer_path=np.ones_like(tungsten.layer_path),
        elastic_half_sines=np.broadcast_to(isotropic, tungsten.elastic_half_sines.shape),
    )
    assert 1 - share_inside(layer, 20.0, np.ones(12_000), True) == pytest.approx(0.3413, abs=0.013)


@pytest.mark.parametrize("energy", [4.0, 60.0])
def test_a_diffuse_flux_crosses_both_ways_in_detailed_balance(tungsten, energy):
    """The flux that a surface meets in equilibrium is proportional to the kinetic energy on that side."""
    tables, cosines = without_plasmons(tungsten), np.sqrt((np.arange(8000) + 0.5) / 8000)
    inward, outward = (
        share_inside(tables, energy, cosines, True),
        1 - share_inside(tables, energy, cosines, False),
    )
    assert outward == pytest.approx(inward * energy / (energy + tables.barrier.height), abs=0.015)


@pytest.mark.parametrize("from_vacuum", [True, False])
@pytest.mark.parametrize("energy", [0.5, 12.0, 900.0])
def test_an_electron_heads_for_its_side_and_makes_no_energy(tungsten, energy, from_vacuum):
    work_function = tungsten.bands.work_function
    for side, after, freed in meetings(tungsten, energy, np.geomspace(1e-4, 1, 300), from_vacuum):
        assert after.energy + (freed[:, 0] + work_function).sum() <= energy + 1e-9
        assert after.energy > (-work_function if side == INSIDE else 0)
        assert np.linalg.norm(after.direction) == pytest.approx(1)
        assert (np.dot(after.direction, NORMAL) < 0) == (side == INSIDE)


def test_slow_yields_are_within_two_fifths_of_sputtered_coppers():
    """Plaçais, Belhaj and Dadouch, doi:10.5281/zenodo.3648704. The fit does not take these."""
    measured = [0.517, 0.594, 0.691, 0.781]
    assert raysee.load_wall("Cu").total_yield([30, 50, 70, 90]) == pytest.approx(measured, rel=0.4)


def test_the_slowest_electrons_are_reflected_as_myers_measured():
    """Copper at 1.3, 3 and 10 eV, from Joy's database."""
    assert raysee.load_wall("Cu").total_yield([1.3, 3, 10]) == pytest.approx([0.067, 0.066, 0.215], rel=0.25)
