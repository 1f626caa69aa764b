"""All that follows when an electron strikes: through the barrier, from collision to collision, and out."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.random import random_bits
from raysee._core.types import Array
from raysee._core.vectors import Vector, lesser, load, moved, unit
from raysee.scattering._barrier import cross_between
from raysee.scattering._collision import (
    DielectricTables,
    collide,
    ends_elastically,
    scatter_elastically,
    step_length,
)
from raysee.scattering._electron import MOST_ELECTRONS, POSITION, Electron, electron_in, push
from raysee.scattering._roulette import russian_roulette
from raysee.scattering._sampling import draw_row, row_position
from raysee.scattering._surface import INSIDE, meet_surface
from raysee.trace._loop import Wave, event_loop
from raysee.trace._ray import Ray, create_secondary
from raysee.trace.flight._straight import Landing
from raysee.trace.methods._electrons import ElectronTally, count_escape, count_transmission
from raysee.trace.methods.transport._log import SolidLog, note_exit, note_flight
from raysee.trace.methods.transport._nearby import NO_FACE, TOO_CROWDED, Move, Nearby, clearance, move, room
from raysee.trace.scene._cell import CLEARANCE

_VACUUM = 0
_NEGATIVE = 0x808080808080  # a count with one of these bits has left a body that it was not in
_CLEAR = CLEARANCE / 4  # of a face: from here on, single precision will do
_LEAST_COSINE = 1e-3
_MOST_DOUBLINGS = 12
_EDGE_JITTER = (
    1.1e-11,
    0.7e-11,
    0.0,
)  # takes a primary off the lines that float32 shares with the mesh's edges
_BEYOND_THE_BOX_NM = 2.0  # that roulette takes to be free of faces; being wrong costs variance, not bias


class Position(NamedTuple):
    x: float
    y: float
    z: float
    inside: float  # the count of bodies
    flips: float  # as a ray's
    safety: float  # no face is nearer than this
    clearance: float  # in nm: the guess at that distance which roulette goes by


@by_reference
class TransportState(NamedTuple):
    materials: tuple[DielectricTables, ...]  # by byte of the count of bodies
    half_widths: Array  # of a box, by material and row
    nanometre: float  # in the scene's lengths
    near: Nearby
    stack: Array
    tally: ElectronTally
    log: SolidLog


@inlined_kernel
def _material(inside: int) -> int:
    material = 0
    while inside >> 8 * (material + 1):
        material += 1
    return material


@inlined_kernel
def _at(electron: Electron, point: Vector, direction: Vector, inside: int, flips: int) -> Electron:
    position = Position(point[0], point[1], point[2], float(inside), float(flips), 0.0, 0.0)
    return Electron(electron.energy, direction, electron.weight, position)


@inlined_kernel
def _cross_interface(state: TransportState, electron: Electron, stop: Move, random: Array) -> Electron:
    """Through a face within the solid, or back from it. All materials share one vacuum level."""
    inside = int(electron.position.inside)
    beyond = inside + stop.step
    far_side = moved(stop.point, stop.direction, stop.beyond)
    here = state.materials[_material(inside)].barrier
    there = state.materials[_material(beyond)].barrier
    if here.height == there.height:
        return _at(electron, far_side, stop.direction, beyond, stop.flips)
    crossed, direction = cross_between(here, there, electron.energy, stop.direction, stop.normal, random)
    return _at(
        electron, far_side if crossed else stop.point, direction, beyond if crossed else inside, stop.flips
    )


@inlined_kernel
def _cross_surface(state: TransportState, electron: Electron, stop: Move, size: int, random: Array) -> int:
    """Push the electron of any surface plasmon, and then this one, in the solid or in the vacuum."""
    from_vacuum = electron.position.inside == _VACUUM
    far_side = moved(stop.point, stop.direction, stop.beyond)
    inner, outer = (far_side, stop.point) if from_vacuum else (stop.point, far_side)
    solid = stop.step if from_vacuum else int(electron.position.inside)
    tables = state.materials[_material(solid)]
    within = _at(electron, inner, stop.direction, solid, stop.flips)
    side, after, size = meet_surface(tables, within, stop.normal, from_vacuum, state.stack, size, random)
    if side != INSIDE:
        after = _at(after, outer, after.direction, _VACUUM, stop.flips)
    return push(state.stack, size, after)


@inlined_kernel
def _fly(
    state: TransportState, tables: DielectricTables, row: int, electron: Electron, random: Array
) -> Move:
    """Scatter elastically up to the next inelastic collision, or to a face."""
    position = electron.position
    direction = electron.direction
    near = state.near
    point = (position.x, position.y, position.z)
    flips = int(position.flips)
    safety = position.safety
    while True:
        bits = random_bits(random)
        length = step_length(tables, row, bits) * state.nanometre
        if length < safety:
            point = moved(point, direction, length)
            safety = safety - length
        else:
            stop = move(
                near, point, direction, flips, length, state.half_widths[_material(int(position.inside)), row]
            )
            if stop.face != NO_FACE:
                return stop
            point = stop.point
            direction = stop.direction
            safety = lesser(stop.clearance, room(near, stop.point))
            flips = stop.flips
            if stop.distance < length:
                continue
        if not ends_elastically(tables, row, bits):
            return Move(point, direction, flips, 0.0, safety, NO_FACE, direction, 0.0, 0)
        direction = scatter_elastically(tables, row, direction, bits)


@inlined_kernel
def _collide(
    state: TransportState,
    tables: DielectricTables,
    row: int,
    electron: Electron,
    stop: Move,
    size: int,
    random: Array,
) -> int:
    point = stop.point
    safety = stop.clearance
    guess = stop.clearance
    within = room(state.near, point)
    if within >= 0:
        planes = clearance(state.near, point)
        safety = lesser(planes, within)
        guess = lesser(planes, within + _BEYOND_THE_BOX_NM * state.nanometre)
    position = Position(
        point[0],
        point[1],
        point[2],
        electron.position.inside,
        float(stop.flips),
        safety,
        guess / state.nanometre,
    )
    arrived = Electron(electron.energy, stop.direction, electron.weight, position)
    return collide(tables, row, arrived, position.clearance, state.stack, size, random)


@inlined_kernel
def _drift(state: TransportState, electron: Electron, least: float) -> Move:
    """Through the vacuum to a face, or else `least` far and on until clear of all faces."""
    position = electron.position
    direction = electron.direction
    length = max(least, 2 * _CLEAR)
    doublings = 0
    point = (position.x, position.y, position.z)
    flips = int(position.flips)
    while True:
        stop = move(
            state.near,
            point,
            direction,
            flips,
            length,
            state.half_widths[0, int(row_position(electron.energy))],
        )
        point = stop.point
        direction = stop.direction
        flips = stop.flips
        least = least - stop.distance
        if stop.face != NO_FACE or (least <= 0 and stop.clearance >= _CLEAR) or doublings == _MOST_DOUBLINGS:
            return stop
        length, doublings = (least, doublings) if least > 0 else (2 * length, doublings + 1)


@inlined_kernel
def _arrival(ray: Ray, landing: Landing) -> tuple[Electron, float]:
    """The electron a little short of where Embree saw it strike, and a length within which it must."""
    margin = CLEARANCE / max(landing.cosine, _LEAST_COSINE)
    origin = moved(load(ray["origin"]), _EDGE_JITTER, 1.0)
    x, y, z = moved(origin, load(ray["direction"]), max(landing.distance - margin, 0.0))
    position = Position(x, y, z, float(_VACUUM), float(ray["flips"]), 0.0, 0.0)
    return Electron(
        ray["energy"], unit(load(ray["direction"])), np.float64(ray["weight"]), position
    ), 2 * margin


@inlined_kernel
def _pop(stack: Array, size: int) -> Electron:
    row = stack[np.uint64(size)]
    position = Position(
        row[POSITION],
        row[POSITION + 1],
        row[POSITION + 2],
        row[POSITION + 3],
        row[POSITION + 4],
        row[POSITION + 5],
        row[POSITION + 6],
    )
    return electron_in(row, position)


@inlined_kernel
def _emit(wave: Wave, parent: Ray, electron: Electron, stop: Move, born: int) -> None:
    """An electron is clear of the surface, and flies on as a ray."""
    daughter = wave.born[born]
    create_secondary(daughter, parent, stop.point, stop.direction)
    daughter["energy"] = electron.energy
    daughter["weight"] = electron.weight
    daughter["flips"] = stop.flips


@inlined_kernel
def _after_roulette(tables: DielectricTables, electron: Electron, random: Array) -> Electron:
    """The electron with its new weight, which is zero if it is dropped."""
    weight = russian_roulette(
        tables.roulette, electron.energy, electron.weight, electron.position.clearance, random
    )
    return Electron(electron.energy, electron.direction, weight, electron.position)


@inlined_kernel
def _cross_face(
    state: TransportState, wave: Wave, ray: Ray, landing: Landing, electron: Electron, stop: Move, size: int
) -> int:
    """Push what comes of an electron that has reached a face, and return the stack's new size."""
    inside = int(electron.position.inside)
    beyond = inside + stop.step
    if stop.face == TOO_CROWDED or beyond & _NEGATIVE:
        wave.histories.lost[ray["history"]] = True
        return size
    if (inside == _VACUUM) == (beyond == _VACUUM):
        return push(state.stack, size, _cross_interface(state, electron, stop, wave.random))
    new_size = _cross_surface(state, electron, stop, size, wave.random)
    at_face = _at(electron, stop.point, stop.direction, inside, stop.flips)
    note_flight(state.log, ray, landing, at_face, stop.point, state.stack[size:new_size])
    return new_size


@inlined_kernel
def _follow(state: TransportState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """Follow an electron and all that it frees, until each has stopped or is clear of the surface."""
    if born + MOST_ELECTRONS + len(wave.rays) > len(wave.born):  # no room: it flies again in the next wave
        wave.born[born] = ray
        return born + 1
    arrival, least_drift = _arrival(ray, landing)
    push(state.stack, 0, arrival)
    size = 1
    last_face = NO_FACE
    while size:
        size -= 1
        electron = _pop(state.stack, size)
        if electron.position.inside == _VACUUM:
            stop = _drift(state, electron, least_drift)
            least_drift = 0.0
            if stop.face == NO_FACE:
                _emit(wave, ray, electron, stop, born)
                note_exit(state.log, state.near.tree.triangle[last_face], landing, wave.born[born])
                born += 1
                continue
        else:
            tables = state.materials[_material(int(electron.position.inside))]
            survivor = _after_roulette(tables, electron, wave.random)
            if survivor.weight == 0:
                note_flight(state.log, ray, landing, electron, electron.position[:3], state.stack[:0])
                continue
            row = draw_row(electron.energy, wave.random)
            stop = _fly(state, tables, row, survivor, wave.random)
            if stop.face == NO_FACE:
                first_product = size
                size = _collide(state, tables, row, survivor, stop, size, wave.random)
                note_flight(state.log, ray, landing, electron, stop.point, state.stack[first_product:size])
                continue
            push(state.stack, size, survivor)  # for the log alone
            note_flight(state.log, ray, landing, electron, stop.point, state.stack[size : size + 1])
            electron = survivor
        last_face = stop.face
        size = _cross_face(state, wave, ray, landing, electron, stop, size)
    return born


_loop = event_loop(_follow, count_escape, count_transmission)


@kernel
def advance(state: TransportState, wave: Wave) -> int:
    """Take one wave through the solid, and return how many rays fly next."""
    return _loop(state, wave)
