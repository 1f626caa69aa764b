"""One collision of the dielectric model, drawn from its tables."""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.scattering._barrier import Barrier
from raysee.scattering._electron import Electron, push
from raysee.scattering._penn import LOSS_EDGES
from raysee.scattering._sampling import azimuth_cosine, deflect, draw, draw_cosine, interpolate, row_position
from raysee.scattering._secondaries import Bands, Transfer, relax_hole, shell_secondary, valence_secondary


class DielectricTables(NamedTuple):
    """Every array runs over `ROW_ENERGIES` first."""

    bands: Bands
    barrier: Barrier
    free_path: Array  # in nm, between collisions of either kind
    elastic_share: Array
    reach: Array  # in nm: farther than this from a surface, an electron is dropped
    elastic_half_sines: Array
    losses: Array  # quantiles of the position among `LOSS_EDGES`
    inelastic_half_sines: Array  # by loss bin


@inlined_kernel
def within_reach(tables: DielectricTables, energy: float, clearance: float) -> bool:
    """Whether an electron `clearance` nm from the nearest surface, or any that it frees, might leave."""
    return bool(energy > 0 and clearance < tables.reach[int(row_position(energy))])


@inlined_kernel
def _transfer(bands: Bands, electron: Electron, slowed: Electron, polar: float) -> Transfer:
    kinetic, loss = electron.energy + bands.work_function + bands.fermi, electron.energy - slowed.energy
    before, after = math.sqrt(kinetic), math.sqrt(kinetic - loss)
    momentum = math.sqrt((before - after) ** 2 + 2 * before * after * (1 - polar))
    return Transfer(loss, momentum, (before * electron.cosine - after * slowed.cosine) / momentum)


@inlined_kernel
def collide(
    tables: DielectricTables,
    row: int,
    electron: Electron,
    clearance: float,
    stack: Array,
    size: int,
    state: Array,
) -> int:
    """Push all that an inelastic collision leaves above the vacuum level, and return the stack's size."""
    bands, position = tables.bands, draw(tables.losses[row], uniform(state))
    loss = min(interpolate(LOSS_EDGES, position), electron.energy + bands.work_function)
    polar = draw_cosine(tables.inelastic_half_sines[row, int(position)], uniform(state))
    slowed = Electron(electron.energy - loss, deflect(electron.cosine, polar, azimuth_cosine(uniform(state))))
    size = push(stack, size, slowed)
    if not within_reach(tables, loss - bands.work_function, clearance):
        return size
    transfer, binding = _transfer(bands, electron, slowed, polar), bands.bindings[int(position)]
    if not 0 < binding < loss:
        return push(stack, size, valence_secondary(bands, transfer, state))
    size = push(stack, size, shell_secondary(bands, binding, transfer, state))
    return relax_hole(bands, binding, stack, size, state)
