"""The triangles that bound the solid, arranged so that those in a box are found quickly."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, cross, dot, load, moved
from raysee.trace.scene._hierarchy import hierarchy

MOST_FOUND = 1 << 15
_ENDLESS = 1e7  # the floor's size, in a scene of size one
_ROUNDING = 1e-7


@by_reference
class FaceTree(NamedTuple):
    """A `hierarchy` whose faces are stored leaf after leaf. The floor comes last, and is in no leaf.

    Coordinates are Embree's own float32 ones, so that both see the very same surface.
    """

    boxes: Array
    corners: Array  # by face
    triangle: Array  # by face: which of the given ones it is; -1 for the floor
    leaf_size: int


def face_tree(vertices: Array, faces: Array, floor_height: float) -> FaceTree:
    """A hierarchy of boxes over the faces, for finding those near a point."""
    vertices = vertices.astype(np.float32)
    faces = faces if len(faces) else np.zeros((1, 3), int)
    boxes, leaves = hierarchy(vertices, faces, _ROUNDING)
    triangle = leaves.ravel()
    floor = [
        [-_ENDLESS, -_ENDLESS, floor_height],
        [_ENDLESS, -_ENDLESS, floor_height],
        [0, _ENDLESS, floor_height],
    ]
    corners = np.concatenate([vertices[faces[triangle]], np.array([floor], np.float32)])
    slot = np.empty(len(faces), np.int64)
    slot[triangle] = np.arange(len(triangle))
    corners[:-1][slot[triangle] != np.arange(len(triangle))] = np.inf  # a repeat is in no box
    return FaceTree(boxes.astype(np.float32), corners, np.append(triangle, np.int32(-1)), leaves.shape[1])


@inlined_kernel
def _overlaps(first: Array, last: Array, low: Vector, high: Vector) -> bool:
    return bool(
        (first[0] <= high[0]) & (first[1] <= high[1]) & (first[2] <= high[2])
        & (last[0] >= low[0]) & (last[1] >= low[1]) & (last[2] >= low[2])
    )  # fmt: skip


@inlined_kernel
def _touches(corners: Array, low: Vector, high: Vector) -> bool:
    touches = True
    for axis in range(3):
        a, b, c = corners[0, axis], corners[1, axis], corners[2, axis]
        touches &= (min(a, b, c) <= high[axis]) & (max(a, b, c) >= low[axis])
    return touches


@inlined_kernel
def faces_in_box(tree: FaceTree, low: Vector, high: Vector, queue: Array, found: Array) -> int:
    """Fill `found` with the faces whose bounds overlap a box, and count them; -1 if they may not fit.

    The search goes two levels at a time and breadth first, so that it can wait for much memory at once.
    """
    leaves = len(tree.boxes) // 2
    queue[0] = 1
    queue[1] = 0
    first = 0
    last = 1
    if leaves & 0xAAAAAAAA:  # an odd number of levels
        queue[0] = 2
        queue[1] = 3
        last = 2
    while first < last and queue[first] < leaves:
        if last > len(found) - 4:
            return -1
        for child in range(4):
            node = np.uint64(4 * queue[first] + child)
            queue[np.uint64(last)] = node
            last += _overlaps(tree.boxes[node, 0], tree.boxes[node, 1], low, high)
        first += 1
    if (last - first) * tree.leaf_size >= len(found):
        return -1
    count = 0
    for index in range(first, last):
        for slot in range(tree.leaf_size):
            face = np.uint64((queue[index] - leaves) * tree.leaf_size + slot)
            found[np.uint64(count)] = face
            count += _touches(tree.corners[face], low, high)
    found[count] = len(tree.corners) - 1
    return count + (low[2] <= tree.corners[-1, 0, 2] <= high[2])  # type: ignore[no-any-return]


@inlined_kernel
def pierces(corners: Array, point: Vector, direction: Vector) -> bool:
    """Whether a line passes through a face. Two faces judge the edge that they share alike."""
    a = moved(load(corners[0]), point, -1.0)
    b = moved(load(corners[1]), point, -1.0)
    c = moved(load(corners[2]), point, -1.0)
    u = dot(direction, cross(a, b))
    v = dot(direction, cross(b, c))
    w = dot(direction, cross(c, a))
    return min(u, v, w) > 0 or max(u, v, w) < 0


@inlined_kernel
def area_vector(corners: Array) -> Vector:
    """Twice the area long, and normal to the face."""
    a = load(corners[0])
    return cross(moved(load(corners[1]), a, -1.0), moved(load(corners[2]), a, -1.0))


def faces_above(tree: FaceTree, points: Array) -> Array:
    """A row for each face straight above a point: the point, the face, and +1 if it looks up or else -1."""
    queue = np.empty(MOST_FOUND, np.int64)
    found = np.empty(MOST_FOUND, np.int64)
    rows = np.empty((0, 3), np.int32)
    points, count = np.ascontiguousarray(points, float), 8 * len(points) + 1
    while count > len(rows):
        rows = np.empty((count, 3), np.int32)
        count = _faces_above(tree, points, queue, found, rows)
    return rows[:count]


@kernel
def _faces_above(tree: FaceTree, points: Array, queue: Array, found: Array, rows: Array) -> int:
    count = 0
    for index in range(len(points)):
        point = load(points[index])
        for face in found[: max(faces_in_box(tree, point, (point[0], point[1], 1.0), queue, found), 0)]:
            normal = area_vector(tree.corners[face])
            is_above = dot(normal, moved(load(tree.corners[face, 0]), point, -1.0)) * normal[2] > 0
            if is_above and pierces(tree.corners[face], point, (0.0, 0.0, 1.0)):
                if count < len(rows):
                    rows[count, 0] = index
                    rows[count, 1] = face
                    rows[count, 2] = 1 if normal[2] > 0 else -1
                count += 1
    return count
