"""Orbits that are small beside the openings, which chords would take hundreds of casts to follow.

Each is solved against the planes of the faces along its way, and the ray is put just short of the first
that it meets. One short chord then lets the caster confirm the hit.
"""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, load, moved, scaled, unit
from raysee.trace._bank import Histories
from raysee.trace._ray import Ray
from raysee.trace.flight.helix._chords import ALONG_THE_FIELD, Chords
from raysee.trace.flight.helix._gyration import Gyration, axis_for, move_into_cell, orbit_of
from raysee.trace.flight.helix._helix import NEVER, Helix, helix, next_crossing, point_at, tangent_at
from raysee.trace.scene._cell import CLEARANCE, OPEN, RIM, folded
from raysee.trace.scene._faces import MOST_FOUND, FaceTree, area_vector, faces_in_box, pierces

TIGHT_BELOW = 0.2
"""The radius of an orbit's circle, in openings."""

_FEW, _MANY = 12, 96  # faces along one stretch
_SHORTEST_STRETCH, _LONGEST_STRETCH, _MOST_STRETCHES = 0.05, 400.0, 2000  # radians; in one wave
_AFTER = 1e-7  # of phase: to get past a crossing
_SLACK = 1e-4  # for rounding


class FaceSearch(NamedTuple):
    tree: FaceTree
    queue: Array
    found: Array
    stride: Array  # its one entry: how far along the field a stretch should go


def search(tree: FaceTree, mean_chord_length: float) -> FaceSearch:
    """One thread's room to search a tree of faces."""
    queue, found = np.empty((2, MOST_FOUND), np.int64)
    return FaceSearch(tree, queue, found, np.array([mean_chord_length]))


@inlined_kernel
def _extent(
    orbit: Helix, axis: int, first: float, last: float, ends: tuple[Vector, Vector]
) -> tuple[float, float]:
    """Of a stretch: within the cylinder that it winds round, and within a sagitta of its chord."""
    swing = orbit.radius * math.sqrt(orbit.across[axis] ** 2 + orbit.aside[axis] ** 2)
    centre = orbit.start[axis] + orbit.radius * orbit.aside[axis]
    pace = orbit.radius * orbit.along[axis]
    sagitta = swing * (last - first) ** 2 / 8
    low = max(centre + min(pace * first, pace * last) - swing, min(ends[0][axis], ends[1][axis]) - sagitta)
    return low, min(
        centre + max(pace * first, pace * last) + swing, max(ends[0][axis], ends[1][axis]) + sagitta
    )


@inlined_kernel
def _faces_along(near: FaceSearch, orbit: Helix, first: float, last: float) -> int:
    ends = point_at(orbit, first), point_at(orbit, last)
    x = _extent(orbit, 0, first, last, ends)
    y = _extent(orbit, 1, first, last, ends)
    z = _extent(orbit, 2, first, last, ends)
    low = moved((x[0], y[0], z[0]), (1.0, 1.0, 1.0), -1e-9)
    high = moved((x[1], y[1], z[1]), (1.0, 1.0, 1.0), 1e-9)
    return faces_in_box(near.tree, low, high, near.queue, near.found)


@inlined_kernel
def _beyond_edge(a: Vector, b: Vector, side: float, circle: float) -> bool:
    """Whether the circle lies wholly beyond it. An edge along the field decides nothing."""
    twice_area = a[0] * b[1] - a[1] * b[0]
    x = b[0] - a[0]
    y = b[1] - a[1]
    return twice_area * side < 0 and twice_area * twice_area > circle * circle * (x * x + y * y) + 1e-26


@inlined_kernel
def _phases_near(orbit: Helix, corners: Array) -> tuple[float, float]:
    """The span in which the orbit passes a face. It is empty if, seen along the field, they lie apart."""
    centre = moved(orbit.start, orbit.aside, orbit.radius)
    circle = orbit.radius * dot(orbit.across, orbit.across)
    a = _in_frame(orbit, centre, corners[0])
    b = _in_frame(orbit, centre, corners[1])
    c = _in_frame(orbit, centre, corners[2])
    side = math.copysign(1.0, (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
    if (
        _beyond_edge(a, b, side, circle)
        or _beyond_edge(b, c, side, circle)
        or _beyond_edge(c, a, side, circle)
    ):
        return NEVER, 0.0
    pace = orbit.radius * dot(orbit.along, orbit.along)
    if pace < 1e-12:
        return 0.0, NEVER
    return min(a[2], b[2], c[2]) / pace - _SLACK, max(a[2], b[2], c[2]) / pace + _SLACK


@inlined_kernel
def _in_frame(orbit: Helix, centre: Vector, corner: Array) -> Vector:
    offset = moved(load(corner), centre, -1.0)
    return dot(offset, orbit.across), dot(offset, orbit.aside), dot(offset, orbit.along)


@inlined_kernel
def _first_face(
    near: FaceSearch, count: int, orbit: Helix, first: float, last: float
) -> tuple[float, Vector]:
    """The phase at which a stretch first passes through one of the faces found, and that face's normal."""
    met = NEVER
    met_normal = (0.0, 0.0, 1.0)
    for face in near.found[:count]:
        corners = near.tree.corners[face]
        start, stop = _phases_near(orbit, corners)
        phase = max(start, first)
        stop = min(stop, last, met)
        area = area_vector(corners)
        if phase >= stop or face == len(near.tree.corners) - 1 or dot(area, area) == 0:
            continue
        normal = unit(area)
        clearance = dot(normal, moved(orbit.start, load(corners[0]), -1.0))
        while phase < NEVER:
            phase = next_crossing(orbit, normal, clearance, phase, stop)
            if phase < NEVER and pierces(corners, point_at(orbit, phase), normal):
                met, met_normal = phase, normal
                break
            phase += _AFTER
    return met, met_normal


@inlined_kernel
def _leaves_cell(field: Gyration, orbit: Helix, first: float, last: float) -> tuple[float, Vector]:
    """The phase at which a stretch reaches the top, the floor or a side, and that plane's normal."""
    met = NEVER
    met_normal = (0.0, 0.0, 1.0)
    for plane in range(4 if field.cell.sides == OPEN else 0, 6):
        axis = plane // 2
        sign = 1.0 - 2 * (plane % 2)
        normal = scaled((1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)), sign)
        clearance = max(field.cell.half[axis] + RIM / 2 * (axis < 2) + sign * orbit.start[axis], 1e-12)
        phase = next_crossing(orbit, normal, clearance, first, min(last, met))
        if phase < met:
            met, met_normal = phase, normal
    return met, met_normal


@inlined_kernel
def _run_ahead(field: Gyration, near: FaceSearch, ray: Ray, orbit: Helix) -> tuple[float, float, int]:
    """Move a ray on. Return the phase that it has flown, that of its next chord, and the work done."""
    flown = 0.0
    first = 0.0
    normal = (0.0, 0.0, 1.0)
    stretches = 0
    pace = orbit.radius * math.sqrt(dot(orbit.along, orbit.along))
    span = min(max(near.stride[0] / pace, _SHORTEST_STRETCH), _LONGEST_STRETCH)
    while stretches < _MOST_STRETCHES:
        stretches += 1
        end, normal = _leaves_cell(field, orbit, first, first + span)
        last = min(end, first + span)
        count = _faces_along(near, orbit, first, last)
        if not 0 <= count <= _MANY and last - first > _SHORTEST_STRETCH:
            span = (last - first) / 4
            near.stride[0] = near.stride[0] * 0.9
            continue
        met, face_normal = _first_face(near, count, orbit, first, last) if count >= 0 else (first, normal)
        if met < NEVER or (end < NEVER and normal[2] != 0):
            first, normal = (met, face_normal) if met < NEVER else (end, normal)
            break
        first = last
        if count < _FEW:
            span = min(2 * span, _LONGEST_STRETCH)
            near.stride[0] = min(near.stride[0] * 1.02, 2.0)
        if end < NEVER:
            point, direction, flips = folded(field.cell, point_at(orbit, end), tangent_at(orbit, end))
            ray["flips"] ^= flips
            orbit = helix(point, direction, orbit.radius, axis_for(field, ray["flips"]))
            flown = flown + end
            first = 0.0
    short = min(2 * CLEARANCE / max(abs(dot(tangent_at(orbit, first), normal)), 1e-4) / orbit.radius, 0.1)
    first = max(first - short, 0.0)
    move_into_cell(field.cell, ray, point_at(orbit, first), tangent_at(orbit, first))
    return flown + first, 2 * short, stretches


@kernel
def run_ahead(field: Gyration, near: FaceSearch, rays: Array, chords: Chords, histories: Histories) -> None:
    """Move each ray on a tight orbit to just short of what it meets first."""
    for index in range(len(rays)):
        ray = rays[index]
        orbit = orbit_of(field, rays[index])
        circle = orbit.radius * math.sqrt(dot(orbit.across, orbit.across))
        is_leaving = orbit.start[2] >= field.cell.half[2] and ray["direction"][2] >= 0
        if ALONG_THE_FIELD < circle < TIGHT_BELOW * field.mean_chord_length and not is_leaving:
            chords.flown[index], chords.turn[index], work = _run_ahead(field, near, ray, orbit)
            histories.flights[ray["history"]] += work if work == _MOST_STRETCHES else 0
