"""Where a lost energy goes: to a valence or an inner-shell electron, and on from the hole that it leaves.

Energies are in eV above the vacuum level. Momenta are square roots of kinetic energies.
"""

import math
from typing import Any, NamedTuple

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.random import field, fraction, random_bits, uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, scaled, unit
from raysee.scattering._electron import Electron, push
from raysee.scattering._sampling import AZIMUTH_BITS, deflected, draw, isotropic


@by_reference
class Bands(NamedTuple):
    """The occupied states."""

    fermi: float
    work_function: float
    gap: float
    bindings: Array  # by loss bin: of the deepest shell that such a loss can ionise, or zero
    valence_share: float  # of such losses, which a valence electron takes all the same
    valence_losses: Array  # quantiles of the optical loss function below the inner shells


class Transfer(NamedTuple):
    """What a collision hands over. The weight and the position are those that its products get."""

    loss: float
    momentum: Vector
    weight: float
    position: Any


@inlined_kernel
def joint_density_energy(fermi: float, loss: float, state: Array) -> float:
    """Where in the band an electron starts that absorbs `loss`: the density is √(E (E + loss))."""
    lowest = max(fermi - loss, 0.0)
    while True:
        bits = random_bits(state)
        start = lowest + (fermi - lowest) * fraction(bits, 0, 32)
        if fraction(bits, 32, 32) ** 2 * fermi * (fermi + loss) <= start * (start + loss):
            return start


@inlined_kernel
def plasmon_decay(bands: Bands, loss: float, transfer: Transfer, state: Array) -> Electron:
    """One valence electron takes all the energy. The lattice takes momentum, so it goes anywhere."""
    energy = joint_density_energy(bands.fermi, loss, state) + loss - bands.fermi - bands.work_function
    return Electron(energy, isotropic(state), transfer.weight, transfer.position)


@inlined_kernel
def valence_secondary(bands: Bands, transfer: Transfer, state: Array) -> Electron:
    """An electron of the Fermi sea that can take both the energy and the momentum, or else a plasmon's."""
    loss = transfer.loss
    squared = dot(transfer.momentum, transfer.momentum)
    if (loss - squared) ** 2 >= 4 * squared * bands.fermi:
        return plasmon_decay(bands, loss, transfer, state)
    inverse = 1 / math.sqrt(squared)
    bits = random_bits(state)
    along = (loss - squared) / 2 * inverse
    lowest = max(along * along, bands.fermi - loss)
    kinetic = lowest + (bands.fermi - lowest) * fraction(bits, 32, 32) + loss
    cosine = (along + squared * inverse) / math.sqrt(kinetic)
    direction = deflected(scaled(transfer.momentum, inverse), cosine, field(bits, 0, AZIMUTH_BITS))
    return Electron(
        kinetic - bands.fermi - bands.work_function, direction, transfer.weight, transfer.position
    )


@inlined_kernel
def shell_secondary(bands: Bands, binding: float, transfer: Transfer, state: Array) -> Electron:
    """A close collision sends it along the momentum, and a distant one anywhere."""
    is_close = dot(transfer.momentum, transfer.momentum) > binding
    direction = unit(transfer.momentum) if is_close else isotropic(state)
    return Electron(
        transfer.loss - binding - bands.work_function, direction, transfer.weight, transfer.position
    )


@inlined_kernel
def relax_hole(
    bands: Bands, binding: float, transfer: Transfer, stack: Array, size: int, state: Array
) -> int:
    """Hand a hole's energy to valence electrons, as an Auger electron would that slowed on the spot."""
    while binding > bands.work_function:
        loss = min(draw(bands.valence_losses, uniform(state)), binding)
        size = push(stack, size, plasmon_decay(bands, loss, transfer, state))
        binding -= loss
    return size
