"""Where a lost energy goes: to a valence or an inner-shell electron, and on from the hole that it leaves.

Energies are in eV above the vacuum level. Momenta are square roots of kinetic energies.
"""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.scattering._electron import Electron, push
from raysee.scattering._sampling import azimuth_cosine, deflect, draw


class Bands(NamedTuple):
    """The occupied states."""

    fermi: float
    work_function: float
    bindings: Array  # by loss bin: of the deepest shell that such a loss can ionise, or zero
    valence_losses: Array  # quantiles of the optical loss function below the inner shells


class Transfer(NamedTuple):
    """What a collision hands over."""

    loss: float
    momentum: float
    cosine: float  # of the momentum's direction


@inlined_kernel
def joint_density_energy(fermi: float, loss: float, state: Array) -> float:
    """Where in the band an electron starts that absorbs `loss`: the density is √(E (E + loss))."""
    lowest = max(fermi - loss, 0.0)
    while True:
        start = lowest + (fermi - lowest) * uniform(state)
        if uniform(state) ** 2 * fermi * (fermi + loss) <= start * (start + loss):
            return start


@inlined_kernel
def _plasmon_decay(bands: Bands, loss: float, state: Array) -> Electron:
    """One valence electron takes all the energy. The lattice takes momentum, so it goes anywhere."""
    kinetic = joint_density_energy(bands.fermi, loss, state) + loss
    return Electron(kinetic - bands.fermi - bands.work_function, 2 * uniform(state) - 1)


@inlined_kernel
def valence_secondary(bands: Bands, transfer: Transfer, state: Array) -> Electron:
    """An electron of the Fermi sea that can take both the energy and the momentum, or else a plasmon's."""
    loss, momentum = transfer.loss, transfer.momentum
    along = (loss - momentum * momentum) / (2 * momentum)
    if along * along >= bands.fermi:
        return _plasmon_decay(bands, loss, state)
    lowest = max(along * along, bands.fermi - loss)
    kinetic = lowest + (bands.fermi - lowest) * uniform(state) + loss
    cosine = deflect(transfer.cosine, (along + momentum) / math.sqrt(kinetic), azimuth_cosine(uniform(state)))
    return Electron(kinetic - bands.fermi - bands.work_function, cosine)


@inlined_kernel
def shell_secondary(bands: Bands, binding: float, transfer: Transfer, state: Array) -> Electron:
    """A close collision sends it along the momentum, and a distant one anywhere."""
    cosine = transfer.cosine if transfer.momentum**2 > binding else 2 * uniform(state) - 1
    return Electron(transfer.loss - binding - bands.work_function, cosine)


@inlined_kernel
def relax_hole(bands: Bands, binding: float, stack: Array, size: int, state: Array) -> int:
    """Hand a hole's energy to valence electrons, as an Auger electron would that slowed on the spot."""
    while binding > bands.work_function:
        loss = min(draw(bands.valence_losses, uniform(state)), binding)
        size = push(stack, size, _plasmon_decay(bands, loss, state))
        binding -= loss
    return size
