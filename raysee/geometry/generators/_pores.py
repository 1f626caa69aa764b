"""Foam that is a solid less overlapping spherical pores."""

from bisect import bisect_left

import numpy as np

from raysee._core.types import Array
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._solids import block, on_floor, repeated

_SPHERE_SEGMENTS = 24
SPHERE_TRIANGLES = _SPHERE_SEGMENTS**2 // 2
_PROBES = 32


def porous_layer(size: Array, radius: float, solid_fraction: float, rng: np.random.Generator) -> Layer:
    """Pores that the vacuum cannot reach are left out of the mesh, but count for the solid fraction."""
    from manifold3d import Manifold

    centres = _centres(size, radius, solid_fraction, rng)
    ball = Manifold.sphere(1.0, _SPHERE_SEGMENTS)
    ball = ball.scale([radius * (4 * np.pi / 3 / ball.volume()) ** (1 / 3)] * 3)
    reached = _open_to_vacuum(centres, size, radius)
    pores, sealed = (repeated(map(ball.translate, centres[some]), size) for some in (reached, ~reached))
    foam = block(size, -radius, size[2]) - pores
    remaining = (foam - sealed) ^ block(size, 0, size[2])
    layer = on_floor(foam, size, top=2 * size[2])
    return layer.with_figures(solid_fraction=remaining.volume() / size.prod(), aspect_ratio=size[2] / radius)


def _centres(size: Array, radius: float, solid_fraction: float, rng: np.random.Generator) -> Array:
    """Independent random centres, as many as leave `solid_fraction` of the layer outside every pore."""
    from scipy.spatial import KDTree

    box = size + np.array([0, 0, 2 * radius])
    expected = -np.log(solid_fraction) * box.prod() / (4 * np.pi / 3 * radius**3)
    centres = rng.random((round(2 * expected) + 20, 3)) * box
    centres[0, 2] = size[2] + radius / 2  # one pore, at least, is open
    cubes = np.indices((_PROBES,) * 3).reshape(3, -1).T
    probes = (cubes + rng.random(cubes.shape)) / _PROBES * size + [0, 0, radius]

    def enough(count: int) -> bool:
        distance = KDTree(centres[:count], boxsize=box).query(probes, distance_upper_bound=radius)[0]
        return bool(np.isinf(distance).mean() <= solid_fraction)

    return np.asarray(centres[: bisect_left(range(len(centres)), True, lo=1, key=enough)] - [0, 0, radius])


def _open_to_vacuum(centres: Array, size: Array, radius: float) -> Array:
    """Which pores a chain of overlapping ones joins to the top."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    tree = KDTree(centres, boxsize=size * [1, 1, 0])
    cluster = connected_components(tree.sparse_distance_matrix(tree, 2 * radius).tocsr())[1]
    return np.isin(cluster, cluster[centres[:, 2] > size[2] - radius])
