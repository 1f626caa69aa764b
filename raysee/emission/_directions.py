"""The laws by which daughters leave a wall. Their shapes depend on the incidence alone.

Seen from above the wall, the cosine law fills the unit disc evenly. Every law but the mirror is a lobe: the
cosine law times min(cos θ / knee, 1) ** power, moved along the plane of incidence by the Möbius map of the
disc that takes its centre to `lean` times the mirror direction. docs/theory/directions.md has the formulas.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, cosine_direction, dot, moved, scaled, unit

_LOBES = {  # lean, power and knee
    "cosine": (0.0, 0, 1.0),
    "refracted": (0.0, 1, 0.22),
    "peaked": (0.0, 2, 1.0),
    "upright": (0.0, 16, 1.0),
    "isotropic": (0.0, -1, 1.0),
    "forward": (0.5, 0, 1.0),
    "skimming": (0.7, -1, 1.0),
    "backward": (-0.45, 0, 1.0),
    "returning": (-0.9, 3, 1.0),
}
LAWS = (*_LOBES, "mirror")
"""They are part of the table format: to change a law is to make a new version."""

COSINE = LAWS.index("cosine")
MIRROR = LAWS.index("mirror")
LEAN, _POWER, _KNEE = (np.array(column) for column in zip(*_LOBES.values(), strict=True))
_BELOW_KNEE = 2 * _KNEE**2 / (2 + _POWER)
_NORM = _BELOW_KNEE + 1 - _KNEE**2


class Departure(NamedTuple):
    """A daughter's direction relative to its parent's: all that the laws' densities depend on."""

    incidence: float  # the parent's cosine
    cosine: float  # the daughter's
    onward: float  # the scalar product of the two directions' parts along the wall
    mirrored: bool


@inlined_kernel
def pick(shares: Array, u: float) -> int:
    """The index at which the running sum of `shares` passes `u`. It never has a share of zero."""
    chosen = 0
    for index in range(len(shares)):
        if shares[index] > 0:
            chosen = index
            u = u - shares[index]
            if u < 0:
                break
    return chosen


@inlined_kernel
def is_random(law: int) -> bool:
    """Whether `law_direction` uses its two numbers."""
    return law != MIRROR


@inlined_kernel
def law_direction(law: int, incoming: Vector, normal: Vector, u: float, v: float) -> Vector:
    """A lobe is a smooth warp of `cosine_direction`, so evenly spread `u` and `v` stay so."""
    along = moved(incoming, normal, -dot(incoming, normal))
    if law == MIRROR:
        return unit(moved(along, normal, abs(dot(incoming, normal))))
    direction = cosine_direction(normal, u, v)
    if law == COSINE:
        return direction
    before = min(max(dot(direction, normal), 1e-12), 1 - 1e-12)
    rank = before * before * _NORM[law]
    if rank < _BELOW_KNEE[law]:
        squared = _KNEE[law] ** 2 * (rank / _BELOW_KNEE[law]) ** (2 / (2 + _POWER[law]))
    else:
        squared = _KNEE[law] ** 2 + rank - _BELOW_KNEE[law]
    point = scaled(moved(direction, normal, -before), np.sqrt((1 - squared) / (1 - before * before)))
    centre = scaled(along, LEAN[law])
    shift = dot(centre, centre)
    overlap = 1 + 2 * dot(point, centre)
    divisor = overlap + shift * (1 - squared)
    point = moved(scaled(point, 1 - shift), centre, overlap + 1 - squared)
    return unit(moved(point, normal, np.sqrt(squared * (1 - shift) * divisor)))


@inlined_kernel
def departure(law: int, incoming: Vector, normal: Vector, direction: Vector) -> Departure:
    """How an electron left a wall, in the terms that the laws' densities need."""
    incidence = -dot(incoming, normal)
    cosine = max(dot(direction, normal), 1e-12)
    return Departure(incidence, cosine, dot(incoming, direction) + incidence * cosine, law == MIRROR)


@inlined_kernel
def lobe_density(law: int, incidence: float, cosine: float, onward: float) -> float:
    """Relative to the cosine law's. The fields of a Departure may be arrays."""
    stretch = 1.0
    profile = cosine
    if LEAN[law] != 0:
        shift = LEAN[law] ** 2 * (1 - incidence * incidence)
        stretch = (1 - shift) / (1 - 2 * LEAN[law] * onward + shift * (1 - cosine * cosine))
        profile = cosine * np.sqrt(stretch)
    profile = np.minimum(profile * (1 / _KNEE[law]), 1.0) ** _POWER[law]
    return stretch * stretch * profile * (1 / _NORM[law])  # type: ignore[no-any-return]


@inlined_kernel
def fill_likelihoods(law_probability: Array, left: Departure, likelihoods: Array) -> None:
    """Each law's density at a departure, over that of the mixture which it was drawn from."""
    if left.mirrored:
        likelihoods[:] = 0.0
        likelihoods[MIRROR] = 1 / law_probability[MIRROR]
        return
    mixture = 0.0
    for law in range(MIRROR):
        likelihoods[law] = lobe_density(law, left.incidence, left.cosine, left.onward)
        mixture += law_probability[law] * likelihoods[law]
    for law in range(MIRROR):
        likelihoods[law] *= 1 / mixture
    likelihoods[MIRROR] = 0.0


def cosine_shares(grid: tuple[int, ...]) -> Array:
    """The shares of a cosine wall, by a grid's axes, channel and law."""
    return np.tile(np.eye(len(LAWS))[COSINE], (*grid, 3, 1))
