"""Three-vectors as tuples, which kernels keep in registers."""

import math
from typing import TypeAlias

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array

Vector: TypeAlias = tuple[float, float, float]


@inlined_kernel
def load(row: Array) -> Vector:
    """The first three entries of an array, as a vector in double precision."""
    return np.float64(row[0]), np.float64(row[1]), np.float64(row[2])


@inlined_kernel
def store(row: Array, a: Vector) -> None:
    """Put a vector into the first three entries of an array."""
    row[0], row[1], row[2] = a


@inlined_kernel
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined_kernel
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined_kernel
def scaled(a: Vector, factor: float) -> Vector:
    """A vector times a number."""
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined_kernel
def moved(a: Vector, direction: Vector, distance: float) -> Vector:
    """A point, plus a multiple of a direction."""
    return a[0] + distance * direction[0], a[1] + distance * direction[1], a[2] + distance * direction[2]


@inlined_kernel
def unit(a: Vector) -> Vector:
    """The same direction, with a length of one."""
    return scaled(a, 1 / np.sqrt(dot(a, a)))


@inlined_kernel
def cosine_direction(normal: Vector, u: float, v: float) -> Vector:
    """A direction with density cos θ / π about `normal`: the normal plus a point on the unit sphere.

    The direction rises with `u` whatever the normal, so that spreading `u` evenly spreads escapes evenly.
    """
    z = 2 * u - 1
    turn = np.float32(2 * np.pi * (v - 0.5))
    radius = np.sqrt(1 - z * z)
    return unit((normal[0] + radius * np.cos(turn), normal[1] + radius * np.sin(turn), normal[2] + z))


@inlined_kernel
def turned(axis: Vector, along: float, x: float, y: float) -> Vector:
    """The vector with these parts along a unit `axis` and across it. No axis is singular."""
    sign = math.copysign(1.0, axis[2])
    lateral = x * axis[0] + y * axis[1]
    pull = along - lateral / (1 + abs(axis[2]))
    return x + pull * axis[0], y + pull * axis[1], along * axis[2] - sign * lateral


@inlined_kernel
def mirrored(direction: Vector, normal: Vector) -> Vector:
    """A direction, reflected in the plane of a unit normal."""
    return moved(direction, normal, -2 * dot(direction, normal))


@inlined_kernel
def lesser(a: float, b: float) -> float:
    """`min` in one instruction, for numbers that are not NaN."""
    return a if a < b else b
