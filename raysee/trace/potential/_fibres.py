"""Fibres that are thinner than the grid, and so may pass between its links.

Such a fibre draws 2π u / ln(r₀ / r) of flux along each unit of its length, where u is the potential of its
box and r its radius. r₀ = 0.14 √(Δx² + Δy²) is the distance from a line charge at which the true potential
equals that of the box: Peaceman, SPE Journal 23, 531 (1983).
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.trace.potential._grid import AXES, Grid
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene

_PEACEMAN = 0.14 * np.sqrt(2)  # r₀ over the width of a square box
_LEAST_LOGARITHM = 0.05  # a fibre as thick as r₀ holds its box at the wall's potential
_FLATTEST = 4.0  # a strip that is wider than so many times its thickness is a plate
_POINTS_A_BOX = 3


class Fibres(NamedTuple):
    """By triangle that lies on a fibre."""

    triangle: Array  # of the scene
    corners: Array  # moved onto the fibre's axis
    axis: Array
    radius: Array
    length: Array  # of the fibre that the triangle stands for


def find_fibres(scene: Scene, thickest: float) -> Fibres:
    """The triangles behind which the solid ends soon, both straight ahead and to the sides."""
    vertices, faces = scene.mesh
    corners = vertices[faces].astype(float)
    middles = corners.mean(axis=1)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1) / 2
    normals /= np.maximum(2 * areas, 1e-300)[:, None]
    front, back = (_way(scene, middles, side * normals, thickest)[0] for side in (1, -1))
    thickness = np.minimum(front, back)  # the winding cannot be trusted to say which side is solid
    thin = np.flatnonzero((thickness < thickest) & (areas > 0))
    thickness = thickness[thin]
    inward = np.where(front < back, 1, -1)[thin, None] * normals[thin]
    to_axis = inward * thickness[:, None] / 2

    width, axis = _narrowest_way(scene, middles[thin] + to_axis, inward, _FLATTEST * thickest)
    radius = (thickness + width) / 4
    found = Fibres(thin, corners[thin] + to_axis[:, None], axis, radius, areas[thin] / (2 * np.pi * radius))
    return Fibres(*(each[width < _FLATTEST * thickness] for each in found))


def _way(scene: Scene, starts: Array, directions: Array, reach: float) -> tuple[Array, Array]:
    """How far each ray gets, and the normal of what it meets."""
    origins = (starts + CLEARANCE * directions).astype(np.float32)
    hits = scene.cast(origins, directions.astype(np.float32), np.full(len(starts), reach, np.float32))
    is_met = hits.triangle >= 0
    return np.where(is_met, hits.distance + CLEARANCE, np.inf), np.where(is_met[:, None], hits.normal, 0.0)


def _narrowest_way(scene: Scene, points: Array, normals: Array, reach: float) -> tuple[Array, Array]:
    """The least width of the solid through each point, across a normal, and the direction that it runs in."""
    first = _unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    second = np.cross(normals, first)
    width = np.full(len(points), np.inf)
    axis = first.copy()
    for angle in np.arange(3) * np.pi / 3:
        direction = np.cos(angle) * first + np.sin(angle) * second
        ahead, side_normals = _way(scene, points, direction, reach)
        chord = ahead + _way(scene, points, -direction, reach)[0]
        runs_along = _unit(np.cross(normals, side_normals))
        across = chord * np.maximum(np.linalg.norm(np.cross(direction, runs_along), axis=1), 0.5)
        axis[across < width] = runs_along[across < width]
        width = np.minimum(width, across)
    return width, axis


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300))


def fibre_conductances(fibres: Fibres, grid: Grid) -> tuple[Array, Array]:
    """The flux that fibres draw from each box at unit potential, and the triangles that it replaces.

    A fibre between r₀ and half a box in radius cuts links as well, but cannot be relied on to.
    """
    boxes = grid.boxes_at(fibres.corners.mean(axis=1))
    widths = np.column_stack([grid.widths[axis][boxes[axis]] for axis in AXES])
    spacing = np.sqrt((widths**2 * np.maximum(1 - fibres.axis**2, 0)).sum(axis=1) / 2)
    logarithm = np.log(np.maximum(_PEACEMAN * spacing / fibres.radius, 1.0))
    drawn = 2 * np.pi * fibres.length / np.maximum(logarithm, _LEAST_LOGARITHM)

    is_thin = fibres.radius < spacing / 2
    points, owner, share = _points_on(fibres.corners[is_thin], grid)
    low, high = np.transpose([planes[[0, -1]] for planes in grid.planes])
    in_cell = ((points >= low) & (points < high)).all(axis=1)
    conductances = np.zeros(grid.shape)
    np.add.at(conductances, grid.boxes_at(points), drawn[is_thin][owner] * share * in_cell)
    return conductances, fibres.triangle[logarithm > 0]


def _points_on(corners: Array, grid: Grid) -> tuple[Array, Array, Array]:
    """Points along narrow triangles: where each lies, on which triangle, and its share of that one's area."""
    opposite_sides = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1), axis=2)
    tips = corners[np.arange(len(corners)), opposite_sides.argmin(axis=1)]
    bases = (corners.sum(axis=1) - tips) / 2
    counts = _POINTS_A_BOX * (1 + np.sum([np.ptp(index, axis=1) for index in grid.boxes_at(corners)], axis=0))
    owner = np.repeat(np.arange(len(corners)), counts)
    fraction = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    return tips[owner] + fraction[:, None] * (bases - tips)[owner], owner, 2 * fraction / counts[owner]
