"""An electron's motion in the cell's fields, step by step.

A ray's energy W is the one that it has on the wall, and never changes. Where the wall's potential is
exceeded by V, its momentum p has p² = W + V. Time is counted so that p is also the velocity.
"""

import math
from typing import NamedTuple

from raysee._core.jit import by_reference, inlined_kernel, step_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, cross, dot, moved, scaled
from raysee.trace.flight.helix._gyration import Gyration
from raysee.trace.potential._spline import Spline, sample

SAGITTA = 0.003
LONGEST_STEP = 0.25
"""In openings: how far a step may stray from its chord, and how long it may be."""

_MOST_TURN = 0.3  # the impulse of a step across its path, over the momentum
_MOST_PUSH = 0.5  # and in all
_MOST_UNEVENNESS = 0.03  # and that of the force's departure from a straight line
_MOST_HALVINGS = 12


@by_reference
class Fields(NamedTuple):
    """Lengths are those of a scene of size one."""

    potential: Spline
    strength: float  # of the field far above, in volts for each unit of length
    ceiling: float  # the height from which it is uniform
    uncast_above: float  # the height from which steps need no caster
    layer_heights: Array
    layer_volts: Array  # the highest voltage below each of those heights
    gyration: Gyration  # with an infinite radius where there is no magnetic field
    is_parallel: bool  # as `Field`'s
    primaries_fly_backward: bool  # in time, and so in the opposite magnetic field


class State(NamedTuple):
    """An electron at one instant."""

    point: Vector
    momentum: Vector
    force: Vector  # of the electric field
    volts: float


@inlined_kernel
def state_at(fields: Fields, point: Vector, momentum: Vector) -> State:
    """Look up the field at a point."""
    potential, gradient = sample(fields.potential, point)
    return State(point, momentum, scaled(gradient, fields.strength / 2), fields.strength * potential)


@inlined_kernel
def with_energy(state: State, energy: float) -> State:
    """The state, with just the speed that its place allows an electron of that energy on the wall."""
    factor = math.sqrt((energy + state.volts) / dot(state.momentum, state.momentum))
    return State(state.point, scaled(state.momentum, factor), state.force, state.volts)


@inlined_kernel
def _acceleration(force: Vector, spin: Vector, momentum: Vector) -> Vector:
    return moved(force, cross(spin, momentum), 1.0)


@step_kernel
def step(fields: Fields, start: State, spin: Vector, time: float) -> tuple[State, float]:
    """Nyström's step of fourth order, and the square of its unevenness. `spin` is the gyration's vector."""
    momentum = start.momentum
    first = _acceleration(start.force, spin, momentum)
    halfway = moved(moved(start.point, momentum, time / 2), first, time * time / 8)
    middle = state_at(fields, halfway, momentum)
    second = _acceleration(middle.force, spin, moved(momentum, first, time / 2))
    third = _acceleration(middle.force, spin, moved(momentum, second, time / 2))
    inner = moved(second, third, 1.0)
    point = moved(moved(start.point, momentum, time), moved(first, inner, 1.0), time * time / 6)
    end = state_at(fields, point, momentum)
    fourth = _acceleration(end.force, spin, moved(momentum, third, time))
    impulse = moved(moved(first, fourth, 1.0), inner, 2.0)
    bend = moved(moved(start.force, end.force, 1.0), middle.force, -2.0)
    unevenness = dot(bend, bend) * time * time / dot(momentum, momentum)
    return State(point, moved(momentum, impulse, time / 6), end.force, end.volts), unevenness


@inlined_kernel
def longest_step(fields: Fields, start: State, spin: Vector, most_time: float) -> tuple[State, float]:
    """The end of the longest step that is accurate, and its time.

    A step that may meet the wall must also be nearly straight, for the caster sees only its chord.
    """
    speed = math.sqrt(dot(start.momentum, start.momentum))
    acceleration = _acceleration(start.force, spin, start.momentum)
    sideways = cross(acceleration, start.momentum)
    across = math.sqrt(dot(sideways, sideways)) / speed
    opening = fields.gyration.mean_chord_length
    room = max(start.point[2] - fields.gyration.cell.half[2], 0.0)
    time = min(most_time, (LONGEST_STEP * opening + room) / speed, _MOST_TURN / math.sqrt(dot(spin, spin)))
    if start.point[2] < fields.uncast_above or min(start.momentum[2], acceleration[2]) < 0:
        time = min(
            time,
            math.sqrt(8 * (SAGITTA * opening + room / 10) / across),
            _MOST_TURN * speed / across,
            _MOST_PUSH * speed / math.sqrt(dot(acceleration, acceleration)),
        )
    else:
        time = min(time, math.sqrt(2 * (LONGEST_STEP * opening + room) / acceleration[2]))
    end = start
    for halvings in range(_MOST_HALVINGS + 1):
        end, unevenness = step(fields, start, spin, time)
        if unevenness < _MOST_UNEVENNESS**2 or halvings == _MOST_HALVINGS:
            break
        time /= 2
    return end, time


@inlined_kernel
def refracted(momentum: Vector, normal: Vector, energy: float) -> tuple[bool, Vector]:
    """Across a step in potential, to a kinetic energy, along a unit normal: whether it gets there, and how.

    The momentum along the step is kept. One that does not get there is reflected. The field between a wall
    and the grid's potential beside it, which is not quite zero, is taken as such a step.
    """
    along = moved(momentum, normal, -dot(momentum, normal))
    left = energy - dot(along, along)
    if left > 0:
        return True, moved(along, normal, math.sqrt(left))
    return False, moved(along, normal, -abs(dot(momentum, normal)))
