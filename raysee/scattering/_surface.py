"""Between the vacuum and the solid: the barrier, surface plasmons, and the outermost layer of atoms.

In that layer surface plasmons take the place of bulk losses, so it only scatters elastically. It has no
thickness in the geometry: a face of a slab or of a mesh is its underside.
"""

import math

from raysee._core.jit import step_kernel
from raysee._core.random import random_bits
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, scaled
from raysee.scattering._barrier import cross_barrier
from raysee.scattering._collision import DielectricTables, free_paths_of, scatter_elastically
from raysee.scattering._electron import Electron
from raysee.scattering._sampling import draw_row
from raysee.scattering._surface_plasmon import excite_surface

INSIDE, OUTSIDE, MIRRORED = range(3)
"""Where an electron ends up. A mirrored one is outside, and has never been in."""


@step_kernel
def meet_surface(
    tables: DielectricTables,
    electron: Electron,
    normal: Vector,
    from_vacuum: bool,
    stack: Array,
    size: int,
    state: Array,
) -> tuple[int, Electron, int]:
    """The side on which an electron ends up, the electron, and the stack's size.

    Its position must be just inside, where a surface plasmon's electron starts. `normal` points either way.
    """
    energy, direction, weight, position = electron
    height, softness = tables.barrier
    inward = scaled(normal, math.copysign(1.0, dot(direction, normal)) * (1.0 if from_vacuum else -1.0))
    if from_vacuum:
        entered, direction = cross_barrier(energy, direction, inward, height, softness, state)
        if not entered:
            return MIRRORED, Electron(energy, direction, weight, position), size
        most = energy + tables.bands.work_function - tables.bands.gap
        energy, size = excite_surface(
            tables.surface, tables.bands, electron, inward, most, stack, size, state
        )
    depth, row = 0.0 if from_vacuum else 1.0, draw_row(max(energy, 0.0), state)  # in layers
    while energy > 0:
        bits = random_bits(state)
        depth += dot(direction, inward) * tables.layer_path[row] * free_paths_of(bits)
        if depth > 1:
            break
        if depth >= 0:
            direction = scatter_elastically(tables, row, direction, bits)
            continue
        left, direction = cross_barrier(energy + height, direction, inward, -height, softness, state)
        if left:
            leaving = Electron(energy, direction, weight, position)
            energy, size = excite_surface(
                tables.surface, tables.bands, leaving, inward, energy, stack, size, state
            )
            return OUTSIDE, Electron(energy, direction, weight, position), size
        depth = 0.0
    return INSIDE, Electron(energy, direction, weight, position), size
