"""The life of an electron in a slab, by the dielectric model: enter, fly, collide, leave."""

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import random_bits
from raysee._core.types import Array
from raysee.emission._tally import REPLICATES
from raysee.flat._tally import Incidence, SlabTally, count_exit, primary
from raysee.scattering._barrier import cross_barrier
from raysee.scattering._collision import (
    DielectricTables,
    collide,
    ends_elastically,
    scatter_elastically,
    step_length,
)
from raysee.scattering._electron import PLACE, Electron, electron_in, push
from raysee.scattering._roulette import russian_roulette
from raysee.scattering._sampling import draw_row

_UP = (0.0, 0.0, 1.0)


@inlined_kernel
def _fly(tables: DielectricTables, row: int, electron: Electron, thickness: float, state: Array) -> Electron:
    """Scatter elastically up to the next inelastic collision, or to a depth outside the slab."""
    energy, direction, weight, (depth,) = electron
    height, softness = tables.barrier
    while True:
        bits = random_bits(state)
        depth -= direction[2] * step_length(tables, row, bits)
        if not 0 <= depth <= thickness:
            left, direction = cross_barrier(energy + height, direction, _UP, -height, softness, state)
            if left:
                break
            depth = 0.0 if depth < 0 else thickness
        elif ends_elastically(tables, row, bits):
            direction = scatter_elastically(tables, row, direction, bits)
        else:
            break
    return Electron(energy, direction, weight, (depth,))


@kernel
def dielectric_slab(
    tables: DielectricTables, beam: Incidence, tally: SlabTally, stack: Array, state: Array
) -> None:
    height, softness = tables.barrier
    for number in range(beam.primaries):
        energy, direction, weight, place = primary(beam, state)
        entered, direction = cross_barrier(energy, direction, _UP, height, softness, state)
        size = push(stack, 0, Electron(energy, direction, weight, place)) * entered
        if not entered:
            count_exit(tally, number % REPLICATES, beam, Electron(energy, direction, weight, place), True)
        while size:
            size -= 1
            waiting = stack[np.uint64(size)]
            energy, direction, weight, place = electron_in(waiting, (waiting[PLACE],))
            weight = russian_roulette(
                tables.roulette, energy, weight, min(place[0], beam.thickness - place[0]), state
            )
            if weight == 0:
                continue
            row = draw_row(energy, state)
            electron = _fly(tables, row, Electron(energy, direction, weight, place), beam.thickness, state)
            clearance = min(electron.place[0], beam.thickness - electron.place[0])
            if clearance < 0:
                count_exit(tally, number % REPLICATES, beam, electron, False)
            else:
                size = collide(tables, row, electron, clearance, stack, size, state)
