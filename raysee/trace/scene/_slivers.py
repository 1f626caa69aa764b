"""Cutting long slanted triangles, whose bounding boxes are mostly empty, into pieces that cast faster.

Every edge longer than a limit is halved until it is not. That rule looks at the edge alone, so the two
triangles that share it agree on its new vertices and no crack opens.
"""

import numpy as np

from raysee._core.types import Array

_SAMPLE = 5000
_EMPTY_BOXES = 20.0  # bounding boxes with this many times the area of their triangles are worth cutting
_TIGHT_BOXES = 5.0  # and with about this many are cut enough
_FREE_PATHS = 0.6  # the best length of an edge, in mean free paths; shorter ones only fill the cache
_MOST_TRIANGLES = 6_000_000


def split_slivers(vertices: Array, faces: Array, volume: float) -> tuple[Array, Array, Array | None]:
    """The same surface, and the original of each triangle (None where cutting would not pay).

    `volume` is that of the cell, which with the area gives the mean free path of a ray.
    """
    limit = _edge_limit(vertices, faces, volume)
    if limit is None:
        return vertices, faces, None
    vertices, faces, source = _halve_broad(vertices, faces, limit)
    vertices, faces, needle = _slice_needles(vertices, faces, limit)
    return vertices, faces, source[needle]


def _edge_lengths(vertices: Array, faces: Array) -> Array:
    """Of the edge opposite each corner."""
    return np.column_stack(
        [np.linalg.norm(vertices[faces[:, k - 1]] - vertices[faces[:, k - 2]], axis=1) for k in range(3)]
    )


def _edge_limit(vertices: Array, faces: Array, volume: float) -> float | None:
    sample = faces[np.random.default_rng(0).integers(len(faces), size=min(_SAMPLE, 4 * len(faces)))]
    corners = vertices[sample]
    sides = np.ptp(corners, axis=1)
    longest = _edge_lengths(vertices, sample).max(axis=1)
    boxes = (sides * np.roll(sides, 1, axis=1)).sum(axis=1)
    area = (
        np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1).mean()
        / 2
    )
    if not boxes.mean() > _EMPTY_BOXES * area > 0:
        return None
    tight = np.average(longest, weights=boxes) * _TIGHT_BOXES * area / boxes.mean()
    limit = max(_FREE_PATHS * 4 * volume / (area * len(faces)), tight, longest.max() / 1000)
    lengths = None
    while (boxes * (2 * (pieces := _pieces(longest, limit)) - 1) / pieces**2).sum() < 0.6 * boxes.sum():
        lengths = _edge_lengths(vertices, faces) if lengths is None else lengths
        along = _pieces(lengths.max(axis=1), limit)
        across = _pieces(lengths.min(axis=1), limit)
        if ((2.0 * along - 1) * across).sum() <= _MOST_TRIANGLES:
            return float(limit)
        limit *= 1.5
    return None


def _pieces(length: Array, limit: float) -> Array:
    return np.asarray(2 ** np.ceil(np.log2(np.maximum(length / limit, 1.0))), np.int64)


def _from_corner(faces: Array, corner: Array) -> list[Array]:
    return [faces[np.arange(len(faces)), (corner + turn) % 3] for turn in range(3)]


def _halve_broad(vertices: Array, faces: Array, limit: float) -> tuple[Array, Array, Array]:
    """Halve triangles across their longest edge until each has an edge within the limit."""
    source = np.arange(len(faces))
    done_faces, done_source = [], []
    while len(faces):
        lengths = _edge_lengths(vertices, faces)
        broad = lengths.min(axis=1) > limit
        done_faces.append(faces[~broad])
        done_source.append(source[~broad])
        a, b, c = _from_corner(faces[broad], lengths[broad].argmax(axis=1))
        middle = len(vertices) + np.arange(len(a))
        vertices = np.concatenate([vertices, (vertices[b] + vertices[c]) / 2])
        faces = np.concatenate([np.column_stack([a, b, middle]), np.column_stack([a, middle, c])])
        source = np.tile(source[broad], 2)
    return vertices, np.concatenate(done_faces), np.concatenate(done_source)


def _slice_needles(vertices: Array, faces: Array, limit: float) -> tuple[Array, Array, Array]:
    """Turn each triangle into a ladder between its two long edges, which meet at its tip."""
    tip, *ends = _from_corner(faces, _edge_lengths(vertices, faces).argmin(axis=1))
    counts = [_pieces(np.linalg.norm(vertices[end] - vertices[tip], axis=1), limit) for end in ends]
    rungs = np.maximum(*counts)
    needle = np.repeat(np.arange(len(faces)), rungs)
    rung = np.arange(len(needle)) - (np.cumsum(rungs) - rungs)[needle]
    rails = []
    for end, count in zip(ends, counts, strict=True):
        step, previous = (-(-k * count[needle] // rungs[needle]) for k in (rung + 1, rung))
        new = (step > previous) & (step < count[needle])
        fraction = (step / count[needle])[new, None]
        upper = np.where(step == count[needle], end[needle], len(vertices) + np.cumsum(new) - 1)
        rails.append((np.where(rung == 0, tip[needle], np.roll(upper, 1)), upper))
        added = (1 - fraction) * vertices[tip[needle[new]]] + fraction * vertices[end[needle[new]]]
        vertices = np.concatenate([vertices, added])
    (b_low, b_high), (c_low, c_high) = rails
    pieces = np.concatenate(
        [np.column_stack([b_low, b_high, c_high]), np.column_stack([b_low, c_high, c_low])]
    )
    real = (pieces != np.roll(pieces, 1, axis=1)).all(axis=1)
    return vertices, pieces[real], np.tile(needle, 2)[real]
