"""An atom's potential and electron density, and the Fermi energy that follows from them."""

from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.materials._elements import composition
from raysee.materials._material import FERMI_EV, Material, Screening
from raysee.materials._units import BOHR_NM, HARTREE_EV


class Atom(NamedTuple):
    share: float  # of the solid's atoms
    number: float
    screening: Screening


def atoms(material: Material) -> list[Atom]:
    """The kinds of atom in a material, as elastic scattering needs them."""
    if material.screening or not material.formula:
        return [Atom(1.0, material.atomic_number, material.screening or _moliere(material.atomic_number))]
    return [
        Atom(share, element.number, Screening(amplitudes=element.amplitudes, exponents=element.exponents))
        for element, share in composition(material.formula).items()
    ]


def free_atom(atom: Atom, radii: Array) -> Array:
    """The electrostatic potential energy and the electron density, in atomic units."""
    amplitudes, exponents = np.array([atom.screening.amplitudes, atom.screening.exponents])[..., None]
    terms = atom.number * amplitudes * np.exp(-exponents * radii) / radii
    return np.array([-terms.sum(axis=0), (terms * exponents**2).sum(axis=0) / (4 * np.pi)])


def _moliere(atomic_number: float) -> Screening:
    """Molière's (1947) form of the Thomas-Fermi atom."""
    radius = 0.88534 / atomic_number ** (1 / 3)
    return Screening(amplitudes=(0.1, 0.55, 0.35), exponents=(6.0 / radius, 1.2 / radius, 0.3 / radius))


def close_packed_distance(material: Material) -> float:
    """Between neighbours, in nm."""
    return float(np.cbrt(np.sqrt(2) / material.atoms_per_nm3))


def gas_fermi_energy(electrons_per_bohr3: float) -> float:
    """Of free electrons, in eV."""
    return float(HARTREE_EV * np.cbrt(3 * np.pi**2 * electrons_per_bohr3) ** 2 / 2)


def fermi_energy(material: Material) -> float:
    """In eV above the potential between atoms: as given, or that of the electron gas halfway between two."""
    halfway = np.array([close_packed_distance(material) / 2 / BOHR_NM])
    density = sum(2 * atom.share * free_atom(atom, halfway)[1, 0] for atom in atoms(material))
    fermi = material.fermi_energy or gas_fermi_energy(max(density, 0))
    if not FERMI_EV[0] <= fermi <= FERMI_EV[1]:
        raise RayseeError(
            f"{material.name}: 'density' and the atoms lead to a Fermi energy of {fermi:.2g} eV. "
            "Check them, or give 'fermi_energy'."
        )
    return fermi
