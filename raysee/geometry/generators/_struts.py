"""Foam whose struts are the edges of Voronoi cells."""

from itertools import product

import numpy as np

from raysee._core.types import Array
from raysee.geometry.generators._layer import Layer
from raysee.geometry.generators._placement import scattered
from raysee.geometry.generators._solids import on_floor, repeated, rods

KELVIN_CUBE = (np.pi / 3) ** (1 / 3)
"""Side of the cube that holds two Kelvin cells, in pore sizes."""

_MARGIN = 2.5  # pore sizes around the layer, in which seeds still shape its cells
_SEED_SPACING = 0.65  # pore sizes; seeds that keep apart give cells of even size, as a real foam has
_SHARED_AT_NODE = 1.4  # cubed radii at each end, as a first guess; √1.5 at tetrahedral angles
_TOLERANCE = 0.01  # of the solid fraction
_MAX_ITERATIONS = 6


def voronoi_edges(size: Array, pore_size: float, rng: np.random.Generator) -> Array:
    """Ends, shape (n, 2, 3), of the edges of random cells of about one size."""
    box = size + np.array([0, 0, 2 * _MARGIN * pore_size])
    count = round(box.prod() / (np.pi / 6 * pore_size**3))
    return _edges(scattered(count, box, _SEED_SPACING * pore_size, rng), box, size, pore_size)


def kelvin_edges(size: Array, pore_size: float) -> Array:
    """Kelvin's cell is the Voronoi cell of the body-centred cubic lattice."""
    cube = KELVIN_CUBE * pore_size
    return _edges(np.array([[0, 0, 0], [cube / 2] * 3]), np.full(3, cube), size, pore_size)


def _edges(seeds: Array, period: Array, size: Array, pore_size: float) -> Array:
    """Ends, shape (n, 2, 3), of the Voronoi edges of periodic seeds, in and around the layer."""
    from scipy.spatial import Voronoi

    margin = _MARGIN * pore_size
    first, last = np.floor(-margin / period), np.ceil((size + margin) / period)
    shifts = np.array(list(product(*map(np.arange, first, last)))) * period
    images = (shifts[:, None] + seeds).reshape(-1, 3)
    cells = Voronoi(images[((images > -margin) & (images < size + margin)).all(axis=1)] / pore_size)
    windows = (window for window in cells.ridge_vertices if -1 not in window)
    pairs = [pair for window in windows for pair in zip(window, window[1:] + window[:1], strict=True)]
    edges: Array = cells.vertices[np.unique(np.sort(pairs), axis=0)] * pore_size
    middle = edges.mean(axis=1) + 1e-6 * pore_size  # off the sides, where Kelvin's edges lie
    return np.asarray(edges[((middle >= 0) & (middle < size))[:, :2].all(axis=1)])


def strut_layer(edges: Array, size: Array, solid_fraction: float, sides: int) -> Layer:
    """Struts along `edges`, as thick as gives `solid_fraction` once their overlaps are merged."""
    radius = _first_radius(edges, size, solid_fraction)
    for _ in range(_MAX_ITERATIONS):
        layer = _struts(edges, size, radius, sides)
        reached = layer.solid_fraction()
        if abs(reached / solid_fraction - 1) < _TOLERANCE:
            break
        radius *= np.sqrt(np.log1p(-solid_fraction) / np.log1p(-reached))
    return layer


def _first_radius(edges: Array, size: Array, solid_fraction: float) -> float:
    """From the volume of the struts, less what their ends share."""
    points = np.linspace(edges[:, 0], edges[:, 1], 33)[1::2]
    within = ((points[..., 2] >= 0) & (points[..., 2] < size[2])).mean(axis=0)
    total_length = within @ np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    radii = np.linspace(1, 1.4, 400) * np.sqrt(solid_fraction * size.prod() / (np.pi * total_length))
    volumes = np.pi * radii**2 * total_length - 2 * within.sum() * _SHARED_AT_NODE * radii**3
    return float(radii[np.argmin(np.abs(volumes - solid_fraction * size.prod()))])


def _struts(edges: Array, size: Array, radius: float, sides: int) -> Layer:
    z = edges[..., 2]
    starts, ends = edges[(z.max(axis=1) > -radius) & (z.min(axis=1) < size[2] + radius)].swapaxes(0, 1)
    layer = on_floor(repeated(rods(starts, ends, radius, sides), size), size, top=size[2])
    return layer.with_figures(strut_radius=radius, aspect_ratio=size[2] / radius)
