"""Sorting triangles into shells that are each wound one way, whatever the file's winding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from raysee._core.types import Array

_WELD = 2.0**-30  # of the mesh's size
_SAME_EDGE = 1e-6
_MIXERS = np.array([0x1E3779B97F4A7C15, 0x3F58476D1CE4E5B9, 0x14D049BB133111EB])


class Shells(NamedTuple):
    """By triangle. Those with a `sign` of -1 must be reversed to agree with the rest of their shell."""

    shell: Array
    sign: Array


class HalfEdges(NamedTuple):
    """Three a triangle, sorted so that those along one edge are neighbours, in the order of the file."""

    triangle: Array
    ends: Array  # the lower-numbered vertex first
    way: Array  # +1 where the triangle runs from the first to the second
    edge: Array


def welded(vertices: Array, faces: Array) -> Array:
    """`faces`, with one vertex standing for all at the same place."""
    low = vertices.min(axis=0)
    places = np.rint((vertices - low) / (_WELD * np.ptp(vertices, axis=0).max())).astype(np.int64)
    _, first, which = np.unique(places @ _MIXERS, return_index=True, return_inverse=True)
    return np.asarray(first[which][faces])


def half_edges(faces: Array, group: Array) -> HalfEdges:
    """Triangles of different groups share no edge."""
    start = faces.ravel().astype(np.int64)
    end = faces[:, [1, 2, 0]].ravel()
    low = np.minimum(start, end)
    high = np.maximum(start, end)
    key = low * (high.max(initial=0) + 1) + high
    order = np.lexsort([np.repeat(group, 3), key]) if group.any() else np.argsort(key, kind="stable")
    is_new = (np.diff(key[order], prepend=-1) != 0) | (np.diff(group[order // 3], prepend=-1) != 0)
    way = np.where(start < end, 1, -1).astype(np.int8)[order]
    return HalfEdges(order // 3, np.column_stack([low[order], high[order]]), way, np.cumsum(is_new) - 1)


def components(count: int, one: Array, other: Array) -> Array:
    """The connected component of each node of a graph."""
    links = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def readings(vertices: Array, faces: Array, material: Array, period: Array | None) -> Iterator[Shells]:
    """Ways to sort the triangles into shells, the likeliest first. They differ only for unclean meshes."""
    edges = half_edges(faces, material)
    sharing = np.bincount(edges.edge)[edges.edge]
    links = [_neighbours(edges, np.flatnonzero(sharing == 2))]
    if period is not None:
        links += [
            _across_sides(vertices, edges, np.flatnonzero(sharing == 1), shift)
            for shift in np.diag(period)[:2]
        ]
    plain = _wound(len(faces), np.concatenate(links))
    if len(loose := _loose(edges, np.flatnonzero(sharing > 2), plain)):
        yield _wound(len(faces), np.concatenate([*links, _neighbours(edges, loose)]))
    yield plain
    joined = components(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())[faces[:, 0]]
    yield Shells(
        joined.astype(np.int64) * (material.max() + 1) + material, np.ones(len(faces), np.int8)
    )  # as filed


def _neighbours(edges: HalfEdges, paired: Array) -> Array:
    """Links: two triangles, and whether one must be reversed. `paired` lists half-edges two by two."""
    one = paired[::2]
    other = paired[1::2]
    return np.column_stack([edges.triangle[one], edges.triangle[other], edges.way[one] == edges.way[other]])


def _across_sides(vertices: Array, edges: HalfEdges, lone: Array, shift: Array) -> Array:
    """Links between the edges at which a periodic surface leaves one side and enters the opposite one."""
    from scipy.spatial import KDTree

    a, b = vertices[edges.ends[lone].T]
    middles = (a + b) / 2
    spans = (b - a) * edges.way[lone, None]
    tolerance = _SAME_EDGE * np.ptp(vertices, axis=0).max()
    distance, twin = KDTree(middles).query(middles + shift, k=2, distance_upper_bound=tolerance)
    one = np.flatnonzero(np.isfinite(distance[:, 0]) & np.isinf(distance[:, 1]))
    other = twin[one, 0]
    same_way = (spans[one] * spans[other]).sum(axis=1) > 0
    return np.column_stack([edges.triangle[lone[one]], edges.triangle[lone[other]], same_way])


def _loose(edges: HalfEdges, crowded: Array, shells: Shells) -> Array:
    """Where bodies touch, an edge has four triangles or more. Files list one body after the other."""
    shell = shells.shell[edges.triangle[crowded]]
    way = edges.way[crowded] * shells.sign[edges.triangle[crowded]]
    which = np.unique(edges.edge[crowded] * (shells.shell.max() + 1) + shell, return_inverse=True)[1]
    loose = crowded[np.bincount(which, way)[which] != 0]
    return np.asarray(loose[np.bincount(edges.edge[loose])[edges.edge[loose]] % 2 == 0])


def _wound(count: int, links: Array) -> Shells:
    """Each triangle stands in a graph twice, as it is and reversed. A shell is then two components."""
    one, other, reverse = links.T
    if not reverse.any():
        return Shells(components(count, one, other), np.ones(count, np.int8))
    labels = components(
        2 * count,
        np.append(one, one + count),
        np.append(other + count * reverse, other + count * (1 - reverse)),
    )
    kept = labels[:count]
    turned = labels[count:]
    shell = np.unique(np.minimum(kept, turned), return_inverse=True)[1]
    return Shells(shell, np.where(kept <= turned, 1, -1).astype(np.int8))
