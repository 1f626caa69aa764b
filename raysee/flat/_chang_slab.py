"""The life of an electron in a slab, by the flow chart of Chang, Alvarado and Marian (2018)."""

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._tally import REPLICATES
from raysee.flat._tally import Incidence, SlabTally, count_exit, primary
from raysee.scattering._chang import ELASTIC, PLASMON, ChangTables, binary_collision
from raysee.scattering._electron import POSITION, Electron, electron_in, push
from raysee.scattering._sampling import (
    deflected,
    draw_azimuth,
    draw_cosine,
    draw_row,
    free_paths,
    interpolate,
    row_position,
)


@inlined_kernel
def _fly(tables: ChangTables, electron: Electron, thickness: float, state: Array) -> tuple[Electron, int]:
    """Scatter elastically up to the next other process, or until the electron is outside."""
    energy, direction, weight, (depth,) = electron
    position = row_position(energy)
    half_sines = tables.half_sines[draw_row(energy, state)]
    elastic = interpolate(tables.rates[ELASTIC], position)
    total = interpolate(tables.rates[-1], position)
    while True:
        depth -= direction[2] * free_paths(uniform(state)) / total
        choice = uniform(state) * total
        if choice > elastic or not 0 <= depth <= thickness:
            break
        direction = deflected(direction, draw_cosine(half_sines, uniform(state)), draw_azimuth(state))
    process = PLASMON
    while choice > interpolate(tables.rates[process], position):
        process += 1
    return Electron(energy, direction, weight, (depth,)), process


@kernel
def chang_slab(tables: ChangTables, beam: Incidence, tally: SlabTally, stack: Array, state: Array) -> None:
    """Trace a batch of primaries through a slab by the paper's model, and tally what leaves."""
    threshold = tables.fermi + tables.work_function
    for number in range(beam.primaries):
        energy, direction, weight, position = primary(beam, state)
        size = push(stack, 0, Electron(energy - threshold, direction, weight, position))
        while size:
            size -= 1
            electron, process = _fly(
                tables, electron_in(stack[size], (stack[size, POSITION],)), beam.thickness, state
            )
            energy, direction, weight, position = electron
            if not 0 <= position[0] <= beam.thickness:
                count_exit(tally, number % REPLICATES, beam, electron, False)
            elif process == PLASMON:
                size = push(stack, size, Electron(energy - tables.plasmon, direction, weight, position))
            else:
                slowed, secondary = binary_collision(tables, electron, process, state)
                size = push(stack, push(stack, size, slowed), secondary)
