"""The energy grid of every scattering table, and how kernels draw from such tables."""

import math

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import field, fraction, random_bits, uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, turned

_OFFSET_EV = 4.0
_ROW_BITS = 3
_OCTAVES = 11
_FIRST_BITS = int(np.float64(_OFFSET_EV).view(np.int64))
_ROWS_PER_BIT = 2.0 ** (_ROW_BITS - 52)
_OCTAVE, _STEP = np.divmod(np.arange((_OCTAVES << _ROW_BITS) + 1), 1 << _ROW_BITS)

ROW_ENERGIES = _OFFSET_EV * 2.0**_OCTAVE * (1 + _STEP / (1 << _ROW_BITS)) - _OFFSET_EV
"""In eV above the vacuum level. Even steps in each octave let a float's own bits find its row."""

AZIMUTH_BITS = 8
_MANTISSA_BITS = 10
_TURNS = 2 * np.pi * (np.arange(1 << AZIMUTH_BITS) + 0.5) / (1 << AZIMUTH_BITS)
_AZIMUTHS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]).ravel()
_MANTISSA_LOGS = np.log1p((np.arange(1 << _MANTISSA_BITS) + 0.5) / (1 << _MANTISSA_BITS)).astype(np.float32)


@inlined_kernel
def row_position(energy: float) -> float:
    """Where an energy lies among `ROW_ENERGIES`: the row below it, plus the fraction to the next."""
    return float((np.float64(energy + _OFFSET_EV).view(np.int64) - _FIRST_BITS) * _ROWS_PER_BIT)


@inlined_kernel
def draw_row(energy: float, state: Array) -> int:
    """One of the two rows around an energy, so that on average the tables are interpolated."""
    return np.uint64(np.int64(row_position(energy) + uniform(state)))  # type: ignore[return-value]


def tail_probabilities(count: int) -> Array:
    """The chances of exceeding each of `count` quantiles. They crowd into the rare, violent collisions."""
    return np.linspace(0.0, 1.0, count) ** 2


def tail_quantiles(values: Array, cumulative: Array, count: int) -> Array:
    """For each row of a cumulative distribution over `values`, the table that `draw` reads."""
    below = np.clip(1 - tail_probabilities(count), 1e-12, 1 - 1e-12)
    return np.array([np.interp(below * row[-1], row, values) for row in cumulative], np.float32)


@inlined_kernel
def interpolate(values: Array, position: float) -> float:
    """A tabulated value between two rows."""
    index = np.uint64(np.int64(position))
    low = values[index]
    return float(low + (position - np.int64(index)) * (values[index + np.uint64(1)] - low))


@inlined_kernel
def draw(quantiles: Array, u: float) -> float:
    """The value that is exceeded with probability `u`."""
    return interpolate(quantiles, math.sqrt(u) * (len(quantiles) - 1))


@inlined_kernel
def free_paths(u: float) -> float:
    """-log(u) to 0.0005, from the exponent of `u` and a table of its leading digits."""
    bits = np.float64(u).view(np.int64)
    digits = np.uint64((bits >> (52 - _MANTISSA_BITS)) & ((1 << _MANTISSA_BITS) - 1))
    return float((1023 - (bits >> 52)) * math.log(2.0) - _MANTISSA_LOGS[digits])


@inlined_kernel
def deflected(direction: Vector, cosine: float, azimuth: np.uint64) -> Vector:
    """`direction`, turned by an angle with this cosine. The azimuth is `AZIMUTH_BITS` random bits."""
    sine = math.sqrt(abs(1 - cosine * cosine))
    index = azimuth + azimuth
    return turned(direction, cosine, sine * _AZIMUTHS[index], sine * _AZIMUTHS[index + np.uint64(1)])


@inlined_kernel
def draw_cosine(half_sines: Array, u: float) -> float:
    """The cosine of a scattering angle θ, from quantiles of sin(θ/2)."""
    half_sine = draw(half_sines, u)
    return 1 - 2 * half_sine * half_sine


@inlined_kernel
def draw_azimuth(state: Array) -> np.uint64:
    """A random azimuth, in the form that `deflected` takes."""
    return field(random_bits(state), 0, AZIMUTH_BITS)


@inlined_kernel
def isotropic(state: Array) -> Vector:
    """A direction drawn evenly over the sphere."""
    bits = random_bits(state)
    return deflected((0.0, 0.0, 1.0), 2 * fraction(bits, 32, 32) - 1, field(bits, 0, AZIMUTH_BITS))
