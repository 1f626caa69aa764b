"""All that follows when an electron strikes: through the barrier, from collision to collision, and out."""

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import random_bits
from raysee._core.types import Array
from raysee._core.vectors import lesser, load, moved, unit
from raysee.scattering._collision import (
    DielectricTables,
    collide,
    ends_elastically,
    scatter_elastically,
    step_length,
)
from raysee.scattering._electron import MOST_ELECTRONS, Electron, push, weighted
from raysee.scattering._roulette import russian_roulette, survivor
from raysee.scattering._sampling import draw_row, row_position
from raysee.trace._loop import Wave, event_loop
from raysee.trace._ray import Ray, create_secondary
from raysee.trace.flight._straight import Landing
from raysee.trace.methods._electrons import count_escape, count_transmission
from raysee.trace.methods.transport._crossing import cross_face
from raysee.trace.methods.transport._log import note_exit, note_flight
from raysee.trace.methods.transport._nearby import NO_FACE, Move, clearance, move, room
from raysee.trace.methods.transport._state import VACUUM, Position, TransportState, material_of, pop
from raysee.trace.scene._cell import CLEARANCE

_CLEAR = CLEARANCE / 4  # of a face: from here on, single precision will do
_LEAST_COSINE = 1e-3
_MOST_DOUBLINGS = 12
_EDGE_JITTER = (
    1.1e-11,
    0.7e-11,
    0.0,
)  # takes a primary off the lines that float32 shares with the mesh's edges
_BEYOND_THE_BOX_NM = 2.0  # that roulette takes to be free of faces; being wrong costs variance, not bias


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
    half_width = state.half_widths[material_of(int(position.inside)), row]
    while True:
        bits = random_bits(random)
        length = step_length(tables, row, bits) * state.nanometre
        if length < safety:
            point = moved(point, direction, length)
            safety = safety - length
        else:
            stop = move(near, point, direction, flips, length, half_width)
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
    position = Position(x, y, z, float(VACUUM), float(ray["flips"]), 0.0, 0.0)
    return Electron(
        ray["energy"], unit(load(ray["direction"])), np.float64(ray["weight"]), position
    ), 2 * margin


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
    return weighted(electron, weight)


@inlined_kernel
def _follow(state: TransportState, wave: Wave, ray: Ray, landing: Landing, born: int) -> int:
    """Follow an electron and all that it frees, until each has stopped or is clear of the surface."""
    if born + MOST_ELECTRONS + len(wave.rays) > len(wave.born):  # no room: it flies again in the next wave
        wave.born[born] = ray
        return born + 1
    arrival, least_drift = _arrival(ray, landing)
    size = push(state.stack, 0, survivor(arrival, 1.0, wave.random))
    most_born = born + MOST_ELECTRONS
    last_face = NO_FACE
    while size and born < most_born:
        size -= 1
        electron = pop(state.stack, size)
        if electron.position.inside == VACUUM:
            stop = _drift(state, electron, least_drift)
            least_drift = 0.0
            if stop.face == NO_FACE:
                _emit(wave, ray, electron, stop, born)
                note_exit(state.log, state.near.tree.triangle[last_face], landing, wave.born[born])
                born += 1
                continue
        else:
            tables = state.materials[material_of(int(electron.position.inside))]
            kept = _after_roulette(tables, electron, wave.random)
            if kept.weight == 0:
                note_flight(state.log, ray, landing, electron, electron.position[:3], state.stack[:0])
                continue
            row = draw_row(electron.energy, wave.random)
            stop = _fly(state, tables, row, kept, wave.random)
            if stop.face == NO_FACE:
                first_product = size
                size = _collide(state, tables, row, kept, stop, size, wave.random)
                note_flight(state.log, ray, landing, electron, stop.point, state.stack[first_product:size])
                continue
            push(state.stack, size, kept)  # for the log alone
            note_flight(state.log, ray, landing, electron, stop.point, state.stack[size : size + 1])
            electron = kept
        last_face = stop.face
        size = cross_face(state, wave, ray, landing, electron, stop, size)
    wave.histories.lost[ray["history"]] |= size > 0
    return born


_loop = event_loop(_follow, count_escape, count_transmission)


@kernel
def advance(state: TransportState, wave: Wave) -> int:
    """Take one wave through the solid, and return how many rays fly next."""
    return _loop(state, wave)
