"""The outermost layer of atoms with its barrier, against radiative transfer and detailed balance."""

import numpy as np
import pytest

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


@pytest.mark.parametrize(("energy", "chance"), [(5.0, 0.0), (26.0, 0.5 * 0.532), (900.0, 0.162)])
def test_a_slow_electron_seldom_excites_a_surface_plasmon(tungsten, energy, chance):
    """Of 10 eV: Oswald's 1 / (1 + √E / 5.8) when fast, half of that at the onset, and none below it."""
    plasmons = tungsten.surface._replace(onset=2.6, losses=np.full_like(tungsten.surface.losses, 10.0))
    tables = tungsten._replace(surface=plasmons, layer_path=np.full_like(tungsten.layer_path, 1e9))
    kept = [after.energy == energy for _, after, _ in meetings(tables, energy, np.ones(4000), True)]
    assert 1 - np.mean(kept) == pytest.approx(chance, abs=0.02)
