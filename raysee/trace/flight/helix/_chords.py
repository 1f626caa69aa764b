"""Orbits as chords for the caster. Both ends of a chord lie on the true helix, so no error builds up."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, load, moved, scaled, store
from raysee.trace._bank import Histories, is_abandoned
from raysee.trace._ray import Ray
from raysee.trace.flight._straight import CROSSED, ESCAPED, FLOOR, STRUCK, Landing, birthplace, land, retreat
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
_STALLED = 1e-3  # of an electron's speed: with less along the field, it circles on the spot
_PATIENCE = 300  # flights, for a primary that comes no closer


class Chords(NamedTuple):
    """By ray of a wave."""

    direction: Array
    reach: Array  # a little more than the length, so that no chord ends within rounding of a wall
    length: Array
    turn: Array  # the phase that the chord spans. One that is set beforehand is kept
    flown: Array  # the phase that the ray has gone through in this wave


def empty_chords(count: int) -> Chords:
    """Room for the chords of one wave."""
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
    """Set each ray's next chord, and how far the caster must look along it."""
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
def _may_return(field: Gyration, ray: Ray, histories: Histories) -> bool:
    """For an electron at the top. A primary is followed even without recapture, unless it gets nowhere."""
    if ray["generation"] > 0:
        return field.recapture
    along = dot(load(ray["direction"]), axis_for(field, ray["flips"]))
    is_stalled = abs(along) < _STALLED or abs(field.axis[2]) < _STALLED**2
    return not (is_stalled and histories.flights[ray["history"]] > _PATIENCE)


@inlined_kernel
def _returns(field: Gyration, ray: Ray, point: Vector, direction: Vector) -> float:
    """Bring an electron that leaves the top to where it comes back, and return that phase; or `NEVER`."""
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


@inlined_kernel
def _ends_as_without_a_field(chords: Chords, hits: Hits, index: int) -> bool:
    """A straight flight that does not leave by the top needs no more work."""
    return bool(chords.turn[index] == 0 and (hits.triangle[index] >= 0 or chords.direction[index, 2] < 0))


@inlined_kernel
def _is_still_in_flight(orbit: Helix, landing: Landing, chords: Chords, hits: Hits, index: int) -> bool:
    """Whether the chord ends before the flight does."""
    if landing.fate == CROSSED or landing.distance > hits.distance[index]:
        return True
    if landing.fate != ESCAPED:
        return False
    # The chord rises through the top, but the orbit may be falling there.
    phase = chords.turn[index] * landing.distance / chords.length[index]
    return tangent_at(orbit, phase)[2] < 0


@inlined_kernel
def _leave_by_the_top(
    field: Gyration, ray: Ray, point: Vector, tangent: Vector, histories: Histories
) -> tuple[bool, float]:
    """Whether the field brings the electron back, and the phase of that arc if the maps can draw it."""
    store(ray["origin"], (point[0], point[1], field.cell.half[2]))
    store(ray["direction"], tangent)
    phase = _returns(field, ray, point, tangent) if _may_return(field, ray, histories) else NEVER
    comes_back = phase < NEVER
    return comes_back, phase if comes_back and field.sheath_acceleration == 0 else 0.0


@inlined_kernel
def _fly_chord(
    field: Gyration, ray: Ray, chords: Chords, hits: Hits, index: int, histories: Histories
) -> tuple[Landing, bool]:
    """Move a ray along its chord. Return how the chord ended, and whether the flight goes on."""
    orbit = orbit_of(field, ray)
    chord = load(chords.direction[index])
    store(ray["direction"], chord)
    landing = land(field.cell, ray, hits, index)
    goes_on = _is_still_in_flight(orbit, landing, chords, hits, index)
    distance = landing.distance
    if goes_on:
        distance = min(chords.length[index], to_side(field.cell, orbit.start, chord, RIM / 2))
    phase = chords.turn[index] * distance / chords.length[index]
    point = moved(orbit.start, chord, distance)
    tangent = tangent_at(orbit, phase)
    chords.flown[index] += phase
    if goes_on:
        move_into_cell(field.cell, ray, point, tangent)
    elif landing.fate == ESCAPED:
        goes_on, phase_above = _leave_by_the_top(field, ray, point, tangent, histories)
        chords.flown[index] += phase_above
    else:
        store(ray["origin"], birthplace(ray, landing) if landing.fate == STRUCK else point)
        store(ray["direction"], tangent if dot(tangent, landing.normal) < 0 else chord)
    return landing, goes_on


@inlined_kernel
def _set_hit(hits: Hits, index: int, triangle: int, distance: float, normal: Vector) -> None:
    hits.triangle[index] = triangle
    hits.distance[index] = distance
    store(hits.normal[index], normal)


@kernel
def follow(
    field: Gyration, rays: Array, chords: Chords, hits: Hits, histories: Histories, going_on: Array
) -> int:
    """Take each ray along its chord, and return how many were put in `going_on`.

    The rest move up in `rays` and `hits`, each just short of where its flight ends and along its tangent.
    """
    count = 0
    for index in range(len(rays)):
        ray = rays[index]
        ended = index - count
        if _ends_as_without_a_field(chords, hits, index):
            if count:
                rays[ended] = ray
                _set_hit(hits, ended, hits.triangle[index], hits.distance[index], load(hits.normal[index]))
            continue
        landing, goes_on = _fly_chord(field, ray, chords, hits, index, histories)
        if goes_on and not is_abandoned(histories, ray):
            going_on[count] = ray
            count += 1
        else:
            rays[ended] = ray
            cosine = -dot(load(ray["direction"]), landing.normal)
            distance = FAR if landing.triangle == FLOOR else retreat(cosine)
            _set_hit(hits, ended, landing.triangle, distance, landing.normal)
    return count
