"""The grid: boxes between planes along x, y and z, which crowd where the field changes fast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raysee._core.types import Array
from raysee.trace.scene._scene import Scene

AXES = range(3)

_GROWTH = 16.0  # over all the boxes of an axis: with 80 of them, neighbours differ by 20% at most
_STEEPEST_GROWTH = 0.3  # from one box to the next
_EVEN_SHARE = 0.1  # of the planes along x and y, which are spread evenly whatever the field does
_NARROWEST = 2e-5  # in a scene of size one: walls are placed in single precision
_MOST_ALONG_AN_AXIS = 320
_FEWEST_LAYERS = 32
_SAMPLES = 8  # to a box, of the density of planes


@dataclass(frozen=True, eq=False)
class Grid:
    """It fills the user's cell, from the floor to a cell's width above the top. Lengths are the scene's."""

    planes: tuple[Array, ...]  # by axis

    @cached_property
    def centres(self) -> list[Array]:
        return [(planes[1:] + planes[:-1]) / 2 for planes in self.planes]

    @cached_property
    def widths(self) -> list[Array]:
        return [np.diff(planes) for planes in self.planes]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(planes) - 1 for planes in self.planes)

    @cached_property
    def volumes(self) -> Array:
        x, y, z = np.ix_(*self.widths)
        return np.asarray(x * y * z)

    def halved(self) -> "Grid":
        """The like grid with half as many boxes along each axis."""
        return Grid(tuple(_resampled(planes, len(planes) // 2) for planes in self.planes))

    def boxes_at(self, points: Array) -> tuple[Array, ...]:
        """By axis, the index of the box that holds each point, or of the nearest one."""
        return tuple(np.searchsorted(self.planes[axis][1:-1], points[..., axis]) for axis in AXES)


def along(axis: int, values: Array) -> Array:
    """Values along one axis, shaped to combine with an array over the grid."""
    return values.reshape([-1 if each == axis else 1 for each in AXES])


def first_grid(scene: Scene, boxes: int) -> Grid:
    """Even along x and y, and finest along z at the cell's top, where the field meets the structure."""
    half_x, half_y = scene.cell.beam_half
    top = scene.cell.half[2]
    width = 2 * max(half_x, half_y)
    count = round(boxes ** (1 / 3))
    finest = min(width / count, top / 4)
    lowest, highest = np.arcsinh(np.array([-2 * top, width]) / (4 * finest))
    heights = top + 4 * finest * np.sinh(np.linspace(lowest, highest, count + 1))
    return Grid((np.linspace(-half_x, half_x, count + 1), np.linspace(-half_y, half_y, count + 1), heights))


def refined(grid: Grid, values: Array, boxes: int) -> Grid:
    """The grid of about so many boxes that best resolves a potential which is known on a coarser one.

    Planes h apart leave a squared error of ∫ m h² in the field, where m sums the squares of its change
    along that axis. That is least for h ∝ m^(-1/3), and with the same error along each axis.
    """
    densities = [_roughness(grid, values, axis) ** (1 / 3) for axis in AXES]
    errors = np.array([density @ widths for density, widths in zip(densities, grid.widths, strict=True)]) ** 3
    counts = _shared_out(np.sqrt(errors), boxes)
    even_shares = (_EVEN_SHARE, _EVEN_SHARE, 1e-3)
    return Grid(tuple(map(_spread, grid.planes, densities, counts, even_shares)))


def _roughness(grid: Grid, values: Array, axis: int) -> Array:
    """For each slab across an axis, the squared change of the field along that axis, over its area."""
    slope = np.gradient(values, grid.centres[axis], axis=axis) if grid.shape[axis] > 1 else 0 * values
    squares = np.full(grid.shape, 1e-30)
    for other in AXES:
        if grid.shape[other] > 1:
            squares += np.gradient(slope, grid.centres[other], axis=other) ** 2
    across = tuple(other for other in AXES if other != axis)
    return np.asarray((squares * grid.volumes).sum(axis=across) / grid.widths[axis])


def _shared_out(weights: Array, boxes: int) -> list[int]:
    """Counts by axis, in proportion to the weights. An axis along which nothing changes gets one box."""
    weights = np.where(weights > 1e-3 * weights.max(), weights / weights.max(), 0.0)
    most = max(_MOST_ALONG_AN_AXIS, np.sqrt(boxes / _FEWEST_LAYERS))
    counts = np.clip(np.geomspace(1, most, 400)[:, None] * weights, [1, 1, _FEWEST_LAYERS], None).round()
    return [int(count) for count in counts[counts.prod(axis=1) <= boxes][-1]]


def _spread(planes: Array, density: Array, count: int, even_share: float) -> Array:
    """New planes that follow a density, which is given between the old ones, without sudden changes."""
    points = _resampled(planes, _SAMPLES * len(density))
    middles = (points[1:] + points[:-1]) / 2
    mean = density @ np.diff(planes) / np.ptp(planes)
    density = np.repeat(density / mean + even_share, _SAMPLES)
    widths = np.maximum(density @ np.diff(points) / count / density, _NARROWEST)
    rise = min(_GROWTH / count, _STEEPEST_GROWTH) * middles
    widths = np.minimum(widths, np.minimum.accumulate(widths - rise) + rise)
    widths = np.minimum(widths, np.minimum.accumulate((widths + rise)[::-1])[::-1] - rise)
    passed = np.append(0, np.cumsum(np.diff(points) / widths))
    return np.asarray(np.interp(np.linspace(0, passed[-1], count + 1), passed, points))


def _resampled(planes: Array, count: int) -> Array:
    return np.asarray(np.interp(np.linspace(0, len(planes) - 1, count + 1), np.arange(len(planes)), planes))
