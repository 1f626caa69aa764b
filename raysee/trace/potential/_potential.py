"""The potential of a surface in a field of unit strength: solved once, on a grid that is fitted to it."""

import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import interpn

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.trace.potential._fibres import find_fibres
from raysee.trace.potential._grid import AXES, Grid, first_grid, refined
from raysee.trace.potential._laplace import solve_laplace
from raysee.trace.scene._scene import Scene

BOXES = 400_000
MOST_BOXES = 3_000_000
"""The usual size of the grid, and the largest, which takes about 2 GB."""

_BOXES_A_WALL = 3  # along a line across the cell, for each wall that it meets
_LAYERS = 40
_PILOT_SHARE = 1 / 12
_RIPPLE = 0.01  # of that at the cell's top: with less, the field counts as uniform
_KEPT = 4

_solved: dict[tuple[object, ...], "Potential"] = {}
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Potential:
    """It is zero on the wall and rises by one for each unit of height far above, so it is a length.

    Lengths are those of the scene that it was solved in.
    """

    grid: Grid
    values: Array  # by box
    scale: float  # as `Scene.scale`
    top: float  # of the cell
    is_periodic: bool
    error: float  # relative: how much it differs below the top on a grid that is half as fine

    @cached_property
    def depth(self) -> float:
        """How far below the cell's top a flat wall would lie that had the same potential far away."""
        mean = np.average(self.values[..., -1], weights=self.grid.volumes[..., -1])
        return max(float(mean - (self.grid.centres[2][-1] - self.top)), 0.0)

    @property
    def widest_opening(self) -> float:
        """Roughly: in the mouth of a slot, a hole or a gap in velvet, the potential is a quarter of it."""
        return 4 * float(self.values[..., np.searchsorted(self.grid.centres[2], self.top)].max())

    @cached_property
    def ceiling(self) -> float:
        """The height from which the field is uniform."""
        heights = self.grid.centres[2]
        ripple = np.ptp(self.values, axis=(0, 1))[heights > self.top]
        rippled = int((ripple > _RIPPLE * ripple[0] + 1e-7).sum())
        return float(heights[heights > self.top][min(max(rippled, 2), len(ripple) - 1)])

    def at(self, points: Array) -> Array:
        """Interpolated linearly between the centres of the boxes."""
        return _interpolated(self.grid, self.values, points)


def potential_of(scene: Scene) -> Potential:
    """The last few are kept, so that all strengths, walls and scenes of one surface share a solution."""
    boxes = boxes_needed(scene)
    key = (scene.surface.fingerprint, scene.surface.box.tobytes(), scene.boundary, scene.scale, boxes)
    with _lock:
        _solved[key] = _solved.pop(key) if key in _solved else solve(scene, boxes)
        if len(_solved) > _KEPT:
            del _solved[next(iter(_solved))]
        return _solved[key]


def boxes_needed(scene: Scene) -> int:
    """More than usual for a cell of many openings. One with too many is refused."""
    vertices, faces = scene.mesh
    a, b, c = vertices[faces.T]
    half = scene.cell.half
    shadows = np.abs(np.cross(b - a, c - a)).sum(axis=0, dtype=float)[:2] / 2
    walls_met = shadows * np.array(scene.cell.beam_half) / (4 * half[0] * half[1] * max(half[2], 1e-9))
    boxes = int(np.maximum(_BOXES_A_WALL * walls_met, 1).prod() * _LAYERS)
    if boxes > MOST_BOXES:
        raise RayseeError(
            f"{scene.surface.name} has so many openings that the electric field in them needs a grid of "
            f"{boxes:,} boxes, and the most is {MOST_BOXES:,}. Give a smaller --cell, or "
            "--no-field-penetration to stop the field at the cell's top."
        )
    return max(boxes, BOXES)


def solve(scene: Scene, boxes: int) -> Potential:
    """Two small solutions show where the grid must be fine, and a third what a coarser one would give."""
    pilot_boxes = int(_PILOT_SHARE * boxes)
    grid = first_grid(scene, pilot_boxes)
    fibres = find_fibres(scene, thickest=max(grid.widths[0][0], grid.widths[1][0]))
    for count in (pilot_boxes, boxes):
        grid = refined(grid, solve_laplace(scene, fibres, grid), count)
    values = solve_laplace(scene, fibres, grid)
    coarse = grid.halved()
    top = scene.cell.half[2]
    error = _difference(grid, values, coarse, solve_laplace(scene, fibres, coarse), top)
    return Potential(grid, values, scene.scale, top, scene.boundary == "periodic", error)


def _difference(grid: Grid, values: Array, coarse: Grid, coarse_values: Array, top: float) -> float:
    """The mean difference below the top, over the mean potential there."""
    points = np.stack(np.meshgrid(*coarse.centres, indexing="ij"), axis=-1)
    fine_values = _interpolated(grid, values, points)
    weights = coarse.volumes * (points[..., 2] < top) * (coarse_values > 0)
    total = (weights * np.maximum(fine_values, coarse_values)).sum()
    return float((weights * np.abs(fine_values - coarse_values)).sum() / total) if total else 0.0


def _interpolated(grid: Grid, values: Array, points: Array) -> Array:
    varying = [axis for axis in AXES if grid.shape[axis] > 1]
    centres = [grid.centres[axis] for axis in varying]
    found = interpn(centres, values.squeeze(), points[..., varying], bounds_error=False, fill_value=None)
    return np.asarray(np.maximum(found, 0.0).reshape(points.shape[:-1]))
