"""Surface plasmons, which an electron excites as it enters or leaves the solid."""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from raysee._core.jit import inlined_kernel
from raysee._core.random import fraction, random_bits
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot
from raysee.materials._loss import permittivity
from raysee.materials._material import Material
from raysee.scattering._electron import Electron, push
from raysee.scattering._sampling import draw, tail_quantiles
from raysee.scattering._secondaries import Bands, Transfer, plasmon_decay

_STRENGTH = 5.8
"""In √eV: Oswald's value for an electron gas, πe²/2ħ times √(m/2)."""

_LOSSES = np.geomspace(0.1, 200, 400)


class SurfacePlasmons(NamedTuple):
    strength: float
    onset: float  # an electron with this many times a plasmon's energy excites it half as often
    losses: Array  # quantiles, in eV


def surface_plasmons(material: Material, onset: float, quantiles: int) -> SurfacePlasmons:
    """The strength is that of the image charge.

    The losses follow Ritchie's (1957) Im[(ε - 1)² / (ε (ε + 1))] / ω, where that is positive. Elsewhere it
    stands for bulk losses that the surface suppresses.
    """
    epsilon = permittivity(material, _LOSSES)
    excess = np.maximum(((epsilon - 1) ** 2 / (epsilon * (epsilon + 1))).imag, 0)
    density = excess / _LOSSES * (material.band_gap < _LOSSES)
    below = cumulative_trapezoid(density, _LOSSES, initial=0)
    image = 1 - 2 / (1 + (material.optical_permittivity or math.inf))
    return SurfacePlasmons(_STRENGTH * image, onset, tail_quantiles(_LOSSES, below[None], quantiles)[0])


@inlined_kernel
def excite_surface(
    plasmons: SurfacePlasmons,
    bands: Bands,
    electron: Electron,
    normal: Vector,
    most: float,
    stack: Array,
    size: int,
    state: Array,
) -> tuple[float, int]:
    """The energy that an electron keeps as it crosses the surface, and the stack's size.

    Its direction is that in the vacuum, and does not change. A loss of `most` or more is void.
    Oswald's chance is that of a fast electron. The surface's charge follows a slow one without loss.
    """
    energy, direction, weight, position = electron
    bits = random_bits(state)
    chance = plasmons.strength / (plasmons.strength + math.sqrt(energy) * abs(dot(direction, normal)))
    loss = draw(plasmons.losses, fraction(bits, 32, 32))
    chance *= energy**2 / (energy**2 + (plasmons.onset * loss) ** 2)
    if fraction(bits, 0, 32) > chance or loss >= most:
        return energy, size
    transfer = Transfer(loss, direction, weight, position)
    return energy - loss, push(stack, size, plasmon_decay(bands, loss, transfer, state))
