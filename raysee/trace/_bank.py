"""The bank: the rays of one batch that wait to fly, handed out in waves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.jit import by_reference, inlined_kernel, kernel
from raysee._core.types import Array
from raysee._core.vectors import load
from raysee.scattering._electron import MOST_ELECTRONS
from raysee.trace._ray import RAY, Ray
from raysee.trace._sources import Source, launch
from raysee.trace.scene._cell import RIM, Cell, to_side

MOST_FLIGHTS = 200_000
"""A primary whose descendants have flown this often is given up."""

_MOST_DAUGHTERS = 1 << 18  # of one wave


@by_reference
class Histories(NamedTuple):
    """What the batch keeps about each primary and its descendants."""

    replicate: Array
    flights: Array
    escapes: Array
    lost: Array  # whether one of them slipped through the surface
    missed: Array  # whether the primary left by the top, or was given up, before it struck
    most_flights: int


class Bank:
    """The newest rays fly first, so few wait, and a history that multiplies without end soon stands out."""

    def __init__(self, cell: Cell, source: Source, widest: int, most_daughters: int) -> None:
        self._cell = cell
        self.source = source
        self._multiplies = most_daughters > 1
        self.width = max(1, min(max(len(source.rank), 1024), widest, _MOST_DAUGHTERS // most_daughters))
        self._stack = np.empty(2 * self.width, RAY)
        self._waiting = 0
        self._next_primary = 0
        self.born = np.empty(self.width * most_daughters + MOST_ELECTRONS, RAY)
        zeros = np.zeros_like(source.replicate)
        self.histories = Histories(
            source.replicate, zeros, zeros.copy(), zeros.astype(bool), zeros.astype(bool), MOST_FLIGHTS
        )
        self.flights = 0
        self.on_flat = self.launched.astype(float)  # as a `Tally`'s; a flight that moves the source sets it

    @property
    def has_rays(self) -> bool:
        return self._waiting > 0 or self._next_primary < len(self.source.rank)

    def waves(self) -> Iterator[tuple[Array, Array]]:
        """Rays, topped up with new primaries, and how far the caster must look along each."""
        distances = np.empty(self.width, np.float32)
        while self.has_rays:
            fresh = min(max(self.width - self._waiting, 0), len(self.source.rank) - self._next_primary)
            top = self._waiting + fresh
            if fresh:
                launch(self._cell, self.source, self._next_primary, self._stack[self._waiting : top])
                self._next_primary += fresh
            self._waiting = max(top - self.width, 0)
            rays = self._stack[self._waiting : top]
            if _count_flights(self._cell, rays, self.histories, distances) and self._multiplies:
                self._refuse_runaway()
            self.flights += len(rays)
            yield rays, distances[: len(rays)]

    def keep(self, rays: Array) -> None:
        """As bytes they are copied several times faster."""
        if self._waiting + len(rays) > len(self._stack):
            self._stack = np.concatenate([self._stack, np.empty(self._waiting + len(rays), RAY)])
        self._stack[self._waiting :][: len(rays)].view(np.uint8)[:] = rays.view(np.uint8)
        self._waiting += len(rays)

    @property
    def lost(self) -> int:
        return int(((self.histories.flights > MOST_FLIGHTS) | self.histories.lost).sum())

    @property
    def launched(self) -> Array:
        """The primaries of each replicate."""
        return np.bincount(self.source.replicate)

    @property
    def struck(self) -> Array:
        """Those of them that reached the wall, or passed through it."""
        return np.bincount(self.source.replicate[~self.histories.missed], minlength=len(self.source.size))

    def _refuse_runaway(self) -> None:
        """A rare electron that slipped into a closed solid is merely lost: nothing of it escapes."""
        overdue = self.histories.flights > MOST_FLIGHTS
        if overdue.sum() > min(3, len(overdue) // 1000) or self.histories.escapes[overdue].max() > 30:
            raise RayseeError(
                f"The cascade multiplies without end (a runaway): one primary's descendants made "
                f"{MOST_FLIGHTS:,} flights, so there is no finite yield. Use a lower yield, a wall whose "
                "daughters lose energy, or a more open structure."
            )


@kernel
def _count_flights(cell: Cell, rays: Array, histories: Histories, distances: Array) -> bool:
    """Set each ray's reach and count its flight. Say whether a history has used up its flights."""
    overdue = False
    for index in range(len(rays)):
        ray = rays[index]
        distances[index] = to_side(cell, load(ray["origin"]), load(ray["direction"]), RIM)
        histories.flights[ray["history"]] += 1
        overdue |= histories.flights[ray["history"]] > histories.most_flights
    return overdue


@inlined_kernel
def is_abandoned(histories: Histories, ray: Ray) -> bool:
    """Whether a ray's history has used up its flights."""
    return bool(histories.flights[ray["history"]] > histories.most_flights)
