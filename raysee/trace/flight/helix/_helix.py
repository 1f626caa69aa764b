"""An electron's orbit in uniform fields, and where it meets a plane. The phase is the angle of gyration."""

import math
from typing import NamedTuple

from raysee._core.jit import inlined_kernel, step_kernel
from raysee._core.vectors import Vector, cross, dot, moved, scaled

NEVER = math.inf
_TURN = 2 * math.pi
_CLOSE_ENOUGH = 1e-9
_MOST_STEPS = 60


class Helix(NamedTuple):
    """The velocity, in units of the starting speed, is `along` + `across` cos(phase) + `aside` sin(phase)."""

    start: Vector
    radius: float  # the gyroradius of the whole speed, and so the path for each radian
    along: Vector
    across: Vector
    aside: Vector


class Height(NamedTuple):
    """Above a plane: `level` + `rise` phase + `lift` phase² + `swing` sin(phase - `lag`)."""

    level: float
    rise: float
    lift: float
    swing: float
    lag: float


@inlined_kernel
def helix(start: Vector, direction: Vector, radius: float, axis: Vector) -> Helix:
    """An electron circles anticlockwise about the field."""
    along = scaled(axis, dot(direction, axis))
    return Helix(start, radius, along, moved(direction, along, -1.0), cross(axis, direction))


@inlined_kernel
def _sine_and_versine(phase: float) -> tuple[float, float]:
    if abs(phase) > 0.35:
        return math.sin(phase), 1 - math.cos(phase)
    square = phase * phase  # a series, good to 1e-9, is several times faster
    sine = phase * (1 - square * (1 / 6) * (1 - square * (1 / 20) * (1 - square * (1 / 42))))
    return sine, square * 0.5 * (1 - square * (1 / 12) * (1 - square * (1 / 30) * (1 - square * (1 / 56))))


@inlined_kernel
def displacement(orbit: Helix, phase: float) -> Vector:
    """From the start of an orbit to its point at a phase."""
    sine, versine = _sine_and_versine(phase)
    return scaled(
        moved(moved(scaled(orbit.along, phase), orbit.across, sine), orbit.aside, versine), orbit.radius
    )


@inlined_kernel
def point_at(orbit: Helix, phase: float) -> Vector:
    """Where the electron is at a phase."""
    return moved(orbit.start, displacement(orbit, phase), 1.0)


@inlined_kernel
def tangent_at(orbit: Helix, phase: float) -> Vector:
    """Its direction at a phase."""
    sine, versine = _sine_and_versine(phase)
    return moved(moved(orbit.along, orbit.across, 1 - versine), orbit.aside, sine)


@inlined_kernel
def _derivative(height: Height, order: int, phase: float) -> tuple[float, float]:
    """Of order 0 or 1, and the next."""
    sine = math.sin(phase - height.lag)
    cosine = math.cos(phase - height.lag)
    slope = height.rise + 2 * height.lift * phase + height.swing * cosine
    if order:
        return slope, 2 * height.lift - height.swing * sine
    return height.level + (height.rise + height.lift * phase) * phase + height.swing * sine, slope


@step_kernel
def _root(height: Height, order: int, above: float, below: float) -> float:
    """The one zero of a derivative between two phases. Newton's method, kept within them by bisection."""
    phase = (above + below) / 2
    for _ in range(_MOST_STEPS):
        value, slope = _derivative(height, order, phase)
        above, below = (phase, below) if value > 0 else (above, phase)
        guess = phase - value / slope
        if abs(guess - phase) < _CLOSE_ENOUGH and min(above, below) <= guess <= max(above, below):
            return guess
        phase = guess if min(above, below) < guess < max(above, below) else (above + below) / 2
    return phase


@step_kernel
def next_crossing(orbit: Helix, normal: Vector, clearance: float, first: float, last: float) -> float:
    """The first phase in a span at which the orbit crosses a plane `clearance` below its start."""
    rise = dot(orbit.along, normal)
    across = dot(orbit.across, normal)
    aside = dot(orbit.aside, normal)
    level = clearance / orbit.radius + aside
    swing = math.sqrt(across * across + aside * aside)
    if rise != 0:
        middle = -level / rise
        spread = swing / abs(rise) + _CLOSE_ENOUGH
        first = max(first, middle - spread)
        last = min(last, middle + spread)
    if first >= last or (rise == 0 and abs(level) > swing):
        return NEVER
    height = Height(level, rise, 0.0, swing, math.atan2(aside, across))
    # Crests come this long after the lag, and troughs as long before it.
    crest = math.acos(-rise / swing) if swing > abs(rise) else NEVER
    is_above = (clearance if first == 0 else _derivative(height, 0, first)[0]) > 0
    while first < last:
        turning = height.lag + (-crest if is_above else crest)  # only there can it be farthest across
        end = (
            min(first + (turning - first - _CLOSE_ENOUGH) % _TURN + _CLOSE_ENOUGH, last)
            if crest < NEVER
            else last
        )
        if (_derivative(height, 0, end)[0] > 0) != is_above:
            return _root(height, 0, first, end) if is_above else _root(height, 0, end, first)
        first = end
    return NEVER


@step_kernel
def flight_above(direction: Vector, axis: Vector, sheath_acceleration: float) -> tuple[float, Vector, Vector]:
    """For an electron that leaves a plane upward: the phase, place and direction of its return.

    `sheath_acceleration` is E / (B v), and distances are in gyroradii. If the first turn ends above the
    plane, every later turn lies above it. So an electron returns in its first turn, or `NEVER`.
    """
    drift = scaled(cross(axis, (0.0, 0.0, 1.0)), sheath_acceleration)
    pull = scaled(axis, sheath_acceleration * axis[2])
    orbit = helix((0.0, 0.0, 0.0), moved(direction, drift, -1.0), 1.0, axis)
    across, aside = orbit.across[2], orbit.aside[2]
    swing = math.sqrt(across * across + aside * aside)
    if orbit.along[2] >= swing or pull[2] >= swing:
        return NEVER, direction, direction
    height = Height(aside, orbit.along[2], pull[2] / 2, swing, math.atan2(aside, across))
    steepest = (height.lag + math.pi - math.asin(pull[2] / swing)) % _TURN
    if _derivative(height, 1, steepest)[0] >= 0:
        return NEVER, direction, direction
    lowest = _root(height, 1, _TURN, steepest)
    if _derivative(height, 0, lowest)[0] > 0:
        return NEVER, direction, direction
    phase = _root(height, 0, 0.0, lowest)
    away = moved(moved(displacement(orbit, phase), drift, phase), pull, phase * phase / 2)
    return phase, away, moved(moved(tangent_at(orbit, phase), drift, 1.0), pull, phase)
