"""Free paths and collisions of the dielectric model, drawn from its tables."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel
from raysee._core.random import field, fraction, random_bits, uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, moved, scaled
from raysee.scattering._barrier import Barrier
from raysee.scattering._electron import Electron, push
from raysee.scattering._lattice import Lattice, emit_phonon
from raysee.scattering._penn import LOSS_EDGES
from raysee.scattering._roulette import Roulette, russian_roulette
from raysee.scattering._sampling import AZIMUTH_BITS, deflected, draw, draw_cosine, free_paths, interpolate
from raysee.scattering._secondaries import Bands, Transfer, relax_hole, shell_secondary, valence_secondary
from raysee.scattering._surface_plasmon import SurfacePlasmons


@by_reference
class DielectricTables(NamedTuple):
    """Every array runs over `ROW_ENERGIES` first."""

    bands: Bands
    barrier: Barrier
    surface: SurfacePlasmons
    lattice: Lattice
    roulette: Roulette
    free_path: Array  # in nm, between collisions of either kind
    layer_path: Array  # between elastic collisions in the outermost layer of atoms, over its thickness
    elastic_share: Array
    elastic_half_sines: Array
    losses: Array  # quantiles of the position among `LOSS_EDGES`
    inelastic_half_sines: Array  # by loss bin


# One draw of 64 bits decides a whole step: its length, its kind, and an elastic collision's two angles.


@inlined_kernel
def free_paths_of(bits: np.uint64) -> float:
    """The length of a flight in mean free paths, from its random bits."""
    return free_paths(fraction(bits, 44, 20))


@inlined_kernel
def step_length(tables: DielectricTables, row: int, bits: np.uint64) -> float:
    """In nm."""
    return float(tables.free_path[row] * free_paths_of(bits))


@inlined_kernel
def ends_elastically(tables: DielectricTables, row: int, bits: np.uint64) -> bool:
    """Whether a free flight ends in an elastic collision."""
    return bool(fraction(bits, 28, 16) < tables.elastic_share[row])


@inlined_kernel
def scatter_elastically(tables: DielectricTables, row: int, direction: Vector, bits: np.uint64) -> Vector:
    """The direction after an elastic collision."""
    cosine = draw_cosine(tables.elastic_half_sines[row], fraction(bits, AZIMUTH_BITS, 20))
    return deflected(direction, cosine, field(bits, 0, AZIMUTH_BITS))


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
    """Push all that an inelastic collision leaves above the vacuum level, and return the stack's size.

    `clearance` is the distance in nm to the nearest surface, or less.
    """
    bands = tables.bands
    lattice = tables.lattice
    if bands.gap > 0:
        choice = uniform(state)
        if choice < lattice.trapped[row]:
            return size
        if choice < lattice.share[row]:
            return push(stack, size, emit_phonon(lattice, electron, state))
    bits = random_bits(state)
    position = draw(tables.losses[row], fraction(bits, 32, 32))
    loss = min(interpolate(LOSS_EDGES, position), electron.energy + bands.work_function - bands.gap)
    loss_bin = np.uint64(np.int64(position))
    cosine = draw_cosine(tables.inelastic_half_sines[row, loss_bin], fraction(bits, AZIMUTH_BITS, 24))
    direction = deflected(electron.direction, cosine, field(bits, 0, AZIMUTH_BITS))
    size = push(stack, size, Electron(electron.energy - loss, direction, electron.weight, electron.position))
    if loss <= bands.work_function:
        return size
    weight = russian_roulette(tables.roulette, loss - bands.work_function, electron.weight, clearance, state)
    if weight == 0:
        return size
    kinetic = electron.energy + bands.work_function + bands.fermi
    momentum = moved(scaled(electron.direction, math.sqrt(kinetic)), direction, -math.sqrt(kinetic - loss))
    transfer = Transfer(loss, momentum, weight, electron.position)
    binding = bands.bindings[loss_bin]
    if not 0 < binding < loss or uniform(state) < bands.valence_share:
        return push(stack, size, valence_secondary(bands, transfer, state))
    size = push(stack, size, shell_secondary(bands, binding, transfer, state))
    return relax_hole(bands, binding, transfer, stack, size, state)
