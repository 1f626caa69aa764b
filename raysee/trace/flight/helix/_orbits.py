"""Flying a wave of rays in a magnetic field, so that the methods see only how each flight ends."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from raysee._core.types import Array
from raysee.trace._bank import Bank
from raysee.trace._field import Field
from raysee.trace._ray import RAY
from raysee.trace.flight.helix._arrivals import redraw_until_from_afar
from raysee.trace.flight.helix._chords import Chords, aim, empty_chords, follow
from raysee.trace.flight.helix._gyration import Gyration
from raysee.trace.flight.helix._tight import TIGHT_BELOW, run_ahead, search
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._faces import face_tree
from raysee.trace.scene._scene import Scene

ArcNotes: TypeAlias = Callable[[Gyration, Array, Array], None]
"""Is told the rays of a wave as they started, and the phase that each has flown."""

_SLOW_EV = 0.5  # slower electrons are too few for their cost to matter


def gyration(scene: Scene, field: Field) -> Gyration:
    radius = field.gyroradius(1.0)
    sheath_acceleration = field.sheath_field * radius / 2  # E / (B v) = e E r / (m v²), and m v² is 2 eV
    return Gyration(
        scene.cell,
        field.axis,
        radius / scene.size_m,
        sheath_acceleration,
        field.recapture,
        scene.mean_chord_length,
    )


class Orbits:
    """The flights of one batch."""

    def __init__(self, scene: Scene, field: Field, bank: Bank, note: ArcNotes | None = None) -> None:
        self._scene = scene
        self._field = gyration(scene, field)
        self._bank = bank
        self._note = note
        self._is_plasma = bank.source.is_diffuse and field.is_tilted and not field.is_parallel
        self._search = None
        if self._field.radius * math.sqrt(_SLOW_EV) < TIGHT_BELOW * self._field.mean_chord_length:
            tree = scene.derived("faces", lambda: face_tree(*scene.mesh, -scene.cell.half[2]))
            self._search = search(tree, self._field.mean_chord_length)

    def waves(self) -> Iterator[tuple[Array, Hits]]:
        """The rays of each wave whose flight has ended, and what they met. The others go back to the bank."""
        field = self._field
        bank = self._bank
        room = empty_chords(bank.width)
        going_on = np.empty(bank.width, RAY)
        for rays, _ in bank.waves():
            if self._is_plasma:
                redraw_until_from_afar(field, rays, bank.histories, bank.source.random)
            starts = rays.copy() if self._note else rays
            chords = Chords(*(each[: len(rays)] for each in room))
            chords.turn[:] = chords.flown[:] = 0
            if self._search is not None:
                run_ahead(field, self._search, rays, chords, bank.histories)
            aim(field, rays, chords)
            hits = self._scene.cast(rays["origin"], chords.direction, chords.reach)
            count = follow(field, rays, chords, hits, bank.histories, going_on)
            if self._note:
                self._note(field, starts, chords.flown)
            if ended := len(rays) - count:
                yield rays[:ended], Hits(*(each[:ended] for each in hits))
            bank.keep(going_on[:count])
