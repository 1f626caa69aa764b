"""Solid bodies, merged exactly and cut to one periodic cell, so that no hidden triangle is left."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from math import ceil, floor
from typing import TYPE_CHECKING

import numpy as np

from raysee._core.types import Array
from raysee.geometry.generators._layer import Layer, bands, closed, frames, normalised, polygon

if TYPE_CHECKING:  # an old system has no manifold3d, and must still run studies of files
    from manifold3d import Manifold

_ROUNDING = 1e-11
_OVERSHOOT = 0.1  # radii


def solid(vertices: Array, faces: Array) -> Manifold:
    """The body inside a closed mesh that is wound outward."""
    from manifold3d import Manifold, Mesh64

    return Manifold(Mesh64(np.array(vertices, np.float64, order="C"), np.array(faces, np.uint64, order="C")))


def revolved(profile: Sequence[tuple[float, float]], sides: int) -> Manifold:
    """A body of revolution about z, with flat ends, from its (radius, z) outline in rising z."""
    outline = [(0.0, profile[0][1]), *profile, (0.0, profile[-1][1])]
    radius, z = np.array(list(dict.fromkeys(outline))).T
    vertices = np.dstack([radius[:, None, None] * polygon(sides), np.repeat(z[:, None], sides, axis=1)])
    rings = np.arange(len(z) * sides).reshape(-1, sides)
    rings = closed(np.where(radius[:, None] > 0, rings, rings[:, :1]))
    return solid(vertices.reshape(-1, 3), bands(rings[:-1], rings[1:]))


def rods(starts: Array, ends: Array, radius: float, sides: int) -> list[Manifold]:
    """Round bars that pass their starts and ends a little, so that those which meet leave no cavity."""
    rod = revolved([(radius, 0.0), (radius, 1.0)], sides)
    axes = normalised(ends - starts)
    beyond = _OVERSHOOT * radius * axes
    placements = np.dstack([frames(axes)[..., :2], ends - starts + 2 * beyond, starts - beyond])
    return [rod.transform(placement) for placement in placements]


def merged(bodies: Iterable[Manifold]) -> Manifold:
    """The union of the bodies."""
    from manifold3d import Manifold, OpType

    return Manifold.batch_boolean(list(bodies), OpType.Add)


def repeated(bodies: Iterable[Manifold], size: Array) -> Manifold:
    """The union of all periodic images of `bodies` that reach into the cell."""
    images = []
    for body in bodies:
        low, high = np.reshape(body.bounding_box(), (2, 3)) / size
        shifts = (range(ceil(-high[axis]), floor(1 - low[axis]) + 1) for axis in (0, 1))
        images += [body.translate((i * size[0], j * size[1], 0)) for i, j in product(*shifts)]
    return merged(images)


def block(size: Array, bottom: float, top: float) -> Manifold:
    """A slab as wide as the cell."""
    from manifold3d import Manifold

    return Manifold.cube((size[0], size[1], top - bottom)).translate((0, 0, bottom))


def on_floor(body: Manifold, size: Array, top: float) -> Layer:
    """What the vacuum sees of `body`, cut off at `top`, and of the floor z = 0 that it stands in."""
    below = -size.min() / 8
    mesh = ((body ^ block(size, below / 2, top)) + block(size, below, 0)).to_mesh64()
    vertices = np.array(mesh.vert_properties)
    faces = np.array(mesh.tri_verts, np.int64)
    for planes in (np.zeros(3), size):
        vertices = np.where(np.abs(vertices - planes) < _ROUNDING * size.max(), planes, vertices)
    corners = vertices[faces]
    on_side = (corners[..., :2] == 0).all(axis=1) | (corners[..., :2] == size[:2]).all(axis=1)
    return Layer(vertices, faces[~on_side.any(axis=1) & (corners[..., 2] >= 0).all(axis=1)], size)
