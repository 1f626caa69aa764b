"""One straight flight through the cell: to a wall, out of the top or the floor, or across a side."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.vectors import Vector, dot, load, moved, scaled, store
from raysee.trace._ray import Ray
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, MIRROR, OPEN, Cell, to_plane

STRUCK, CROSSED, ESCAPED, TRANSMITTED = range(4)
FLOOR = -1

_LONGEST_RETREAT = 1e-4


class Landing(NamedTuple):
    """How a flight ended. The other fields have meaning where it STRUCK, and `distance` where it CROSSED."""

    fate: int
    distance: float
    triangle: int
    normal: Vector  # on the side that the electron came from
    cosine: float


@inlined_kernel
def land(cell: Cell, ray: Ray, hits: Hits, index: int) -> Landing:
    """The end of `ray`'s flight, given what the caster found. With open sides the floor has no edge."""
    direction = load(ray["direction"])
    triangle = np.int64(hits.triangle[index])
    up = (0.0, 0.0, 1.0)
    distance = np.float64(hits.distance[index])
    if triangle >= 0:
        normal = load(hits.normal[index])
        facing = dot(normal, direction)
        length = np.sqrt(dot(normal, normal))
        if length == 0:
            return Landing(STRUCK, distance, triangle, scaled(direction, -1.0), 1.0)  # type: ignore[arg-type]
        normal = scaled(normal, -np.copysign(1 / length, facing))
        return Landing(STRUCK, distance, triangle, normal, min(abs(facing) / length, 1.0))  # type: ignore[arg-type]
    to_end = to_plane(np.float64(ray["origin"][2]), direction[2], cell.half[2])
    if to_end > distance and cell.sides != OPEN:
        return Landing(CROSSED, distance, FLOOR, up, 0.0)
    fate = ESCAPED if direction[2] >= 0 else STRUCK if cell.solid_floor else TRANSMITTED
    return Landing(fate, to_end, FLOOR, up, -direction[2])


@inlined_kernel
def retreat(cosine: float) -> float:
    """How far back along a path the clearance from the wall lies."""
    return CLEARANCE / max(cosine, CLEARANCE / _LONGEST_RETREAT)


@inlined_kernel
def birthplace(ray: Ray, landing: Landing) -> Vector:
    """Where daughters start: back along their parent's path, which is known to be vacuum.

    A lift along the normal could put them through the other wall of a sharp groove. It makes up only
    what a very short or grazing path cannot give.
    """
    back = min(retreat(landing.cosine), landing.distance)
    point = moved(load(ray["origin"]), load(ray["direction"]), landing.distance - back)
    return moved(point, landing.normal, max(CLEARANCE / 4 - back * landing.cosine, 0.0))


@inlined_kernel
def cross_side(cell: Cell, ray: Ray) -> None:
    """Take `ray` to the side that it leaves by, and in again."""
    origin = load(ray["origin"])
    direction = load(ray["direction"])
    along_x = to_plane(origin[0], direction[0], cell.half[0])
    along_y = to_plane(origin[1], direction[1], cell.half[1])
    axis = 0 if along_x <= along_y else 1
    point = moved(origin, direction, min(along_x, along_y))
    store(ray["origin"], point)
    period = np.copysign(2 * cell.half[axis], direction[axis])
    if cell.sides == MIRROR:
        ray["origin"][axis] = period - point[axis]
        ray["direction"][axis] = -direction[axis]
        ray["flips"] ^= 1 << axis
    else:
        ray["origin"][axis] = point[axis] - period
