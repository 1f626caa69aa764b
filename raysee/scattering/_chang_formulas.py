"""The cross sections of Chang, Alvarado and Marian (2018), in eV and nm.

Energies are kinetic energies in the solid. docs/theory/flat-models.md explains each reading of the paper.
"""

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.materials._atom import gas_fermi_energy
from raysee.materials._material import Chang2018, Shell
from raysee.materials._units import BOHR_NM, HARTREE_EV

_PI_E4 = np.pi * (BOHR_NM * HARTREE_EV) ** 2
_DROUIN_HOLDS_FROM_EV = 100.0
_PLASMON_CUTOFF_RAD = 0.175


def free_electron_energies(electrons_per_nm3: float) -> tuple[float, float]:
    """The Fermi and plasmon energies."""
    density = electrons_per_nm3 * BOHR_NM**3
    return gas_fermi_energy(density), HARTREE_EV * (4 * np.pi * density) ** 0.5


def browning_cross_section(energy: Array, atomic_number: float) -> Array:
    """Total elastic cross section of an atom: Browning et al. (1994)."""
    kev = energy / 1000
    z = atomic_number
    return np.asarray(3.0e-4 * z**1.7 / (kev + 0.005 * z**1.7 * kev**0.5 + 0.0007 * z**2 / kev**0.5))


def drouin_angle(energy: Array, constants: Chang2018, probability: Array) -> Array:
    """The elastic angle, in degrees, below which `probability` lies: Drouin et al. (1994)."""
    kev = np.maximum(energy, _DROUIN_HOLDS_FROM_EV) / 1000
    decades = np.log10(kev)
    a, b, c, d = constants.drouin_alpha
    alpha = 10 ** (a + b * decades + c * decades**2 + d / np.exp(decades))
    a, b, c, d = constants.drouin_beta
    beta = np.minimum(a + b * kev**0.5 * np.log(kev) + c * np.log(kev) / kev + d / kev, 1)
    backward = np.cos(np.radians(180**beta))
    r = probability * (1 + alpha) * (backward - 1) / (backward - 1 - 2 * alpha)
    return np.asarray(
        np.degrees(np.arccos(np.clip(1 - 2 * alpha * r / (1 + alpha - r), -1, 1))) ** (1 / beta)
    )


def plasmon_rate(energy: Array, plasmon: float) -> Array:
    """Plasmons per nm: Ferrell (1956)."""
    angle = plasmon / (2 * energy)
    return np.asarray(angle / (2 * BOHR_NM) * np.log1p((_PLASMON_CUTOFF_RAD / angle) ** 2))


def streitwolf_cross_section(energy: Array, fermi: float, work_function: float) -> Array:
    """For lifting one conduction electron above the vacuum level: Streitwolf (1959)."""
    return np.asarray(_PI_E4 / energy * (energy - fermi - work_function) / (work_function * (energy - fermi)))


@inlined_kernel
def streitwolf_energy(energy: float, fermi: float, work_function: float, u: float) -> float:
    """Invert the secondary's 1/(E_SE - E_F)² law between the vacuum level and `energy`."""
    return fermi + 1 / ((1 - u) / work_function + u / (energy - fermi))


def gryzinski_cross_section(energy: Array, shell: Shell) -> Array:
    """For ionising one atom's shell: Gryziński (1965)."""
    x = np.maximum(energy / shell.binding, 1)
    bracket = 1 + 2 / 3 * (1 - 0.5 / x) * np.log(2.7 + np.sqrt(x - 1))
    return np.asarray(_PI_E4 * shell.electrons / shell.binding**2 / x * ((x - 1) / (x + 1)) ** 1.5 * bracket)


def gryzinski_tail(energy: Array, shell: Shell, loss: Array) -> Array:
    """In proportion to the cross section for losing more than `loss`: the paper's approximate integral."""
    kept = np.maximum(1 - loss / energy, 0)
    binding = shell.binding
    bracket = loss / binding + 2 / 3 * kept * np.log(2.7 + np.sqrt(kept * energy / binding))
    return np.asarray(kept ** (1 + binding / (binding + loss)) * bracket / loss**2)
