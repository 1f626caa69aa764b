"""A flight as a chain of straight legs for the caster, each the chord of one step."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, load, moved, scaled, store, unit
from raysee.trace._bank import Histories
from raysee.trace._ray import Ray
from raysee.trace.flight._straight import (
    ESCAPED,
    FLOOR,
    STRUCK,
    TRANSMITTED,
    Landing,
    birthplace,
    land,
    retreat,
)
from raysee.trace.flight.electric._motion import (
    Fields,
    State,
    longest_step,
    refracted,
    state_at,
    step,
    with_energy,
)
from raysee.trace.flight.helix._gyration import SLOWEST_EV, axis_for
from raysee.trace.flight.helix._helix import NEVER, flight_above
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, FAR, RIM, folded, to_side

WEAK = 0.005
"""A flight is straight wherever all voltages are below this share of the electron's energy."""

MOST_STEPS = 100_000
_PATIENCE = 1000  # steps, for a primary that drifts along a magnetic field parallel to the wall
_BEHIND = 0.01  # in openings: how far from a new electron the wall that it left is looked for
_MOST_BOUNCES = 8  # off the step at the wall: behind a sheet, it would trap slow electrons for good
_UP = (0.0, 0.0, 1.0)

_STATE = np.dtype([*((name, float, 3) for name in ("point", "momentum", "force")), ("volts", float)])
FLIGHT = np.dtype(
    [
        ("start", _STATE),  # of its present leg
        ("end", _STATE),
        ("time", float),  # of that leg; zero for a straight one
        ("length", float),
        ("weak_below", float),  # the height under which the field is too weak to bend it
        ("steps", np.int64),
        ("bounces", np.int64),
    ]
)
Flight: TypeAlias = Any


class Legs(NamedTuple):
    """What the caster is asked next, for each flight that goes on."""

    slot: Array  # where its ray and its flight are kept
    origin: Array
    direction: Array
    reach: Array


@inlined_kernel
def _recall(saved: Any) -> State:
    return State(load(saved["point"]), load(saved["momentum"]), load(saved["force"]), saved["volts"])


@inlined_kernel
def _save(saved: Any, state: State) -> None:
    store(saved["point"], state.point)
    store(saved["momentum"], state.momentum)
    store(saved["force"], state.force)
    saved["volts"] = state.volts


@inlined_kernel
def _energy(ray: Ray) -> float:
    return float(max(ray["energy"], SLOWEST_EV))


@inlined_kernel
def _weak_below(fields: Fields, energy: float) -> float:
    layer = 0
    past = len(fields.layer_volts)
    while past - layer > 1:
        middle = (layer + past) // 2
        layer, past = (middle, past) if fields.layer_volts[middle] < WEAK * energy else (layer, middle)
    return float(fields.layer_heights[layer])


@kernel
def admit(fields: Fields, new: Array, rays: Array, flights: Array, free: Legs) -> None:
    """Put new rays into free slots. The first leg of each looks back, for the wall that it has left."""
    for index in range(len(new)):
        ray = new[index]
        slot = free.slot[index]
        rays[slot] = ray
        flights[slot]["weak_below"] = _weak_below(fields, _energy(ray))
        flights[slot]["steps"] = 0
        flights[slot]["bounces"] = 0
        flights[slot]["time"] = 0.0
        store(free.origin[index], load(ray["origin"]))
        store(free.direction[index], scaled(load(ray["direction"]), -1.0))
        free.reach[index] = _BEHIND * fields.gyration.mean_chord_length


@inlined_kernel
def _depart(fields: Fields, ray: Ray, flight: Flight, behind: Hits, index: int) -> State:
    """The start of a flight, past the step in potential at the wall."""
    energy = _energy(ray)
    point = load(ray["origin"])
    momentum = scaled(load(ray["direction"]), math.sqrt(energy))
    if point[2] < flight["weak_below"]:
        return State(point, momentum, (0.0, 0.0, 0.0), 0.0)
    state = state_at(fields, point, momentum)
    normal = load(behind.normal[index])
    if behind.triangle[index] >= 0 and dot(normal, momentum) != 0:
        outward = unit(scaled(normal, dot(normal, momentum)))
        momentum = refracted(momentum, outward, energy + state.volts)[1]
    return with_energy(State(point, momentum, state.force, state.volts), energy)


@inlined_kernel
def _axis(fields: Fields, ray: Ray) -> Vector:
    is_backward = fields.primaries_fly_backward and ray["generation"] == 0
    return scaled(axis_for(fields.gyration, ray["flips"]), -1.0 if is_backward else 1.0)


@inlined_kernel
def _spin(fields: Fields, ray: Ray, height: float) -> Vector:
    """Without recapture, the magnetic field lets go of an emitted electron at the cell's top."""
    gyration = fields.gyration
    is_free = not gyration.recapture and ray["generation"] > 0 and height > gyration.cell.half[2]
    return scaled(_axis(fields, ray), 0.0 if is_free else 1 / gyration.radius)


@inlined_kernel
def _in_cell(fields: Fields, ray: Ray, state: State) -> State:
    cell = fields.gyration.cell
    point, momentum, flips = folded(cell, state.point, state.momentum)
    ray["flips"] ^= flips
    return State(point, momentum, folded(cell, state.point, state.force)[1], state.volts)


@inlined_kernel
def _end(ray: Ray, ends: Hits, index: int, point: Vector, direction: Vector, landing: Landing) -> None:
    """Leave a ray just short of where its flight ends, as a straight flight would find it."""
    store(ray["origin"], point)
    store(ray["direction"], direction)
    ends.triangle[index] = landing.triangle
    ends.distance[index] = FAR if landing.triangle == FLOOR else retreat(-dot(direction, landing.normal))
    store(ends.normal[index], landing.normal)


@inlined_kernel
def _escape(ray: Ray, ends: Hits, index: int, state: State) -> None:
    """It gets the direction with which it would have left a flat wall, or a grazing one if there is none."""
    x, y, _ = scaled(state.momentum, 1 / math.sqrt(_energy(ray)))
    direction = unit((x, y, math.sqrt(max(1 - x * x - y * y, 1e-6))))
    _end(ray, ends, index, state.point, direction, Landing(ESCAPED, FAR, FLOOR, _UP, 0.0))


@inlined_kernel
def _return_from_above(fields: Fields, ray: Ray, state: State) -> tuple[bool, State]:
    """For an electron that rises through the uniform field: whether the magnetic field brings it back."""
    gyration = fields.gyration
    if gyration.radius == math.inf or not (gyration.recapture or ray["generation"] == 0):
        return False, state
    speed = math.sqrt(dot(state.momentum, state.momentum))
    axis = _axis(fields, ray)
    phase, away, back = flight_above(unit(state.momentum), axis, gyration.sheath_acceleration / speed)
    if phase == NEVER:
        return False, state
    x, y, _ = moved(state.point, away, gyration.radius * speed)
    momentum = scaled((back[0], back[1], min(back[2], -1e-9)), speed)
    return True, _in_cell(fields, ray, State((x, y, state.point[2]), momentum, state.force, state.volts))


@inlined_kernel
def _aim(fields: Fields, ray: Ray, flight: Flight, state: State, most_steps: int) -> tuple[bool, State]:
    """Step on until a leg could meet the wall, and set that leg. Or say that there is none."""
    while flight["steps"] < most_steps:
        flight["steps"] += 1
        if state.point[2] >= fields.ceiling and state.momentum[2] > 0:
            returns, state = _return_from_above(fields, ray, state)
            if not returns:
                break
        if state.point[2] < flight["weak_below"]:
            direction = unit(state.momentum)
            climb = flight["weak_below"] + CLEARANCE - state.point[2]
            store(ray["direction"], direction)
            flight["length"] = climb / direction[2] if direction[2] > 0 else FAR
            flight["time"] = 0.0
            return True, state
        spin = _spin(fields, ray, state.point[2])
        end, flight["time"] = longest_step(fields, state, spin, 2 * flight["time"] or FAR)
        if min(state.point[2], end.point[2]) < fields.uncast_above:
            chord = moved(end.point, state.point, -1.0)
            flight["length"] = math.sqrt(dot(chord, chord))
            store(ray["direction"], scaled(chord, 1 / flight["length"]))
            _save(flight["end"], end)
            return True, state
        state = _in_cell(fields, ray, with_energy(end, _energy(ray)))
    return False, state


@inlined_kernel
def _along_leg(fields: Fields, ray: Ray, flight: Flight, distance: float) -> State:
    """The electron's state at a distance along its leg."""
    start = _recall(flight["start"])
    direction = load(ray["direction"])
    point = moved(start.point, direction, distance)
    if flight["time"] == 0:
        is_weak = point[2] < flight["weak_below"]
        there = State(point, start.momentum, start.force, 0.0)
        return there if is_weak else state_at(fields, point, start.momentum)
    if distance >= flight["length"]:
        return _recall(flight["end"])
    speed = dot(start.momentum, direction)
    gain = 2 * (flight["length"] / flight["time"] - speed) / flight["time"]
    time = 2 * distance / (speed + math.sqrt(max(speed * speed + 2 * gain * distance, 0.0)))
    there = step(fields, start, _spin(fields, ray, start.point[2]), time)[0]
    return State(point, there.momentum, there.force, there.volts)


@inlined_kernel
def _follow(
    fields: Fields, ray: Ray, flight: Flight, landing: Landing, ends: Hits, index: int
) -> tuple[bool, State]:
    """Take an electron along its leg. Return whether its flight goes on, and from what state."""
    energy = _energy(ray)
    arrives = landing.fate == STRUCK or landing.fate == TRANSMITTED
    to_rim = to_side(fields.gyration.cell, load(ray["origin"]), load(ray["direction"]), RIM / 2)
    distance = landing.distance if arrives else min(flight["length"], to_rim)
    state = with_energy(_along_leg(fields, ray, flight, distance), energy)
    if not arrives:
        return True, _in_cell(fields, ray, state)
    point = birthplace(ray, landing)
    strikes, momentum = refracted(state.momentum, scaled(landing.normal, -1.0), energy)
    flight["bounces"] += 1
    goes_on = not strikes and flight["bounces"] <= _MOST_BOUNCES
    if not goes_on:
        _end(ray, ends, index, point, unit(momentum) if strikes else load(ray["direction"]), landing)
    return goes_on, State(point, momentum, state.force, state.volts)


@kernel
def advance(
    fields: Fields, rays: Array, flights: Array, legs: Legs, hits: Hits, ends: Hits, histories: Histories
) -> int:
    """Follow each leg to what it `hits`, and replace it by the next. Return how many flights go on.

    Those come first among the `legs`. One that has ended leaves its hit in its slot of `ends`.
    """
    cell = fields.gyration.cell
    count = 0
    for index in range(len(legs.slot)):
        slot = legs.slot[index]
        ray = rays[slot]
        flight = flights[slot]
        if flight["steps"]:
            goes_on, state = _follow(fields, ray, flight, land(cell, ray, hits, index), ends, slot)
            if not goes_on:
                continue
        else:
            state = _depart(fields, ray, flight, hits, index)
        most_steps = _PATIENCE if fields.is_parallel and ray["generation"] == 0 else MOST_STEPS
        has_leg, state = _aim(fields, ray, flight, state, most_steps)
        if has_leg:
            _save(flight["start"], state)
            store(ray["origin"], state.point)
            direction = load(ray["direction"])
            legs.slot[index] = legs.slot[count]
            legs.slot[count] = slot
            store(legs.origin[count], state.point)
            store(legs.direction[count], direction)
            legs.reach[count] = min(flight["length"] + RIM / 2, to_side(cell, state.point, direction, RIM))
            count += 1
        else:
            _escape(ray, ends, slot, state)
            if flight["steps"] >= MOST_STEPS:
                histories.flights[ray["history"]] = histories.most_flights + 1
    return count
