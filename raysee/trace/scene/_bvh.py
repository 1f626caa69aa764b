"""A float64 ray caster for machines that have no Embree."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector, cross, dot, load, moved, store
from raysee.trace.scene._caster import Caster, Hits
from raysee.trace.scene._hierarchy import hierarchy

_SLACK = 1e-9  # boxes and triangles overlap by this much, so that no ray slips between them


class Tree(NamedTuple):
    boxes: Array  # by node: the lowest and the highest corner
    leaves: Array  # by leaf: its triangles, some twice to fill the row
    vertices: Array
    faces: Array


def bvh_caster(vertices: Array, faces: Array) -> Caster:
    """A caster in numba, for machines without Embree."""
    vertices = np.array(vertices, float, order="C")
    faces = np.array(faces, np.int32, order="C")
    tree = Tree(*hierarchy(vertices, faces, _SLACK), vertices, faces)

    def cast(origins: Array, directions: Array, reach: Array) -> Hits:
        hits = Hits(np.empty(len(reach), np.int32), reach, np.empty((len(reach), 3), np.float32))
        _cast(
            tree,
            np.ascontiguousarray(origins),
            np.ascontiguousarray(directions),
            hits,
            np.empty(64, np.int64),
        )
        return hits

    return cast


@inlined_kernel
def _inverse(component: float) -> float:
    return 1 / component if component != 0 else 1e300


@inlined_kernel
def _entry(box: Array, origin: Vector, inverse: Vector) -> float:
    """The distance at which a ray enters a box; infinite if it misses."""
    enter = 0.0
    leave = np.inf
    for axis in range(3):
        low = (box[0, axis] - origin[axis]) * inverse[axis]
        high = (box[1, axis] - origin[axis]) * inverse[axis]
        enter = max(enter, min(low, high))
        leave = min(leave, max(low, high))
    return enter if enter <= leave else np.inf


@inlined_kernel
def _meet(tree: Tree, triangle: int, origin: Vector, direction: Vector) -> tuple[float, Vector]:
    """The distance to a triangle, infinite if the ray misses, and its normal (Möller and Trumbore, 1997)."""
    a = load(tree.vertices[tree.faces[triangle, 0]])
    ab = moved(load(tree.vertices[tree.faces[triangle, 1]]), a, -1.0)
    ac = moved(load(tree.vertices[tree.faces[triangle, 2]]), a, -1.0)
    normal = cross(ab, ac)
    offset = moved(origin, a, -1.0)
    facing = -dot(direction, normal)
    if facing * facing <= 1e-24 * dot(ab, ab) * dot(ac, ac):
        return np.inf, normal
    swept = cross(offset, direction)
    u = dot(ac, swept) / facing
    v = -dot(ab, swept) / facing
    distance = dot(offset, normal) / facing
    inside = u >= -_SLACK and v >= -_SLACK and u + v <= 1 + _SLACK and distance >= 0
    return (distance if inside else np.inf), normal


@kernel
def _cast(tree: Tree, origins: Array, directions: Array, hits: Hits, waiting: Array) -> None:
    for ray in range(len(origins)):
        origin = load(origins[ray])
        direction = load(directions[ray])
        inverse = _inverse(direction[0]), _inverse(direction[1]), _inverse(direction[2])
        hits.triangle[ray] = -1
        nearest = np.float64(hits.distance[ray])
        waiting[0] = 1
        count = 1
        while count:
            count -= 1
            node = waiting[count]
            if node >= len(tree.leaves):
                for triangle in tree.leaves[node - len(tree.leaves)]:
                    distance, normal = _meet(tree, triangle, origin, direction)
                    if distance < nearest:
                        hits.triangle[ray] = triangle
                        nearest = np.float64(distance)
                        store(hits.normal[ray], normal)
                continue
            left = _entry(tree.boxes[2 * node], origin, inverse)
            right = _entry(tree.boxes[2 * node + 1], origin, inverse)
            if max(left, right) < nearest:
                waiting[count] = 2 * node + (left <= right)
                count = count + 1
            if min(left, right) < nearest:
                waiting[count] = 2 * node + (left > right)
                count = count + 1
        hits.distance[ray] = nearest
