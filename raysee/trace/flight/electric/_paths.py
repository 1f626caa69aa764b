"""Flying a wave of rays through the cell's electric field, so that the methods see only how each ends."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from raysee._core.types import Array
from raysee.trace._bank import Bank
from raysee.trace._field import Field
from raysee.trace.flight.electric._legs import FLIGHT, Legs, advance, depart
from raysee.trace.flight.electric._motion import Fields
from raysee.trace.flight.electric._primaries import raise_primaries, start_of
from raysee.trace.flight.helix._gyration import Gyration
from raysee.trace.flight.helix._orbits import gyration
from raysee.trace.potential._potential import Potential
from raysee.trace.potential._spline import spline_of
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, FAR
from raysee.trace.scene._scene import Scene

LegNotes: TypeAlias = Callable[[Array, Array, Array], None]
"""Is told the ray of each leg, where that leg starts, and where it ends."""

_BEHIND = 0.01  # in openings: how far from a new electron the wall that it left is looked for


def _fields(scene: Scene, field: Field, potential: Potential) -> Fields:
    stretch = potential.scale / scene.scale
    strength = field.sheath_field * scene.size_m
    if field.magnetic_field:
        magnetic = gyration(scene, field)
        heights = volts = np.array([-FAR])
    else:
        magnetic = Gyration(scene.cell, field.axis, math.inf, 0.0, field.recapture, scene.mean_chord_length)
        planes = potential.grid.planes[2][:-1]
        heights = np.append(-FAR, stretch * planes[planes < potential.top])
        volts = np.append(0.0, strength * stretch * np.maximum.accumulate(potential.values.max(axis=(0, 1))))
    return Fields(
        potential=spline_of(potential, stretch),
        strength=strength,
        ceiling=stretch * potential.ceiling,
        uncast_above=scene.cell.half[2] + CLEARANCE,
        layer_heights=heights,
        layer_volts=volts[: len(heights)],
        gyration=magnetic,
        is_parallel=field.is_parallel,
    )


def _to_floor(scene: Scene, legs: Legs) -> Array:
    return np.asarray((legs.origin[:, 2] + scene.cell.half[2]) / np.maximum(-legs.direction[:, 2], 1e-9))


class Paths:
    """The flights of one batch."""

    def __init__(
        self, scene: Scene, field: Field, potential: Potential, bank: Bank, note: LegNotes | None = None
    ) -> None:
        self._scene = scene
        self._bank = bank
        self._note = note
        fields = scene.derived((field, potential), lambda: _fields(scene, field, potential))
        self._fields = fields._replace(uncast_above=FAR) if note else fields
        depth = potential.depth * potential.scale / scene.scale
        self._start = start_of(bank.source, fields, depth)
        self._flights = np.empty(bank.width, FLIGHT)

    def waves(self) -> Iterator[tuple[Array, Hits]]:
        """The rays of each wave at the end of their flights, and what they met."""
        bank = self._bank
        bank.on_flat[:] = 0
        for rays, _ in bank.waves():
            raise_primaries(
                self._start, self._fields.gyration, rays, bank.histories, bank.source.random, bank.on_flat
            )
            yield rays, self.fly(rays)

    def fly(self, rays: Array) -> Hits:
        """Take rays to the ends of their flights."""
        count = len(rays)
        reach = np.full(count, _BEHIND * self._scene.mean_chord_length, np.float32)
        legs = Legs(np.arange(count), rays["origin"].copy(), -rays["direction"], reach)
        hits = self._scene.cast(legs.origin, legs.direction, legs.reach)
        ends = Hits(*map(np.empty_like, hits))
        depart(self._fields, rays, hits, self._flights)
        while count := advance(self._fields, rays, self._flights, legs, hits, ends, self._bank.histories):
            legs = Legs(*(each[:count] for each in legs))
            hits = self._scene.cast(legs.origin, legs.direction, legs.reach)
            if self._note:
                way = np.minimum(hits.distance, _to_floor(self._scene, legs))
                self._note(rays[legs.ray], legs.origin, legs.origin + way[:, None] * legs.direction)
        return ends
