"""Closing the shells that end in the open: at the floor, at the cell's sides, or inside another body."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.trace.methods.transport._shells import components, half_edges

_FLOOR = 4  # among the planes of the cell, after its four sides


class Closing(NamedTuple):
    """The triangles that close each shell, wound like it. Their vertices follow the mesh's own."""

    vertices: Array
    faces: Array
    shell: Array
    is_patch: Array  # it covers a hole, and so must not be in sight
    near: Array  # a vertex on the edge of the opening
    cut_at_sides: bool


def closing(vertices: Array, faces: Array, shell: Array, planes: Array, *, wall_sides: bool) -> Closing:
    """A fan covers each opening. One that reaches a side or the floor is first drawn down to the floor.

    Where a fan overhangs its opening it lies there twice, once each way, which cancels.

    Args:
        planes: by vertex, whether it lies on each of the four sides and on the floor.
        wall_sides: the sides are open to the vacuum, so a cut there needs a face.
    """
    edges = half_edges(faces, shell)
    net = np.bincount(edges.edge, edges.way).astype(int)
    first = np.flatnonzero(np.diff(edges.edge, prepend=-1))
    rim = np.repeat(first, np.abs(net))
    ends = np.where((net[edges.edge[rim]] > 0)[:, None], edges.ends[rim], edges.ends[rim, ::-1])
    owner = shell[edges.triangle[rim]].astype(np.int64)
    keys, nodes = np.unique(owner[:, None] * len(vertices) + ends, return_inverse=True)
    nodes = nodes.reshape(-1, 2)
    corner = keys % len(vertices)
    loop = components(len(keys), *nodes.T)
    is_grounded = np.bincount(loop, planes[corner].any(axis=1)) > 0
    feet = vertices[corner]
    feet[is_grounded[loop], 2] = vertices[:, 2].min()
    hubs = np.column_stack([np.bincount(loop, column) for column in feet.T]) / np.bincount(loop)[:, None]
    hubs[is_grounded, 2] = vertices[:, 2].min()

    a, b = ends.T
    foot_a, foot_b = len(vertices) + nodes.T
    on_plane = np.asarray(planes[ends].all(axis=1))
    on_side = np.asarray(on_plane[:, :_FLOOR].any(axis=1))
    on_floor = on_plane[:, _FLOOR]
    grounded = is_grounded[loop[nodes[:, 0]]]
    skirt = np.flatnonzero(grounded & ~on_floor & (wall_sides | ~on_side))
    hub = len(vertices) + len(feet) + loop[nodes[:, 0]]
    pieces = [np.column_stack(each)[skirt] for each in ((b, a, foot_a), (b, foot_a, foot_b))]
    edge = np.concatenate([np.arange(len(rim)), skirt, skirt])
    return Closing(
        vertices=np.concatenate([feet, hubs]),
        faces=np.concatenate([np.column_stack([foot_b, foot_a, hub]), *pieces]),
        shell=owner[edge],
        is_patch=np.concatenate([~grounded, ~on_side[skirt], ~on_side[skirt]]),
        near=a[edge],
        cut_at_sides=bool((on_side & ~on_floor).any()),
    )
