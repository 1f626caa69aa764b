"""Monotone cubic interpolation (PCHIP). SciPy's gives the same, but its import is a fifth of a small run."""

import numpy as np

from raysee._core.types import Array


def monotone_cubic(nodes: Array, values: Array, wanted: Array) -> Array:
    """The cubic through `values`, whose first axis runs over the rising `nodes`, at points within them."""
    along = (-1, *[1] * (values.ndim - 1))
    widths = np.diff(nodes).reshape(along)
    chords = np.diff(values, axis=0) / widths
    slopes = _slopes(widths, chords)
    left = np.searchsorted(nodes[1:-1], wanted, side="right")
    offset = (wanted - nodes[left]).reshape(along)
    part = offset / widths[left]
    bend = (1 - part) * (slopes[left] - chords[left]) - part * (slopes[left + 1] - chords[left])
    return np.asarray(values[left] + offset * (chords[left] + (1 - part) * bend))


def _slopes(widths: Array, chords: Array) -> Array:
    """At a node, the weighted harmonic mean of the two chords (Fritsch and Butland, 1984); 0 at a peak."""
    if len(chords) == 1:
        return np.concatenate([chords, chords])
    before = widths[:-1] + 2 * widths[1:]
    after = 2 * widths[:-1] + widths[1:]
    with np.errstate(all="ignore"):
        mean = (before + after) / (before / chords[:-1] + after / chords[1:])
    inner = np.where(np.sign(chords[:-1]) * np.sign(chords[1:]) > 0, mean, 0.0)
    return np.concatenate([[_end_slope(widths, chords)], inner, [_end_slope(widths[::-1], chords[::-1])]])


def _end_slope(widths: Array, chords: Array) -> Array:
    """That of the parabola through the first three nodes, as far as it keeps the first interval monotone."""
    slope = chords[0] + (chords[0] - chords[1]) * widths[0] / (widths[0] + widths[1])
    return np.asarray(np.clip(slope, np.minimum(3 * chords[0], 0), np.maximum(3 * chords[0], 0)))
