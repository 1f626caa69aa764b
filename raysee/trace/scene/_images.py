"""Copies of a cell beside itself, shifted or mirrored.

A rim of copied triangles makes the mesh watertight across the sides of the cell. A small narrow cell is
also copied whole, so that rays cross the sides of a wider one less often.
"""

import numpy as np

from raysee._core.types import Array

_WIDTH_OVER_HEIGHT = 3.0
_MOST_TRIANGLES = 10_000
_MOST_COPIES = 7


def copies_that_pay(size: Array, triangles: int) -> Array:
    """How many whole copies to put on either side, along x and y."""
    affordable = (np.sqrt(_MOST_TRIANGLES / triangles) - 1) // 2
    wanted = np.floor(_WIDTH_OVER_HEIGHT * size[2] / size[:2] / 2)
    return np.asarray(np.minimum(wanted, np.clip(affordable, 0, _MOST_COPIES)), int)


def with_images(
    vertices: Array,
    faces: Array,
    source: Array,
    *,
    axis: int,
    width: float,
    copies: int,
    rim: float,
    mirror: bool,
) -> tuple[Array, Array, Array]:
    """Extend a cell that spans ±width/2 along `axis`. `source` names each triangle, and follows it."""
    all_vertices = [vertices]
    all_faces = [faces]
    all_source = [source]
    for offset in (*range(-copies - 1, 0), *range(1, copies + 2)):
        sign = -1 if mirror and offset % 2 else 1
        # In widths, so that both sides of a seam round alike.
        column = (offset + sign * vertices[:, axis] / width) * width
        near = np.abs(column) <= (copies + 0.5) * width + rim
        kept = np.flatnonzero(near[faces[:, 0]] | near[faces[:, 1]] | near[faces[:, 2]])
        used = np.zeros(len(vertices), bool)
        used[faces[kept]] = True
        corners = np.cumsum(used, dtype=np.int32)[faces[kept]] - 1
        corners = corners[:, ::sign]  # a mirror image is wound the other way
        image = vertices[used]
        image[:, axis] = column[used]
        all_faces.append(corners + sum(map(len, all_vertices)))
        all_vertices.append(image)
        all_source.append(source[kept])
    return np.concatenate(all_vertices), np.concatenate(all_faces), np.concatenate(all_source)
