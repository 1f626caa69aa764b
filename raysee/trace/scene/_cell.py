"""The cell as kernels see it."""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel
from raysee._core.vectors import Vector

SIDES = ("periodic", "mirror", "open")
PERIODIC, MIRROR, OPEN = range(3)

# Lengths in a scene of size one, where float32 rounds by up to 1.5e-8.
CLEARANCE = 1e-6  # between a wall and the start of its daughters
RIM = 2e-5  # how far rays look past the sides, so that none restarts within rounding of a wall
FAR = 1e30


class Cell(NamedTuple):
    """A box about the origin. Primaries enter through the middle of its top."""

    half: Vector
    beam_half: tuple[float, float]
    sides: int
    solid_floor: bool


@inlined_kernel
def to_plane(position: float, speed: float, half: float) -> float:
    """The distance to whichever of the planes ±half lies ahead; zero if it is passed already."""
    return max((math.copysign(half, speed) - position) / speed, 0.0) if speed != 0 else FAR


@inlined_kernel
def to_side(cell: Cell, origin: Vector, direction: Vector, beyond: float) -> float:
    """The distance to a plane a little `beyond` the side that lies ahead."""
    if cell.sides == OPEN:
        return FAR
    along_x = to_plane(origin[0], direction[0], cell.half[0] + beyond)
    return min(along_x, to_plane(origin[1], direction[1], cell.half[1] + beyond))


@inlined_kernel
def _folded(cell: Cell, axis: int, position: float, speed: float) -> tuple[float, float, int]:
    if cell.sides == OPEN or abs(position) <= cell.half[axis]:
        return position, speed, 0
    cells = math.floor(position / (2 * cell.half[axis]) + 0.5)
    position -= 2 * cell.half[axis] * cells
    return (-position, -speed, 1 << axis) if cell.sides == MIRROR and cells & 1 else (position, speed, 0)


@inlined_kernel
def folded(cell: Cell, point: Vector, direction: Vector) -> tuple[Vector, Vector, int]:
    """A point and a direction, brought into the cell from any of its images, and the flips that took."""
    x, u, x_flip = _folded(cell, 0, point[0], direction[0])
    y, v, y_flip = _folded(cell, 1, point[1], direction[1])
    return (x, y, point[2]), (u, v, direction[2]), x_flip | y_flip
