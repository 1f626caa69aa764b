"""Pieces of orbits as short straight tracks, for the maps."""

import numpy as np

from raysee._core.types import Array
from raysee.trace.flight._straight import CROSSED
from raysee.trace.flight.helix._gyration import Gyration, orbit_of
from raysee.trace.flight.helix._helix import point_at
from raysee.trace.scene._cell import folded
from raysee.trace.tallies._maps import FLIGHT

_STEP = 0.35  # in radians
_MOST_STEPS = 120  # of one flight
_HIGHEST = 1.0  # above the cell's top


def arc_tracks(field: Gyration, rays: Array, phases: Array) -> Array:
    """What crosses a side, or rises far above the cell, is left out."""
    tracks = [np.zeros(0, FLIGHT)]
    for ray, phase in zip(rays[phases > 0], phases[phases > 0], strict=True):
        orbit = orbit_of(field, ray)
        steps = int(min(phase / _STEP + 1, _MOST_STEPS))
        path = np.array(
            [point_at(orbit, each) for each in np.linspace(0, min(phase, steps * _STEP), steps + 1)]
        )
        points = np.array([folded(field.cell, tuple(point), (0.0, 0.0, 0.0))[0] for point in path])
        pieces = np.zeros(steps, FLIGHT)
        pieces["start"] = points[:-1]
        pieces["end"] = points[1:]
        pieces["fate"] = CROSSED
        for name in ("history", "generation", "energy"):
            pieces[name] = ray[name]
        is_whole = np.isclose(*(np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (path, points)))
        tracks.append(pieces[is_whole & (points[1:, 2] < field.cell.half[2] + _HIGHEST)])
    return np.concatenate(tracks)
