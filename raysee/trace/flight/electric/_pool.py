"""The electrons that are in flight. A long flight stays here, and does not hold up the next wave."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from raysee._core.types import Array
from raysee.trace._bank import Histories
from raysee.trace._ray import RAY
from raysee.trace.flight.electric._legs import FLIGHT, Legs, admit, advance
from raysee.trace.flight.electric._motion import Fields
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._scene import Scene

LegNotes: TypeAlias = Callable[[Array, Array, Array], None]
"""Is told the ray of each leg, where that leg starts, and where it ends."""

_LEGS_AT_A_TIME = 12
_FEW_LEFT = 0.25


class Pool:
    """Each flight keeps its slot. `Legs.slot` lists all slots, with those of the `flying` first."""

    def __init__(self, scene: Scene, fields: Fields, size: int, note: LegNotes | None) -> None:
        self._scene = scene
        self._fields = fields
        self._note = note
        self._rays = np.empty(size, RAY)
        self._flights = np.empty(size, FLIGHT)
        origins, directions, normals = np.empty((3, size, 3), np.float32)
        reaches, distances = np.empty((2, size), np.float32)
        self._legs = Legs(np.arange(size), origins, directions, reaches)
        self._ends = Hits(np.empty(size, np.int32), distances, normals)
        self.flying = 0

    def add(self, rays: Array) -> None:
        """Start the flights of some rays."""
        free = Legs(*(each[self.flying :] for each in self._legs))
        admit(self._fields, rays, self._rays, self._flights, free)
        self.flying += len(rays)

    def fly(self, histories: Histories) -> tuple[Array, Hits]:
        """Go on for a while. Return the rays whose flights have ended, and what they met."""
        before = self.flying
        legs_flown = 0
        while self.flying == before or (self.flying > _FEW_LEFT * before and legs_flown < _LEGS_AT_A_TIME):
            legs = Legs(*(each[: self.flying] for each in self._legs))
            hits = self._scene.cast(legs.origin, legs.direction, legs.reach)
            if self._note:
                self._note(*self._segments(legs, hits))
            self.flying = advance(self._fields, self._rays, self._flights, legs, hits, self._ends, histories)
            legs_flown += 1
        ended = self._legs.slot[self.flying : before]
        return self._rays.take(ended), Hits(*(each.take(ended, axis=0) for each in self._ends))

    def _segments(self, legs: Legs, hits: Hits) -> tuple[Array, Array, Array]:
        to_floor = (legs.origin[:, 2] + self._scene.cell.half[2]) / np.maximum(-legs.direction[:, 2], 1e-9)
        ends = legs.origin + np.minimum(hits.distance, to_floor)[:, None] * legs.direction
        has_departed = self._flights["steps"][legs.slot] > 0
        return self._rays[legs.slot[has_departed]], legs.origin[has_departed], ends[has_departed]
