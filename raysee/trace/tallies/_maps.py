"""Sums by triangle and by depth, and the record of one flight, for the maps."""

from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.types import Array
from raysee.trace.flight._straight import FLOOR
from raysee.trace.scene._scene import Scene

LAYERS = 40
HITS, EMITTED, DEPOSITED = range(3)
IN_SOLID = -1
"""The fate of a flight between two collisions."""

FLIGHT = np.dtype(
    [
        ("start", np.float64, 3),
        ("end", np.float64, 3),
        ("energy", np.float64),
        *((name, np.int32) for name in ("history", "generation", "fate")),
    ],
    align=True,
)


class MapTally(NamedTuple):
    source: Array  # as `Scene.source`
    top: float
    by_triangle: Array  # by quantity; the last column is the floor
    by_layer: Array


def map_tally(scene: Scene) -> MapTally:
    """Empty sums for each triangle and layer of a scene."""
    by_triangle = np.zeros((3, len(scene.surface.faces) + 1))
    return MapTally(
        scene.source.astype(np.int32, copy=False), scene.cell.half[2], by_triangle, np.zeros((3, LAYERS))
    )


def no_map_tally() -> MapTally:
    """What stands in for them where no maps are wanted."""
    return MapTally(np.zeros(0, np.int32), 0.0, np.zeros((3, 0)), np.zeros((3, 0)))


@inlined_kernel
def add_at(tally: MapTally, quantity: int, triangle: int, height: float, amount: float) -> None:
    """`triangle` is one of the scene's. What lies below the floor counts to the lowest layer."""
    tally.by_triangle[quantity, FLOOR if triangle == FLOOR else tally.source[triangle]] += amount
    layer = (tally.top - height) / (2 * tally.top + 1e-5) * LAYERS
    tally.by_layer[quantity, int(min(max(layer, 0.0), LAYERS - 1.0))] += amount
