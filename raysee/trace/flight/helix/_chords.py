"""Orbits as chords for the caster. Both ends of a chord lie on the true helix, so no error builds up."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, load, moved, scaled, store
from raysee.trace._bank import Histories, is_abandoned
from raysee.trace._ray import Ray
from raysee.trace.flight._straight import CROSSED, ESCAPED, FLOOR, STRUCK, birthplace, land, retreat
from raysee.trace.flight.helix._gyration import Gyration, axis_for, move_into_cell, orbit_of, speed_of
from raysee.trace.flight.helix._helix import NEVER, Helix, displacement, flight_above, tangent_at
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, FAR, RIM, to_side

SAGITTA = 0.003
LONGEST_TURN = 0.3
"""A chord strays from its helix by at most this share of the openings, and spans at most so many radians."""

STRAIGHT_FROM = 100.0
"""Openings in a gyroradius. From here on a flight turns by less than 0.01, unless it is nearly level."""

ALONG_THE_FIELD = 1e-7  # an orbit whose circle is smaller flies straight
_LEVEL = 0.1
_LONGEST_CHORD = 4.0
_SHALLOWEST = 1e-4


class Chords(NamedTuple):
    """By ray of a wave."""

    direction: Array
    reach: Array  # a little more than the length, so that no chord ends within rounding of a wall
    length: Array
    turn: Array  # the phase that the chord spans. One that is set beforehand is kept
    flown: Array  # the phase that the ray has gone through in this wave


def empty_chords(count: int) -> Chords:
    return Chords(np.empty((count, 3), np.float32), np.empty(count, np.float32), *np.empty((3, count)))


@inlined_kernel
def _is_straight(field: Gyration, ray: Ray) -> bool:
    is_wide = ray["energy"] * field.radius**2 > (STRAIGHT_FROM * field.mean_chord_length) ** 2
    return bool(is_wide and abs(ray["direction"][2]) > _LEVEL)


@inlined_kernel
def _turn(field: Gyration, orbit: Helix, direction: Vector) -> float:
    """The phase of the next chord; zero for a straight flight."""
    at_top = orbit.start[2] > field.cell.half[2] - 2 * CLEARANCE
    if at_top and direction[2] >= 0:
        return 0.0
    circle = orbit.radius * math.sqrt(dot(orbit.across, orbit.across))
    if circle < ALONG_THE_FIELD:
        return 0.0
    turn = min(
        math.sqrt(8 * SAGITTA * field.mean_chord_length / circle), LONGEST_TURN, _LONGEST_CHORD / orbit.radius
    )
    return min(turn, _SHALLOWEST - direction[2]) if at_top else turn  # to dip below the top as the orbit does


@kernel
def aim(field: Gyration, rays: Array, chords: Chords) -> None:
    for index in range(len(rays)):
        ray = rays[index]
        turn = chords.turn[index]
        length = FAR
        direction = load(ray["direction"])
        if not (turn or _is_straight(field, ray)):
            turn = _turn(field, orbit_of(field, ray), direction)
        if turn:
            chord = displacement(orbit_of(field, ray), turn)
            length = math.sqrt(dot(chord, chord))
            direction = scaled(chord, 1 / length)
        store(chords.direction[index], direction)
        chords.length[index] = length
        chords.turn[index] = turn
        chords.reach[index] = min(length + RIM / 2, to_side(field.cell, load(ray["origin"]), direction, RIM))


@inlined_kernel
def _returns(field: Gyration, ray: Ray, point: Vector, direction: Vector) -> float:
    """Bring an electron that leaves the top to where it comes back, and return that phase; or `NEVER`."""
    if not field.recapture:
        return NEVER
    speed = speed_of(ray)
    phase, away, back = flight_above(
        direction, axis_for(field, ray["flips"]), field.sheath_acceleration / speed
    )
    if phase < NEVER:
        x, y, _ = moved(point, away, field.radius * speed)
        move_into_cell(
            field.cell, ray, (x, y, field.cell.half[2] + CLEARANCE), (back[0], back[1], min(back[2], -1e-9))
        )
    return phase


@kernel
def follow(
    field: Gyration,
    rays: Array,
    chords: Chords,
    hits: Hits,
    histories: Histories,
    going_on: Array,
) -> int:
    """Take each ray along its chord, and return how many were put in `going_on`.

    The rest move up in `rays` and `hits`, each just short of where its flight ends and along its tangent.
    """
    count = 0
    cell = field.cell
    for index in range(len(rays)):
        ray = rays[index]
        done = index - count
        chord = load(chords.direction[index])
        if chords.turn[index] == 0 and (hits.triangle[index] >= 0 or chord[2] < 0):  # as without a field
            if count:
                rays[done] = ray
                hits.triangle[done] = hits.triangle[index]
                hits.distance[done] = hits.distance[index]
                store(hits.normal[done], load(hits.normal[index]))
            continue
        orbit = orbit_of(field, ray)
        store(ray["direction"], chord)
        landing = land(cell, ray, hits, index)
        is_short = landing.fate == CROSSED or landing.distance > hits.distance[index]
        if landing.fate == ESCAPED and not is_short:  # the chord rises through the top, but does the orbit?
            is_short = tangent_at(orbit, chords.turn[index] * landing.distance / chords.length[index])[2] < 0
        distance = (
            min(chords.length[index], to_side(cell, orbit.start, chord, RIM / 2))
            if is_short
            else landing.distance
        )
        phase = chords.turn[index] * distance / chords.length[index]
        point = moved(orbit.start, chord, distance)
        tangent = tangent_at(orbit, phase)
        goes_on = is_short
        chords.flown[index] = chords.flown[index] + phase
        if is_short:
            move_into_cell(cell, ray, point, tangent)
        elif landing.fate == ESCAPED:
            store(ray["origin"], (point[0], point[1], cell.half[2]))
            store(ray["direction"], tangent)
            above = _returns(field, ray, point, tangent)
            goes_on = above < NEVER
            chords.flown[index] += above if goes_on and field.sheath_acceleration == 0 else 0.0
        else:
            store(ray["origin"], birthplace(ray, landing) if landing.fate == STRUCK else point)
            store(ray["direction"], tangent if dot(tangent, landing.normal) < 0 else chord)
        if goes_on and not is_abandoned(histories, ray):
            going_on[count] = ray
            count += 1
        else:
            rays[done] = ray
            hits.triangle[done] = landing.triangle
            cosine = -dot(load(ray["direction"]), landing.normal)
            hits.distance[done] = FAR if landing.triangle == FLOOR else retreat(cosine)
            store(hits.normal[done], landing.normal)
    return count
