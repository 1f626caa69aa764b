"""Primaries: how a run is dealt into batches, and where each primary starts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import stream
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee._core.vectors import cosine_direction, store
from raysee.emission._tally import REPLICATES
from raysee.trace._field import Field
from raysee.trace._ray import NO_STEP
from raysee.trace.scene._cell import CLEARANCE, Cell

if TYPE_CHECKING:
    from raysee.trace.potential._potential import Potential

GRAZING = 89.99
"""A beam at 90° would never land, so it is traced at this angle."""

_SMALLEST_BATCH = 8192
_LARGEST_BATCH = 65536
_BATCHES_WANTED = 8
_GOLDEN = (5**0.5 - 1) / 2
_ROOT_2 = 2**0.5 - 1
_ROOT_3 = 3**0.5 - 1


class Beam(NamedTuple):
    """Primaries of one direction. A walk serves all of `energy` at once; a cascade has just one."""

    energy: tuple[float, ...]
    angle: float | str
    azimuth: float
    field: Field = Field()
    potential: "Potential | None" = None  # of the sheath's field, if that enters the structure


class Batch(NamedTuple):
    """The primaries from `start` to `stop` of one round, which has `shares[r]` of them in replicate r."""

    beam: Beam
    key: tuple[object, ...]  # names the round's random numbers
    shares: Array
    start: int
    stop: int


class Source(NamedTuple):
    """A batch as kernels see it."""

    energy: float
    direction: tuple[float, float, float]  # all zero for a diffuse beam
    replicate: Array  # of each primary, counted from the batch's first
    rank: Array  # of each primary within its replicate
    size: Array  # of each replicate
    shifts: Array  # five random numbers a replicate
    random: Array  # a stream, for flights that draw their primaries anew

    @property
    def is_diffuse(self) -> bool:
        return self.direction[2] == 0


def batches(beam: Beam, key: tuple[object, ...], primaries: int) -> Iterator[Batch]:
    """The cut depends on the number of primaries alone, so any number of threads gives the same result."""
    shares = primaries // REPLICATES + (np.arange(REPLICATES) < primaries % REPLICATES)
    count = -(-primaries // int(np.clip(primaries // _BATCHES_WANTED + 1, _SMALLEST_BATCH, _LARGEST_BATCH)))
    for index in range(count):
        yield Batch(beam, key, shares, primaries * index // count, primaries * (index + 1) // count)


def source_of(batch: Batch) -> tuple[slice, Source]:
    """The replicates that a batch belongs to, and its primaries."""
    ends = np.cumsum(batch.shares)
    counts = np.diff(np.clip(np.append(0, ends), batch.start, batch.stop))
    first, last = np.flatnonzero(counts)[[0, -1]]
    span = slice(first, last + 1)
    replicate = np.repeat(np.arange(last + 1 - first, dtype=np.int32), counts[span])
    rank = np.arange(batch.start, batch.stop) - (ends - batch.shares)[span][replicate]
    shifts = np.random.default_rng(stream(*batch.key)).random((REPLICATES, 5))
    random = stream(*batch.key, batch.start, "source")
    beam = batch.beam
    return span, Source(
        beam.energy[0], direction_of(beam), replicate, rank, batch.shares[span], shifts[span], random
    )


def direction_of(beam: Beam) -> tuple[float, float, float]:
    """The unit vector with which a beam crosses the cell's top; all zero if it is diffuse."""
    if beam.angle == DIFFUSE:
        return 0.0, 0.0, 0.0
    polar, azimuth = np.radians([min(float(beam.angle), GRAZING), beam.azimuth])
    return (
        float(np.sin(polar) * np.cos(azimuth)),
        float(np.sin(polar) * np.sin(azimuth)),
        float(-np.cos(polar)),
    )


@inlined_kernel
def _wrap(value: float) -> float:
    return float(value - np.floor(value))


@kernel
def launch(cell: Cell, source: Source, first: int, rays: Array) -> None:
    """Fill `rays` with the batch's primaries from `first` on.

    A replicate's primaries follow a lattice along strips of the cell, shifted at random. So each is uniform
    over the cell, together they cover it evenly, and neighbours in the batch meet the same triangles.
    """
    for index in range(len(rays)):
        ray = rays[index]
        history = first + index
        rank = source.rank[history]
        size = source.size[source.replicate[history]]
        shift = source.shifts[source.replicate[history]]
        strips = np.floor(np.sqrt(size / 16)) + 1
        along = (rank + shift[0]) / size * strips
        x = _wrap((np.floor(along) + _wrap(rank * _GOLDEN + shift[1])) / strips + shift[2])
        x = (2 * x - 1) * cell.beam_half[0]
        y = (2 * _wrap(along) - 1) * cell.beam_half[1]
        store(ray["origin"], (x, y, cell.half[2] + CLEARANCE))
        direction = source.direction
        if direction[2] == 0:
            u = _wrap(rank * _ROOT_2 + shift[3])
            v = _wrap(rank * _ROOT_3 + shift[4])
            direction = cosine_direction((0.0, 0.0, -1.0), u, v)
        store(ray["direction"], direction)
        ray["history"] = history
        ray["generation"] = 0
        ray["step"] = NO_STEP
        ray["energy"] = source.energy
        ray["weight"] = 1.0
        ray["flips"] = 0
