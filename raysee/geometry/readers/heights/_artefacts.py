"""What an instrument leaves in a height map that is no part of the surface."""

import numpy as np

from raysee._core.errors import warn
from raysee._core.types import Array

_CLIFF = 8  # times the usual step between neighbours
_FEWEST_ROWS = 12
_HARMLESS_SLOPE = 0.03
_NARROWEST = 4  # pixels
_LONG_PROFILE = 50


def warn_of_no_data(values: Array) -> None:
    """Such a mark is 0 or an extreme, and is ringed by cliffs in a map that has few others."""
    known = values[~np.isnan(values)]
    if known.size < 25:
        return
    for mark in dict.fromkeys([float(known.min()), float(known.max()), 0.0]):
        marked = values == mark
        rest = known[known != mark]
        if not marked.any() or len(np.unique(rest[:: len(rest) // 1000 + 1])) < 10:
            continue
        steps = np.abs(np.concatenate([np.diff(values, axis=axis).ravel() for axis in (0, 1)]))
        at_edge = np.concatenate([np.diff(marked, axis=axis).ravel() for axis in (0, 1)])
        cliffs = steps[at_edge & (steps > 0)]
        usual = steps[~at_edge & (steps > 0)]
        if not (cliffs.size and usual.size):
            continue
        is_far = np.median(cliffs) > 3 * np.ptp(rest)
        if is_far or (
            marked.sum() > max(5, known.size / 500) and np.median(cliffs) > _CLIFF * np.median(usual)
        ):
            warn(
                f"{marked.sum():,} heights are exactly {mark:g}, far from their neighbours, and make pits or "
                f"spikes. If that value means no data, give --no-data {mark:.7g}."
            )
            return


def row_steps(heights: Array) -> Array:
    """The median rise from each row to the next."""
    steps: Array = np.median(np.diff(heights, axis=0), axis=1)
    return steps


def warn_of_row_steps(heights: Array, row_spacing: float) -> None:
    """Scan lines jump at random. Real grooves along x rise over several rows, or only now and then."""
    if min(heights.shape) < _FEWEST_ROWS:
        return
    steps = row_steps(heights)
    steps -= np.median(steps)
    jump = float(np.percentile(np.abs(steps), 70))
    along = np.median(np.abs(np.diff(heights, axis=1)))
    is_random = steps[1:] @ steps[:-1] < 0.3 * steps @ steps
    if is_random and along > 0 and jump > max(1.5 * along, _HARMLESS_SLOPE * row_spacing):
        warn(
            f"The scan lines are offset from each other, by {jump / along:.2g} times the usual step along a "
            "line. These steps act as grooves. If the instrument made them, give --align-rows."
        )


def warn_of_narrowness(heights: Array) -> None:
    """A long map of very few rows is more likely a table that was taken for one."""
    rows = heights if heights.shape[0] < heights.shape[1] else heights.T
    if len(rows) <= _NARROWEST and rows.shape[1] >= _LONG_PROFILE and np.ptp(rows, axis=0).any():
        warn(
            f"The map is only {len(rows)} pixels wide, so it may be a line profile or a table. Save a "
            "profile as text in two columns, position and height, and points as x, y and z."
        )
