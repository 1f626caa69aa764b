"""Casting rays in order of their origins, so that a scene too large for the cache is read less often."""

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee.trace.scene._caster import Caster, Hits

_BITS = 5  # of each coordinate
_DIRECTION, _REACH = 3, 6  # the columns of a sorted ray at which these follow its origin
_FEWEST_RAYS = 2000  # that are worth sorting


def ordered(cast: Caster) -> Caster:
    """A caster that gives the answers of `cast`, sooner."""

    def cast_in_order(origins: Array, directions: Array, reach: Array) -> Hits:
        count = len(reach)
        if count < _FEWEST_RAYS:
            return cast(origins, directions, reach)
        sorted_index = np.empty(count, np.int32)
        rays = np.empty((count, 8), np.float32)
        _sort(origins, directions, reach, np.zeros(8**_BITS + 1, np.int32), sorted_index, rays)
        hits = Hits(np.empty(count, np.int32), reach, np.empty((count, 3), np.float32))
        _unsort(cast(rays[:, :_DIRECTION], rays[:, _DIRECTION:_REACH], rays[:, _REACH]), sorted_index, hits)
        return hits

    # Compile now, for the tracer's layout of rays: side by side in one array.
    rays = np.ones((_FEWEST_RAYS, 6), np.float32)
    cast_in_order(rays[:, :_DIRECTION], rays[:, 3:], np.zeros(_FEWEST_RAYS, np.float32))
    return cast_in_order


@inlined_kernel
def _spaced(coordinate: float) -> int:
    """The leading bits of a coordinate between ±1/2, with two zeros after each."""
    bits = min(max(int((coordinate + 0.5) * 2**_BITS), 0), 2**_BITS - 1)
    bits = (bits | bits << 8) & 0x100F
    bits = (bits | bits << 4) & 0x10C3
    return (bits | bits << 2) & 0x1249


@kernel
def _sort(
    origins: Array, directions: Array, reach: Array, starts: Array, sorted_index: Array, rays: Array
) -> None:
    """A counting sort along Morton's curve. Each row of `rays` takes an origin, a direction and a reach."""
    for ray in range(len(reach)):
        sorted_index[ray] = (
            _spaced(origins[ray, 0]) | _spaced(origins[ray, 1]) << 1 | _spaced(origins[ray, 2]) << 2
        )
        starts[sorted_index[ray] + 1] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for ray in range(len(reach)):
        index = starts[sorted_index[ray]]
        starts[sorted_index[ray]] = index + 1
        sorted_index[ray] = index
        rays[index, _REACH] = reach[ray]
        for axis in range(3):
            rays[index, axis] = origins[ray, axis]
            rays[index, _DIRECTION + axis] = directions[ray, axis]


@kernel
def _unsort(found: Hits, sorted_index: Array, hits: Hits) -> None:
    for ray in range(len(sorted_index)):
        hits.triangle[ray] = found.triangle[sorted_index[ray]]
        hits.distance[ray] = found.distance[sorted_index[ray]]
        for axis in range(3):
            hits.normal[ray, axis] = found.normal[sorted_index[ray], axis]
