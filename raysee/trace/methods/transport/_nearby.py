"""Short straight moves near the surface, in double precision. Lengths are those of a scene of size one.

A step is some 0.3 nm long, and searching the tree takes as long as twenty collisions. So the planes of the
faces in a small box around the electron are kept at hand, and the tree is asked when it leaves that box.
"""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, step_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, lesser, load, moved, scaled, store
from raysee.trace.scene._cell import OPEN, RIM, Cell, folded
from raysee.trace.scene._faces import MOST_FOUND, FaceTree, area_vector, faces_in_box, pierces

TOUCH = 2e-7
"""Parallel faces this close are one: single precision may have parted them."""

NO_FACE = -1
TOO_CROWDED = -2
_WINDOW = 50 * TOUCH  # the farthest along a path that such a twin is looked for
_OFF_FACE = 1e-12
_FEW, _MANY = 6, 12  # planes in a box
_CROWD = 64  # faces: a box that may hold more is halved at once
_DIAGONAL = (1.0, 1.0, 1.0)
_OFFSET = 3  # the column of `Nearby.planes` that follows the normal
_DISTANCE, _PLANE, _FACE = range(3)  # the columns of `Nearby.met`
_SAME_PLANE = 1e-13
_PLANES_COMPARED = 16
_LOW, _HIGH, _STATE = range(3)


@by_reference
class Nearby(NamedTuple):
    """The faces of the solid, and one thread's box of them."""

    cell: Cell
    tree: FaceTree
    step: Array
    smallest: float  # half-width of a box
    box: Array  # rows: lowest corner; highest corner; count of planes, and limit on the next half-width
    faces: Array
    planes: Array  # each once: the unit normal, and its product with a point of the plane
    first_face: Array  # by plane: where its first face stands in `faces`
    next_face: Array  # by place in `faces`: that of the next face in the same plane, or -1
    queue: Array
    met: Array  # by face that a path meets: the distance, its plane and the face


class Move(NamedTuple):
    """Where a move ends. If just short of a `face`, then going `beyond` crosses it and adds `step`."""

    point: Vector
    direction: Vector  # which a mirror side may have turned
    flips: int  # as a ray's
    distance: float
    clearance: float  # from the planes in the box
    face: int
    normal: Vector
    beyond: float
    step: int


def nearby(cell: Cell, tree: FaceTree, step: Array, smallest: float) -> Nearby:
    """One thread's room for the faces around an electron."""
    box = np.array([[np.inf] * 3, [-np.inf] * 3, [0, 1, 0]])
    faces, first_face, next_face, queue = np.empty((4, MOST_FOUND), np.int64)
    return Nearby(
        cell,
        tree,
        step,
        smallest,
        box,
        faces,
        np.empty((MOST_FOUND, 4)),
        first_face,
        next_face,
        queue,
        np.empty((MOST_FOUND, 3)),
    )


@inlined_kernel
def room(near: Nearby, point: Vector) -> float:
    """How far a point lies within the box; negative outside it."""
    low = load(near.box[_LOW])
    high = load(near.box[_HIGH])
    x = lesser(point[0] - low[0], high[0] - point[0])
    y = lesser(point[1] - low[1], high[1] - point[1])
    return lesser(lesser(x, y), lesser(point[2] - low[2], high[2] - point[2]))


@inlined_kernel
def _height(near: Nearby, plane: int, point: Vector) -> float:
    return float(dot(load(near.planes[plane]), point) - near.planes[plane, _OFFSET])


@inlined_kernel
def clearance(near: Nearby, point: Vector) -> float:
    """The distance from a point to the nearest plane in the box."""
    least = np.inf
    for plane in range(np.uint64(near.box[_STATE, 0])):
        least = lesser(least, abs(_height(near, plane, point)))
    return least


@inlined_kernel
def _add_face(near: Nearby, index: int, normal: Vector, offset: float, count: int) -> int:
    """Chain a face to its plane, which may be a new one, and return the count of planes."""
    for plane in range(max(count - _PLANES_COMPARED, 0), count):
        if abs(abs(near.planes[plane, _OFFSET]) - abs(offset)) < _SAME_PLANE:
            side = math.copysign(1.0, dot(normal, load(near.planes[plane])))
            gap = moved(load(near.planes[plane]), normal, -side)
            if dot(gap, gap) + (near.planes[plane, _OFFSET] - side * offset) ** 2 < _SAME_PLANE**2:
                near.next_face[index] = near.first_face[plane]
                near.first_face[plane] = index
                return count
    store(near.planes[count], normal)
    near.planes[count, _OFFSET] = offset
    near.next_face[index] = -1
    near.first_face[count] = index
    return count + 1


@inlined_kernel
def _box_around(cell: Cell, point: Vector, half: float) -> tuple[Vector, Vector]:
    """Its lowest and highest corner. It ends at the cell's rim."""
    low = moved(point, _DIAGONAL, -half)
    high = moved(point, _DIAGONAL, half)
    if cell.sides == OPEN:
        return low, high
    x = cell.half[0] + RIM
    y = cell.half[1] + RIM
    return (max(low[0], -x), max(low[1], -y), low[2]), (min(high[0], x), min(high[1], y), high[2])


@step_kernel
def _gather(near: Nearby, point: Vector, wanted: float) -> bool:
    """Centre the box on a point. It shrinks where faces crowd. False if there are too many to hold."""
    half = max(min(wanted, near.box[_STATE, 1]), near.smallest)
    while True:
        low, high = _box_around(near.cell, point, half)
        may_shrink = half > near.smallest
        faces = near.faces[: _CROWD if may_shrink else MOST_FOUND]
        wide = moved(low, _DIAGONAL, -_WINDOW), moved(high, _DIAGONAL, _WINDOW)
        found = faces_in_box(near.tree, wide[0], wide[1], near.queue, faces)
        if found >= 0 or not may_shrink:
            break
        half = max(half / 2, near.smallest)
        near.box[_STATE, 1] = half
    count = 0
    for index in range(found):
        corners = near.tree.corners[near.faces[index]]
        area = area_vector(corners)
        normal = scaled(area, 1 / math.sqrt(dot(area, area)))
        offset = dot(normal, load(corners[0]))
        extent = (half + _WINDOW) * (abs(normal[0]) + abs(normal[1]) + abs(normal[2]))
        if abs(dot(normal, point) - offset) <= extent and near.step[near.faces[index]] != 0:
            count = _add_face(near, index, normal, offset, count)
    store(near.box[_LOW], low if found >= 0 else high)
    store(near.box[_HIGH], high if found >= 0 else low)
    limit = near.box[_STATE, 1]
    near.box[_STATE, 0] = count
    near.box[_STATE, 1] = 0.7 * half if count > _MANY else max(limit, 1.3 * half) if count < _FEW else limit
    return found >= 0


@inlined_kernel
def _to_edge(near: Nearby, point: Vector, direction: Vector) -> float:
    distance = np.inf
    for axis in range(3):
        if direction[axis] != 0:
            edge = near.box[_HIGH if direction[axis] > 0 else _LOW, axis]
            distance = min(distance, (edge - point[axis]) / direction[axis])
    return distance


@inlined_kernel
def _faces_met(near: Nearby, point: Vector, direction: Vector, end: Vector) -> tuple[int, int]:
    """List in `met` the faces on the way to `end` or a touch beyond. Return their count, and the first."""
    met = first = 0
    for plane in range(int(near.box[_STATE, 0])):
        before = _height(near, plane, point)
        if before * _height(near, plane, end) <= TOUCH * abs(before):
            distance = -before / dot(load(near.planes[plane]), direction)
            index = near.first_face[plane] if distance >= 0 else -1
            while index >= 0:
                if pierces(near.tree.corners[near.faces[index]], point, direction):
                    near.met[met, _DISTANCE] = distance
                    near.met[met, _PLANE] = plane
                    near.met[met, _FACE] = near.faces[index]
                    first = met if distance <= near.met[first, _DISTANCE] else first
                    met = met + 1
                index = near.next_face[index]
    return met, first


@inlined_kernel
def _first_face(near: Nearby, point: Vector, direction: Vector, flips: int, met: int, first: int) -> Move:
    """Stop at the first face that was met. Its twins, and whatever lies between, are crossed with it."""
    distance = near.met[first, _DISTANCE]
    normal = load(near.planes[int(near.met[first, _PLANE])])
    cosine = abs(dot(normal, direction))
    last = distance
    step = 0
    for index in range(met):
        is_twin = abs(dot(normal, load(near.planes[int(near.met[index, _PLANE])]))) > 0.999
        if is_twin and near.met[index, _DISTANCE] <= distance + min(TOUCH / cosine, _WINDOW):
            last = max(last, near.met[index, _DISTANCE])
    for index in range(met):
        if near.met[index, _DISTANCE] <= last:
            face = int(near.met[index, _FACE])
            step += near.step[face] * (1 if dot(area_vector(near.tree.corners[face]), direction) < 0 else -1)
    short = max(distance - _OFF_FACE / cosine, 0.0)
    beyond = last + _OFF_FACE / cosine - short
    return Move(
        moved(point, direction, short),
        direction,
        flips,
        short,
        0.0,
        int(near.met[first, _FACE]),
        normal,
        beyond,
        step,
    )


@inlined_kernel
def _is_at_rims_edge(cell: Cell, point: Vector) -> bool:
    """No sooner may an electron go to the opposite side.

    The faces in the rim are copies, and were rounded on their own. So one that has just stopped at such a
    face could come down behind the original.
    """
    return max(abs(point[0]) - cell.half[0], abs(point[1]) - cell.half[1]) > 0.999 * RIM


@inlined_kernel
def move(
    near: Nearby, point: Vector, direction: Vector, flips: int, length: float, half_width: float
) -> Move:
    """Go `length` ahead, or less: to the first face, or to the edge of a new box of about `half_width`."""
    if lesser(room(near, point), room(near, moved(point, direction, length))) < 0:
        if _is_at_rims_edge(near.cell, point):
            point, direction, flipped = folded(near.cell, point, direction)
            flips ^= flipped
        if not _gather(near, point, half_width):
            return Move(point, direction, flips, 0.0, 0.0, TOO_CROWDED, direction, 0.0, 0)
        length = min(length, _to_edge(near, point, direction))
    end = moved(point, direction, length)
    least = np.inf
    may_cross = False
    for plane in range(np.uint64(near.box[_STATE, 0])):
        before = _height(near, plane, point)
        after = _height(near, plane, end)
        least = lesser(least, abs(after))
        may_cross = may_cross | (before * after <= 0)
    if may_cross:
        met, first = _faces_met(near, point, direction, end)
        if met and near.met[first, _DISTANCE] <= length:
            return _first_face(near, point, direction, flips, met, first)
    return Move(end, direction, flips, length, least, NO_FACE, direction, 0.0, 0)
