"""A mesh with tallies, made small enough for a browser to turn."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.report._maps import triangle_areas

_LEAST_AREA_KEPT = 0.6
_GROWTH = 1.15


class TalliedMesh(NamedTuple):
    """Triangles, with the tallies that colour them."""

    vertices: Array
    faces: Array
    density: Array  # tallies per unit of area, by quantity and triangle
    note: str = ""  # what was done to it


def reduced(vertices: Array, faces: Array, tallies: Array, most: int, min_area: float = 0.0) -> TalliedMesh:
    """At most `most` triangles: nearby vertices merge, or if fibres would vanish, a piece is cut out.

    A triangle with less area than `min_area` has too few hits of its own, and takes those around its corners.
    """
    area = triangle_areas(vertices, faces)
    density = np.where(area < min_area, _density_around(faces, faces, tallies, area), _per(tallies, area))
    if len(faces) <= most:
        return TalliedMesh(vertices, faces, density)
    merged = _merged(vertices, faces, tallies, area, most)
    if triangle_areas(merged.vertices, merged.faces).sum() >= _LEAST_AREA_KEPT * area.sum():
        return merged
    plan = vertices[faces[:, 0], :2]
    kept = np.argpartition(np.abs(plan - np.median(plan, axis=0)).max(axis=1), most)[:most]
    used, corners = np.unique(faces[kept], return_inverse=True)
    note = f"The view shows the middle of the cell: {most:,} of {len(faces):,} triangles."
    return TalliedMesh(vertices[used], corners.reshape(-1, 3), density[:, kept], note)


def _per(tallies: Array, area: Array) -> Array:
    return np.asarray(tallies / np.where(area > 0, area, np.inf))


def _density_around(shown: Array, faces: Array, tallies: Array, area: Array) -> Array:
    """For each triangle of `shown`, that of all `faces` which touch its corners."""
    sums = np.array([np.bincount(faces.ravel(), row.repeat(3))[shown].sum(1) for row in (area, *tallies)])
    return _per(sums[1:], sums[0])


def _merged(vertices: Array, faces: Array, tallies: Array, area: Array, most: int) -> TalliedMesh:
    """Vertex clustering, on the finest grid of boxes that leaves few enough triangles."""
    size = max(np.sqrt(area.sum() / most), np.ptp(vertices, axis=0).max() / 1e5) / 4
    while True:
        cluster = _clusters(vertices, size)
        corners = cluster[faces]
        kept = _distinct(corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)])
        if len(kept) <= most:
            break
        size *= max(np.sqrt(len(kept) / most), _GROWTH)
    centres = np.column_stack([np.bincount(cluster, axis) / np.bincount(cluster) for axis in vertices.T])
    note = f"The view is simplified, from {len(faces):,} triangles to {len(kept):,}."
    return TalliedMesh(centres, kept, _density_around(kept, corners, tallies, area), note)


def _clusters(vertices: Array, size: float) -> Array:
    boxes = ((vertices - vertices.min(axis=0)) / size).astype(np.int64)
    return np.unique(np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1), return_inverse=True)[1]


def _distinct(faces: Array) -> Array:
    corners = np.sort(faces, axis=1)
    order = np.lexsort(corners.T)
    is_new = np.diff(corners[order], axis=0, prepend=-1).any(axis=1)
    return np.asarray(faces[order[is_new]])
