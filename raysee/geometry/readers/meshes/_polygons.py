"""Polygons to triangles, concave ones too."""

import numpy as np

from raysee._core.types import Array
from raysee.geometry.readers._mesh import require_finite, require_indices


def triangulated(vertices: Array, corners: Array, sizes: Array) -> tuple[Array, Array]:
    """Triangles, and the polygon that each came from.

    `corners` holds the vertex indices of all polygons end to end, and `sizes` how many each has.
    """
    require_finite(vertices)
    require_indices(corners, len(vertices))
    if (sizes == 3).all():
        return corners.reshape(-1, 3), np.arange(len(sizes))
    starts = np.cumsum(sizes) - sizes
    counts = np.maximum(sizes - 2, 0)
    owners = np.repeat(np.arange(len(sizes)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    fans = corners[starts[owners, None] + np.column_stack([0 * steps, steps + 1, steps + 2])]

    scaled = vertices / (np.abs(vertices).max(initial=0) or 1)
    a, b, c = scaled[fans.T]
    fan_normals = np.cross(b - a, c - a)
    normals = np.column_stack([np.bincount(owners, column, len(sizes)) for column in fan_normals.T])
    folded = np.unique(owners[np.einsum("ij,ij->i", fan_normals, normals[owners]) < 0])

    sound = ~np.isin(owners, folded)
    faces = [fans[sound]]
    sources = [owners[sound]]
    for polygon in folded:
        ring = corners[starts[polygon] : starts[polygon] + sizes[polygon]]
        faces.append(ring[_ears(scaled[ring], normals[polygon])])
        sources.append(np.full(len(faces[-1]), polygon))
    return np.concatenate(faces), np.concatenate(sources)


def _ears(ring: Array, normal: Array) -> Array:
    """Clip the ears of a polygon, as seen along the axis nearest to its normal."""
    from mapbox_earcut import triangulate_float64

    outline = np.ascontiguousarray(np.delete(ring - ring[0], np.argmax(np.abs(normal)), axis=1), float)
    return np.reshape(triangulate_float64(outline, np.array([len(ring)], np.uint32)), (-1, 3))


def from_strips(strips: Array) -> Array:
    """The triangles of strips that lie end to end, with -1 between one and the next."""
    faces = np.column_stack([strips[:-2], strips[1:-1], strips[2:]])
    return faces.compress((faces != -1).all(axis=1), axis=0)
