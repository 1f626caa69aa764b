"""The floating sheath before an emitting wall. docs/theory/sheath.md derives it, and lists what it assumes.

After Hobbs and Wesson, Plasma Physics 9, 85 (1967). Temperatures and energies are in eV, masses in u and
densities in m⁻³. Yields are Maxwellian averages, for each electron that strikes. All arguments broadcast.
"""

import numpy as np

from raysee._core.types import Array

# CODATA 2022. Importing SciPy's constants would add a tenth to a small run.
_ELECTRON_MASS = 5.485799090441e-4  # in u
_ATOMIC_MASS = 1.66053906892e-27  # in kg
_CHARGE = 1.602176634e-19  # in C
_PERMITTIVITY = 8.8541878188e-12  # of the vacuum, in F/m
_SPACE_CHARGE_LIMIT = 8.3  # Hobbs and Wesson's, for cold emitted electrons
_BOHM_ENERGY = 0.5  # of an ion at the sheath's edge, in Te


def critical_yield(mass: Array | float) -> Array:
    """The yield at which the sheath saturates: the field at the wall is zero, and no more can leave."""
    return np.asarray(1 - _SPACE_CHARGE_LIMIT * np.sqrt(_ELECTRON_MASS / mass))


def net_yield(total_yield: Array | float, mass: Array | float) -> Array:
    """What reaches the plasma. Beyond saturation a dip in the potential turns the rest back."""
    return np.asarray(np.minimum(total_yield, critical_yield(mass)))


def sheath_drop(
    temperature: Array | float,
    total_yield: Array | float,
    mass: Array | float,
    collection: Array | float = 1.0,
) -> Array:
    """In V: the drop at which the wall takes no net current. NaN if too few electrons strike for that."""
    thermal_over_ion_flux = np.sqrt(mass / (2 * np.pi * _ELECTRON_MASS))
    excess = collection * (1 - net_yield(total_yield, mass)) * thermal_over_ion_flux
    return np.asarray(temperature * np.log(np.where(excess >= 1, excess, np.nan)))


def debye_length(temperature: Array | float, density: Array | float) -> Array:
    """In m."""
    return np.asarray(np.sqrt(_PERMITTIVITY * temperature / (_CHARGE * density)))


def wall_field(
    temperature: Array | float, total_yield: float, mass: float, density: float, collection: float = 1.0
) -> Array:
    """In V/m, from the first integral of Poisson's equation across the drop. Zero once it saturates."""
    drop = np.nan_to_num(sheath_drop(temperature, total_yield, mass, collection) / temperature)
    if total_yield >= critical_yield(mass) or not drop.all():
        return 0 * drop
    emission = total_yield / (1 - total_yield) * np.sqrt(_ELECTRON_MASS / mass)
    ions = np.sqrt(1 + 2 * drop) - 1
    plasma_electrons = (1 - emission / np.sqrt(2 * drop)) * (1 - np.exp(-drop))
    emitted_electrons = emission * np.sqrt(2 * drop)
    squared = 2 * np.maximum(ions - plasma_electrons - emitted_electrons, 0)
    return np.asarray(np.sqrt(squared) * temperature / debye_length(temperature, density))


def energy_loss(
    drop: Array, total_yield: Array, arriving_energy: Array, emitted_energy: Array, mass: Array | float
) -> Array:
    """What the plasma's electrons lose for each ion. The two mean energies are those at the wall.

    For each ion, 1 / (1 − γ) electrons arrive and γ / (1 − γ) return, so one has climbed the drop for good.
    """
    returned = net_yield(total_yield, mass)
    return np.asarray(np.maximum(arriving_energy - returned * emitted_energy, 0) / (1 - returned) + drop)


def ion_flux(temperature: Array | float, mass: Array | float, density: Array | float) -> Array:
    """In m⁻² s⁻¹: ions cross the sheath's edge at the Bohm speed."""
    return np.asarray(density * np.sqrt(_CHARGE * temperature / (mass * _ATOMIC_MASS)))


def heat_flux(temperature: Array, loss: Array, mass: Array | float, density: Array | float) -> Array:
    """In W/m²: the wall takes the electrons' `energy_loss`, and what the ions had at the sheath's edge."""
    energy = loss + _BOHM_ENERGY * temperature
    return np.asarray(ion_flux(temperature, mass, density) * _CHARGE * energy)
