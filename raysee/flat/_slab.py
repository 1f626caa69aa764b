"""The life of an electron in a slab, by the dielectric model: enter, fly, collide, leave."""

import math

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._tally import REPLICATES
from raysee.flat._tally import DEPTH, Incidence, SlabTally, count_exit, incidence_cosine
from raysee.scattering._barrier import Barrier, crossing
from raysee.scattering._collision import DielectricTables, collide, within_reach
from raysee.scattering._electron import Electron, push
from raysee.scattering._sampling import azimuth_cosine, deflect, draw_cosine, draw_row


@inlined_kernel
def _enter(barrier: Barrier, beam: Incidence, state: Array) -> Electron:
    """The primary just inside the surface, or reflected and heading out."""
    cosine = incidence_cosine(beam, state)
    chance, refracted = crossing(beam.energy, cosine, barrier.height, barrier.softness)
    return Electron(beam.energy, refracted if uniform(state) < chance else -cosine)


@inlined_kernel
def _fly(
    tables: DielectricTables, row: int, electron: Electron, depth: float, thickness: float, state: Array
) -> tuple[Electron, float]:
    """Scatter elastically up to the next inelastic collision, or to a depth outside the slab."""
    energy, cosine = electron
    barrier, half_sines = tables.barrier, tables.elastic_half_sines[row]
    free_path, elastic_share = tables.free_path[row], tables.elastic_share[row]
    while True:
        depth -= cosine * free_path * math.log(uniform(state))
        if not 0 <= depth <= thickness:
            chance, refracted = crossing(energy + barrier.height, cosine, -barrier.height, barrier.softness)
            if uniform(state) < chance:
                return Electron(energy, refracted), depth
            depth, cosine = 0.0 if depth < 0 else thickness, -cosine
        elif uniform(state) < elastic_share:
            cosine = deflect(cosine, draw_cosine(half_sines, uniform(state)), azimuth_cosine(uniform(state)))
        else:
            return Electron(energy, cosine), depth


@kernel
def dielectric_slab(
    tables: DielectricTables, beam: Incidence, tally: SlabTally, stack: Array, state: Array
) -> None:
    for primary in range(beam.primaries):
        electron = _enter(tables.barrier, beam, state)
        if electron.cosine < 0:
            count_exit(tally, primary % REPLICATES, beam, electron)
            continue
        size, stack[0, DEPTH] = push(stack, 0, electron), 0.0
        while size:
            size -= 1
            electron, depth = Electron(stack[size, 0], stack[size, 1]), stack[size, DEPTH]
            if not within_reach(tables, electron.energy, min(depth, beam.thickness - depth)):
                continue
            row = draw_row(electron.energy, state)
            electron, depth = _fly(tables, row, electron, depth, beam.thickness, state)
            if not 0 <= depth <= beam.thickness:
                count_exit(tally, primary % REPLICATES, beam, electron)
                continue
            first, size = (
                size,
                collide(tables, row, electron, min(depth, beam.thickness - depth), stack, size, state),
            )
            for product in range(first, size):
                stack[product, DEPTH] = depth
