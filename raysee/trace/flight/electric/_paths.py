"""Flying a wave of rays through the cell's electric field, so that the methods see only how each ends."""

import math
from collections.abc import Iterator

import numpy as np

from raysee._core.types import Array
from raysee.trace._bank import Bank
from raysee.trace._field import Field
from raysee.trace.flight.electric._backward import (
    Faces,
    draw_strikes,
    faces_of,
    keep_those_from_afar,
    start_at_the_wall,
)
from raysee.trace.flight.electric._motion import Fields
from raysee.trace.flight.electric._pool import LegNotes, Pool
from raysee.trace.flight.electric._primaries import raise_primaries, start_of
from raysee.trace.flight.helix._arrivals import share_from_afar
from raysee.trace.flight.helix._gyration import SLOWEST_EV, Gyration
from raysee.trace.flight.helix._orbits import gyration
from raysee.trace.potential._potential import Potential
from raysee.trace.potential._spline import spline_of
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import CLEARANCE, FAR
from raysee.trace.scene._scene import Scene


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
        primaries_fly_backward=False,
    )


def _is_quicker_backward(faces: Faces, kinetic_energy: float, energy: float) -> bool:
    """Forward, the share that strikes is the collection over K / W. Backward, it is that over the area."""
    return kinetic_energy > faces.area_ratio * energy


class Paths:
    """The flights of one batch."""

    def __init__(
        self, scene: Scene, field: Field, potential: Potential, bank: Bank, note: LegNotes | None = None
    ) -> None:
        self._bank = bank
        fields = scene.derived((field, potential), lambda: _fields(scene, field, potential))
        self._gyration = fields.gyration
        self._start = start_of(bank.source, fields, potential.depth * potential.scale / scene.scale)
        self._strikes = None
        bank.on_flat[:] = 0
        if note:
            fields = fields._replace(uncast_above=FAR)
        elif bank.source.is_diffuse and not field.is_parallel:
            faces = scene.derived("faces to strike", lambda: faces_of(scene))
            if _is_quicker_backward(faces, self._start.kinetic_energy, bank.source.energy):
                fields = fields._replace(primaries_fly_backward=True)
                self._strikes = draw_strikes(scene, faces, bank.source)
                bank.on_flat[:] = bank.launched * self._share_from_afar() / faces.area_ratio
        self._pool = Pool(scene, fields, 2 * bank.width, note)

    def waves(self) -> Iterator[tuple[Array, Hits]]:
        """Rays at the ends of their flights, and what they met."""
        bank = self._bank
        pool = self._pool
        while bank.has_rays or pool.flying:
            if bank.has_rays and pool.flying <= bank.width:
                rays, _ = next(bank.waves())
                self._place_primaries(rays)
                pool.add(rays)
            rays, ends = pool.fly(bank.histories)
            if self._strikes is not None:
                keep_those_from_afar(self._strikes, rays, ends)
            for first in range(0, len(rays), bank.width):
                wave = slice(first, first + bank.width)
                yield rays[wave], Hits(*(each[wave] for each in ends))

    def _place_primaries(self, rays: Array) -> None:
        bank = self._bank
        if self._strikes is None:
            raise_primaries(
                self._start, self._gyration, rays, bank.histories, bank.source.random, bank.on_flat
            )
        else:
            start_at_the_wall(self._strikes, rays)

    def _share_from_afar(self) -> float:
        """Of the cosine law, on a flat wall."""
        speed = max(self._bank.source.energy, SLOWEST_EV) ** 0.5
        return share_from_afar(self._gyration, speed) if self._start.is_selected else 1.0
