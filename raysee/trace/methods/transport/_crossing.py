"""An electron at a face: into another solid, into the vacuum or out of it, or back."""

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee._core.vectors import moved
from raysee.emission._lookup import SPLIT_EV
from raysee.scattering._barrier import cross_between
from raysee.scattering._electron import Electron, push, weighted
from raysee.scattering._roulette import survivor
from raysee.scattering._surface import INSIDE, meet_surface
from raysee.trace._loop import Wave
from raysee.trace._ray import Ray
from raysee.trace.flight._straight import Landing
from raysee.trace.methods.transport._log import note_flight
from raysee.trace.methods.transport._nearby import TOO_CROWDED, Move
from raysee.trace.methods.transport._state import VACUUM, TransportState, material_of, placed

_NEGATIVE = 0x808080808080  # a count with one of these bits has left a body that it was not in
_MOST_PARTS = 12
_MOST_WAITING = 256  # with more on the stack, nothing is split
_SKYWARD = 0.15  # the least upward part of a direction that is likely to lead out of a structure


@inlined_kernel
def _cross_interface(state: TransportState, electron: Electron, stop: Move, random: Array) -> Electron:
    """Through a face within the solid, or back from it. All materials share one vacuum level."""
    inside = int(electron.position.inside)
    beyond = inside + stop.step
    far_side = moved(stop.point, stop.direction, stop.beyond)
    here = state.materials[material_of(inside)].barrier
    there = state.materials[material_of(beyond)].barrier
    if here.height == there.height:
        return placed(electron, far_side, stop.direction, beyond, stop.flips)
    crossed, direction = cross_between(here, there, electron.energy, stop.direction, stop.normal, random)
    return placed(
        electron, far_side if crossed else stop.point, direction, beyond if crossed else inside, stop.flips
    )


@inlined_kernel
def _count_parts(state: TransportState, electron: Electron) -> int:
    """A fast electron is hardly turned as it leaves, so its parts would all go one way."""
    for_unit_weight = state.parts if electron.energy < SPLIT_EV else 1
    return min(max(int(electron.weight * for_unit_weight), 1), _MOST_PARTS)


@inlined_kernel
def _cross_surface(state: TransportState, electron: Electron, stop: Move, size: int, random: Array) -> int:
    """Push the electrons of any surface plasmons, and this one, in the solid or in the vacuum.

    Most of a yield's noise comes from whether an electron gets out, and which way. So one from inside is
    split, and each part tries. Of the parts that stay in, the last goes on for them all.
    """
    from_vacuum = electron.position.inside == VACUUM
    far_side = moved(stop.point, stop.direction, stop.beyond)
    inner, outer = (far_side, stop.point) if from_vacuum else (stop.point, far_side)
    solid = stop.step if from_vacuum else int(electron.position.inside)
    tables = state.materials[material_of(solid)]
    n_parts = 1 if from_vacuum or size > _MOST_WAITING else _count_parts(state, electron)
    part = weighted(placed(electron, inner, stop.direction, solid, stop.flips), electron.weight / n_parts)
    stayed = weighted(part, 0.0)
    for _ in range(n_parts):
        side, after, size = meet_surface(tables, part, stop.normal, from_vacuum, state.stack, size, random)
        if side == INSIDE:
            stayed = weighted(after, stayed.weight + after.weight)
            continue
        if after.direction[2] < _SKYWARD:
            after = survivor(after, 1.0, random)
        size = push(state.stack, size, placed(after, outer, after.direction, VACUUM, stop.flips))
    return push(state.stack, size, stayed)


@inlined_kernel
def cross_face(
    state: TransportState, wave: Wave, ray: Ray, landing: Landing, electron: Electron, stop: Move, size: int
) -> int:
    """Push what comes of an electron that has reached a face, and return the stack's new size."""
    inside = int(electron.position.inside)
    beyond = inside + stop.step
    if stop.face == TOO_CROWDED or beyond & _NEGATIVE:
        wave.histories.lost[ray["history"]] = True
        return size
    if (inside == VACUUM) == (beyond == VACUUM):
        return push(state.stack, size, _cross_interface(state, electron, stop, wave.random))
    new_size = _cross_surface(state, electron, stop, size, wave.random)
    at_face = placed(electron, stop.point, stop.direction, inside, stop.flips)
    note_flight(state.log, ray, landing, at_face, stop.point, state.stack[size:new_size])
    return new_size
