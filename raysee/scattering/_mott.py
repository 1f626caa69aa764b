"""Elastic scattering: Mott cross sections of an atom in a muffin tin."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from raysee._core.types import Array
from raysee.materials._atom import Atom, atoms, close_packed_distance, free_atom
from raysee.materials._material import Material
from raysee.materials._units import BOHR_NM, HARTREE_EV
from raysee.scattering import _dirac

HALF_SINES = np.sin(np.pi / 2 * np.linspace(0.0, 1.0, 361) ** 1.5)
"""sin(θ/2) of the angles at which cross sections are given."""

_VERSINES = 2 * HALF_SINES**2


class Mott(NamedTuple):
    """Cross sections in nm², by energy, of the mean atom."""

    within: Array  # for a turn by less than each of `HALF_SINES`
    transport: Array  # weighted by 1 - cos θ


def mott_cross_sections(material: Material, energies: Array) -> Mott:
    """`energies` are kinetic, in eV above the flat potential between the atoms."""
    spacing = material.neighbour_distance or close_packed_distance(material)
    radii, steps = _dirac.radial_grid(spacing / 2 / BOHR_NM)
    per_steradian = sum(atom.share * _differential(atom, radii, steps, energies) for atom in atoms(material))
    per_versine = 2 * np.pi * BOHR_NM**2 * per_steradian
    return Mott(
        cumulative_trapezoid(per_versine, _VERSINES, initial=0),
        np.trapezoid(per_versine * _VERSINES, _VERSINES),
    )


def _differential(atom: Atom, radii: Array, steps: Array, energies: Array) -> Array:
    static, density = _muffin_tin(atom, radii)
    per_steradian = []
    for energy in (energies / HARTREE_EV).tolist():
        potential = static + _exchange(energy - static, density)
        shifts = _dirac.phase_shifts(radii, steps, potential - potential[-1], energy)
        per_steradian.append(_dirac.differential_cross_section(*shifts, energy, 1 - _VERSINES))
    return np.array(per_steradian)


def _muffin_tin(atom: Atom, radii: Array) -> tuple[Array, Array]:
    """The atom and a neighbour like it, along the line between them, up to halfway."""
    static, density = free_atom(atom, radii) + free_atom(atom, 2 * radii[-1] - radii)
    return static - static[-1], np.maximum(density, 0)


def _exchange(kinetic: Array, density: Array) -> Array:
    """The local exchange potential of Furness and McCarthy (1973)."""
    return np.asarray((kinetic - np.sqrt(kinetic**2 + 4 * np.pi * density)) / 2)
