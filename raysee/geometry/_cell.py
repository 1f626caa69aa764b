"""A mesh and its cell: cutting the one to the other, and whether the cell repeats."""

from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry._surface import Surface

ON_FACE = 2e-6
"""A vertex lies on a face of the cell when it is this near, as a fraction of the largest dimension."""

_SAME_OUTLINE = 1e-5
_PAIRS_AT_ONCE = 1 << 20
_FEW_PAIRS = 1 << 18  # are compared sooner than a search tree is imported


def clip_to_box(vertices: Array, faces: Array, box: Array) -> tuple[Array, Array, Array]:
    """The part of a mesh inside `box` (lowest and highest corner, which may be infinite), without cracks.

    Returns its vertices, its faces, and for each face the index of the one it was cut from.
    """
    source = np.arange(len(faces))
    for axis in range(3):
        for outward, plane in zip((-1, 1), np.asarray(box, float)[:, axis], strict=True):
            vertices, faces, kept = _clip(vertices, faces, axis, plane, outward)
            source = source[kept]
    used = np.zeros(len(vertices), bool)
    used[faces.ravel()] = True
    return vertices[used], (np.cumsum(used) - 1)[faces], source


def _clip(vertices: Array, faces: Array, axis: int, plane: float, outward: int) -> tuple[Array, Array, Array]:
    beyond = outward * (vertices[:, axis] - plane)
    outside = (beyond > 0)[faces]
    whole = np.flatnonzero(~outside.any(axis=1))
    cut = np.flatnonzero(outside.any(axis=1) & (beyond < 0)[faces].any(axis=1))

    # Turn each cut triangle so that its corner a is alone on its side of the plane.
    a_is_out = outside[cut].sum(axis=1) == 1
    alone = np.argmax(outside[cut] == a_is_out[:, None], axis=1)
    a, b, c = (faces[cut, (alone + turn) % 3].astype(np.int64) for turn in range(3))
    inner = np.concatenate([np.where(a_is_out, other, a) for other in (b, c)])
    outer = np.concatenate([np.where(a_is_out, a, other) for other in (b, c)])
    edges, which = np.unique(inner * len(vertices) + outer, return_inverse=True)
    start, end = np.divmod(edges, len(vertices))
    fraction = beyond[start] / (beyond[start] - beyond[end])
    crossings = vertices[start] + fraction[:, None] * (vertices[end] - vertices[start])
    crossings[:, axis] = plane
    ab, ac = np.split(np.where(beyond[inner] == 0, inner, len(vertices) + which), 2)

    pieces = [
        ((a, ab, ac), ~a_is_out),
        ((ab, b, c), a_is_out & (ab != b)),
        ((ab, c, ac), a_is_out & (ac != c)),
    ]
    return (
        np.concatenate([vertices, crossings]),
        np.concatenate([faces[whole], *(np.column_stack(corners)[real] for corners, real in pieces)]),
        np.concatenate([whole, *(cut[real] for _, real in pieces)]),
    )


def cropped(surface: Surface) -> tuple[Surface, Array | None]:
    """`surface` cut to its cell, and the original of each triangle (None if nothing was cut)."""
    box = surface.box
    if (box[0] <= surface.bounds[0]).all() and (box[1] >= surface.bounds[1]).all():
        return surface, None
    vertices, faces, source = clip_to_box(surface.vertices, surface.faces, box)
    if not len(faces):
        (x0, y0, _), (x1, y1, _) = surface.bounds
        raise RayseeError(
            f"{surface.name}: no triangle lies in the cell. The mesh spans {x0:g},{x1:g},{y0:g},{y1:g}."
        )
    parts = None if surface.parts is None else surface.parts[source]
    return replace(surface, vertices=vertices, faces=faces, parts=parts), source


def opposite_faces_match(surface: Surface) -> bool:
    """Whether the surface meets each side of its cell along the same outline as the opposite side."""
    surface = cropped(surface)[0]
    for axis in (0, 1):
        near, far = (_edges_on_side(surface, axis, plane) for plane in surface.box[:, axis])
        if not (_lies_on(near[0], far[1]) and _lies_on(far[0], near[1])):
            return False
    return True


def _edges_on_side(surface: Surface, axis: int, plane: float) -> tuple[Array, Array]:
    """Segments, shape (n, 2, 2): the outline in which triangles end on a side, and every edge there.

    The second has the edges of caps too, because a triangle that all but lies in the side looks like one.
    """
    low, high = surface.box
    size = (high - low).max()
    on_side = (np.abs(surface.vertices[:, axis] - plane) <= ON_FACE * size)[surface.faces]
    corners = on_side[:, 0].astype(np.int8) + on_side[:, 1] + on_side[:, 2]
    outline = surface.faces[corners == 2][on_side[corners == 2]]
    caps = surface.faces[corners == 3][:, [0, 1, 1, 2, 2, 0]].ravel()
    ends = np.delete((surface.vertices[np.append(outline, caps)] - low) / size, axis, axis=1)
    return ends[: len(outline)].reshape(-1, 2, 2), ends.reshape(-1, 2, 2)


def _lies_on(segments: Array, outline: Array) -> bool:
    if not len(segments) or not len(outline):
        return not len(segments)
    points, landmarks = (np.concatenate([s[:, 0], s[:, 1], s.mean(axis=1)]) for s in (segments, outline))
    if len(points) * len(outline) > _FEW_PAIRS:
        from scipy.spatial import KDTree

        points = points[KDTree(landmarks).query(points)[0] > _SAME_OUTLINE]
    start = outline[:, 0]
    span = outline[:, 1] - outline[:, 0]
    length_squared = np.maximum((span**2).sum(axis=1), 1e-300)
    for some in np.array_split(points, len(points) * len(outline) // _PAIRS_AT_ONCE + 1):
        offset = some[:, None] - start
        along = np.clip((offset * span).sum(axis=2) / length_squared, 0, 1)
        if (np.linalg.norm(offset - along[..., None] * span, axis=2).min(axis=1) > _SAME_OUTLINE).any():
            return False
    return True
