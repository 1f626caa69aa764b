"""The lattice of a solid with a band gap: optical phonons slow an electron, and traps stop it.

Kinetic energies count from the bottom of the conduction band.
"""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import field, fraction, random_bits
from raysee._core.types import Array
from raysee.materials._material import Material
from raysee.materials._units import BOHR_NM
from raysee.scattering._electron import Electron
from raysee.scattering._sampling import AZIMUTH_BITS, deflected

TRAPPING_FALLS_PER_EV = 0.25
"""That of Ganachaud and Mokrani (1995) for alumina, kept for every solid."""


class Lattice(NamedTuple):
    phonon_energy: float
    affinity: float
    trapped: Array  # by row, as a share of all inelastic collisions
    share: Array  # the same, of traps and phonons together


def phonon_rate(material: Material, kinetic: Array) -> Array:
    """Emissions per nm in a cold lattice: Fröhlich's theory, as given by Llacer and Garwin (1969)."""
    if not (material.phonon_energy and material.static_permittivity and material.optical_permittivity):
        return np.zeros_like(kinetic)
    part = np.minimum(material.phonon_energy / kinetic, 1)
    coupling = 1 / material.optical_permittivity - 1 / material.static_permittivity
    return np.asarray(coupling / BOHR_NM * part * np.arctanh(np.sqrt(1 - part)))


def trapping_rate(material: Material, kinetic: Array) -> Array:
    """Per nm: Ganachaud and Mokrani (1995)."""
    return np.asarray(material.trapping * np.exp(-TRAPPING_FALLS_PER_EV * kinetic))


@inlined_kernel
def emit_phonon(lattice: Lattice, electron: Electron, state: Array) -> Electron:
    """The momentum handed over is even in its logarithm, between the least and the most that it can be."""
    energy = electron.energy - lattice.phonon_energy
    bits = random_bits(state)
    before = math.sqrt(electron.energy + lattice.affinity)
    after = math.sqrt(max(energy, 0.0) + lattice.affinity)
    least = before - after
    momentum = least * ((before + after) / least) ** fraction(bits, 32, 32)
    cosine = 1 - (momentum * momentum - least * least) / (2 * before * after)
    direction = deflected(electron.direction, cosine, field(bits, 0, AZIMUTH_BITS))
    return Electron(energy, direction, electron.weight, electron.position)
