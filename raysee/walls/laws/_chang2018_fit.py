"""`W:chang2018-fit`: the two closed forms of Chang, Alvarado and Marian (2018), for 50–1000 eV."""

import numpy as np
from numpy.typing import ArrayLike

from raysee._core.types import Array
from raysee.emission._lookup import QUANTILES, SPLIT_EV
from raysee.emission._table import EmissionTable
from raysee.walls._daughters import ALL_ASSUMED

NAME = "W:chang2018-fit"


def total_yield(energy: ArrayLike, angle: ArrayLike) -> Array:
    """γ(E, α). The paper prints α³ in the second term, which gives 29 at 500 eV and 60°: we read α²."""
    e = np.asarray(energy, float)
    a = np.asarray(angle, float)
    return np.asarray(
        1.91e-2 * e
        + 1.3e-4 * a**2
        + 1.35e-5 * e**2
        - 0.637
        - 4.46e-12 * a**5 * np.sqrt(e)
        - 9.68e-4 * e * np.sqrt(e + 0.114 * a)
    )


def mean_energy(energy: ArrayLike, angle: ArrayLike) -> Array:
    """E_SE(E, α), held within 0 to E: as printed it is negative near 50 eV and 60–75°."""
    e = np.asarray(energy, float)
    a = np.asarray(angle, float)
    printed = (
        7.041313e-2 * e
        + 1.7672e-4 * e**2
        + (0.1356545 * e + 6.269578e-5 * e**2 + np.sin(1.767287e-4 * e**2)) / (5.337308 - 5.241232e-2 * a)
        - np.sin(7.041313e-2 * e + 1.767287e-4 * e**2)
        - 0.13565454 * a
        - 4.050685e-6 * np.exp(1.6751e-2 * e)
    )
    return np.asarray(np.clip(printed, 0.0, e))


def chang2018_fit_wall() -> EmissionTable:
    """Every daughter has the energy E_SE, as in the paper's ray tracer."""
    energy = np.linspace(50.0, 1000.0, 191)
    angle = np.linspace(0.0, 90.0, 37)
    primary = energy[:, None]
    total = total_yield(primary, angle)
    emitted = mean_energy(primary, angle)
    slow = emitted < SPLIT_EV
    energy_fractions = np.stack(
        [emitted / SPLIT_EV, (emitted - SPLIT_EV) / np.maximum(primary - SPLIT_EV, 1)], -1
    )
    return EmissionTable(
        name=NAME,
        energy=energy,
        angle=angle,
        yields=np.stack([total * slow, total * ~slow, np.zeros_like(total)], axis=-1),
        quantiles=np.broadcast_to(
            np.clip(energy_fractions, 0, 1)[..., None], (*energy_fractions.shape, QUANTILES)
        ),
        below="absorb",
        provenance={
            "source": "the closed forms of Chang, Alvarado and Marian (2018), with α² for the misprinted α³",
            "validation": "the paper's own fit; every daughter has the mean energy",
            "assumed": ALL_ASSUMED,
            "measured_within": 0.15,  # as for any simulated metal that has not been compared
        },
    )
