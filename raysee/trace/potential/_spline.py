"""The potential as kernels see it: a quadratic B-spline whose coefficients are the values of the boxes.

Its gradient is continuous and is exactly that of its value, so orbits in it are reversible, as true ones
are. It rounds off the kink at a wall, and so is a little above zero there.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee._core.vectors import Vector
from raysee.trace.potential._potential import Potential

_BINS = 4096
_SPAN = np.dtype([(name, np.float64) for name in ("start", "end", "left_weight", "right_weight")])


class Spline(NamedTuple):
    coefficients: Array  # by box, with a layer of images all round
    spans: Array  # by axis and box
    first_box: Array  # by axis and even bin: where the search for a box starts
    low: Vector
    size: Vector
    is_periodic: bool


@lru_cache(maxsize=2)
def spline_of(potential: Potential, stretch: float = 1.0) -> Spline:
    """For a scene in which each length is `stretch` times that in the potential's own."""
    grid = potential.grid
    sides = "wrap" if potential.is_periodic else "edge"
    values = np.pad(potential.values, [(1, 1), (1, 1), (0, 0)], sides)  # type: ignore[call-overload]
    coefficients = np.dstack([-values[..., 0], values, values[..., -1] + grid.widths[2][-1]])
    spans = np.zeros((3, max(grid.shape)), _SPAN)
    first_box = np.zeros((3, _BINS + 1), np.int32)
    for axis, unstretched in enumerate(grid.planes):
        planes = stretch * unstretched
        widths = np.diff(planes)
        padded = np.pad(widths, 1, sides if axis < 2 else "edge")  # type: ignore[call-overload]
        span = spans[axis, : len(widths)]
        span["start"] = planes[:-1]
        span["end"] = np.append(planes[1:-1], planes[-1] + 1e-12)
        span["left_weight"] = 1 / (widths * (widths + padded[:-2]))
        span["right_weight"] = 1 / (widths * (widths + padded[2:]))
        first_box[axis] = np.searchsorted(planes[1:-1], np.linspace(planes[0], planes[-1], _BINS + 1))
    x, y, z = (stretch * float(planes[0]) for planes in grid.planes)
    size_x, size_y, size_z = (stretch * float(np.ptp(planes)) for planes in grid.planes)
    coefficients = np.ascontiguousarray(stretch * coefficients, np.float32)
    return Spline(coefficients, spans, first_box, (x, y, z), (size_x, size_y, size_z), potential.is_periodic)


@inlined_kernel
def _in_cell(spline: Spline, axis: int, position: float) -> tuple[float, float]:
    """The fraction of the cell at which a point's image lies, and -1 if that is a mirror image, else 1."""
    fraction = (position - spline.low[axis]) / spline.size[axis]
    cells = math.floor(fraction)
    fraction -= cells
    return (1 - fraction, -1.0) if cells & 1 and not spline.is_periodic else (fraction, 1.0)


@inlined_kernel
def _basis(spline: Spline, axis: int, fraction: float) -> tuple[int, Vector, Vector]:
    """The box at a fraction of an axis, and the weights there of three coefficients, and their slopes."""
    position = spline.low[axis] + fraction * spline.size[axis]
    box = np.uint64(spline.first_box[axis, np.uint64(fraction * _BINS)])
    while position > spline.spans[axis, box]["end"]:
        box += np.uint64(1)
    span = spline.spans[axis, box]
    to_end = span["end"] - position
    from_start = position - span["start"]
    falling = to_end * span["left_weight"]
    rising = from_start * span["right_weight"]
    left = falling * to_end
    right = rising * from_start
    return box, (left, 1 - left - right, right), (-2 * falling, 2 * (falling - rising), 2 * rising)  # type: ignore[return-value]


@inlined_kernel
def sample(spline: Spline, point: Vector) -> tuple[float, Vector]:
    """The potential and its gradient, in the cell or any of its images, at any height above the floor."""
    x, x_sign = _in_cell(spline, 0, point[0])
    y, y_sign = _in_cell(spline, 1, point[1])
    z = (point[2] - spline.low[2]) / spline.size[2]
    i, x_weights, x_slopes = _basis(spline, 0, x)
    j, y_weights, y_slopes = _basis(spline, 1, y)
    k, z_weights, z_slopes = _basis(spline, 2, min(max(z, 0.0), 1.0))
    value = max(z - 1, 0.0) * spline.size[2]
    along_x = along_y = along_z = 0.0
    for a in range(3):
        plane = plane_along_y = plane_along_z = 0.0
        for b in range(3):
            line = line_along_z = 0.0
            for c in range(3):
                coefficient = spline.coefficients[i + np.uint64(a), j + np.uint64(b), k + np.uint64(c)]
                line += z_weights[c] * coefficient
                line_along_z += z_slopes[c] * coefficient
            plane += y_weights[b] * line
            plane_along_y += y_slopes[b] * line
            plane_along_z += y_weights[b] * line_along_z
        value += x_weights[a] * plane
        along_x += x_slopes[a] * plane
        along_y += x_weights[a] * plane_along_y
        along_z += x_weights[a] * plane_along_z
    return max(value, 0.0), (x_sign * along_x, y_sign * along_y, along_z)
