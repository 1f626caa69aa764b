"""The life of an electron in a slab, by the flow chart of Chang, Alvarado and Marian (2018)."""

import math

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._tally import REPLICATES
from raysee.flat._tally import DEPTH, Incidence, SlabTally, count_exit, incidence_cosine
from raysee.scattering._chang import ELASTIC, PLASMON, ChangTables, binary_collision
from raysee.scattering._electron import Electron, push
from raysee.scattering._sampling import (
    azimuth_cosine,
    deflect,
    draw_cosine,
    draw_row,
    interpolate,
    row_position,
)


@inlined_kernel
def _fly(
    tables: ChangTables, electron: Electron, depth: float, thickness: float, state: Array
) -> tuple[Electron, float, int]:
    """Scatter elastically up to the next other process, or until the electron is outside."""
    energy, cosine = electron
    position, half_sines = row_position(energy), tables.half_sines[draw_row(energy, state)]
    elastic, total = interpolate(tables.rates[ELASTIC], position), interpolate(tables.rates[-1], position)
    while True:
        depth -= cosine * math.log(uniform(state)) / total
        choice = uniform(state) * total
        if choice > elastic or not 0 <= depth <= thickness:
            break
        cosine = deflect(cosine, draw_cosine(half_sines, uniform(state)), azimuth_cosine(uniform(state)))
    process = PLASMON
    while choice > interpolate(tables.rates[process], position):
        process += 1
    return Electron(energy, cosine), depth, process


@kernel
def chang_slab(tables: ChangTables, beam: Incidence, tally: SlabTally, stack: Array, state: Array) -> None:
    threshold = tables.fermi + tables.work_function
    for primary in range(beam.primaries):
        size = push(stack, 0, Electron(beam.energy - threshold, incidence_cosine(beam, state)))
        stack[0, DEPTH] = 0.0
        while size:
            size -= 1
            electron = Electron(stack[size, 0], stack[size, 1])
            electron, depth, process = _fly(tables, electron, stack[size, DEPTH], beam.thickness, state)
            stack[size, DEPTH] = stack[size + 1, DEPTH] = depth
            if not 0 <= depth <= beam.thickness:
                count_exit(tally, primary % REPLICATES, beam, electron)
            elif process == PLASMON:
                size = push(stack, size, Electron(electron.energy - tables.plasmon, electron.cosine))
            else:
                slowed, secondary = binary_collision(tables, electron, process, state)
                size = push(stack, push(stack, size, slowed), secondary)
