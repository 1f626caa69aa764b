"""The fields as kernels see them, in a cell whose sides may be mirrors."""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel
from raysee._core.vectors import Vector, load, store, unit
from raysee.trace._ray import Ray
from raysee.trace.flight.helix._helix import Helix, helix
from raysee.trace.scene._cell import Cell, folded

SLOWEST_EV = 1e-3  # a slower electron takes this orbit, since its own would be lost in rounding


class Gyration(NamedTuple):
    """Lengths are those of a scene of size one."""

    cell: Cell
    axis: Vector
    radius: float  # at 1 eV
    sheath_acceleration: float  # E / (B v) at 1 eV
    recapture: bool
    mean_chord_length: float  # the mean free path in the structure


@inlined_kernel
def axis_for(field: Gyration, flips: int) -> Vector:
    """The field as it looks from within a mirror image. It is an axial vector."""
    x = 1 - 2 * (flips & 1)
    y = 1 - (flips & 2)
    return field.axis[0] * y, field.axis[1] * x, field.axis[2] * x * y


@inlined_kernel
def speed_of(ray: Ray) -> float:
    """In units of that at 1 eV."""
    return math.sqrt(max(ray["energy"], SLOWEST_EV))


@inlined_kernel
def orbit_of(field: Gyration, ray: Ray) -> Helix:
    """The helix that a ray follows from where it is."""
    return helix(
        load(ray["origin"]),
        load(ray["direction"]),
        field.radius * speed_of(ray),
        axis_for(field, ray["flips"]),
    )


@inlined_kernel
def move_into_cell(cell: Cell, ray: Ray, point: Vector, direction: Vector) -> None:
    """Put a ray at a point, brought into the cell from any of its images."""
    point, direction, flips = folded(cell, point, unit(direction))
    store(ray["origin"], point)
    store(ray["direction"], direction)
    ray["flips"] ^= flips
