"""Beams on all cores, in batches whose random numbers do not depend on the thread that runs them."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import length_in
from raysee._core.random import stream
from raysee._core.threads import ordered_map
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._tally import REPLICATES
from raysee.flat._models import Model
from raysee.flat._tally import (
    DIFFUSE_COSINE,
    Incidence,
    SlabTally,
    added,
    empty_tally,
)
from raysee.materials._material import THINNEST_NM
from raysee.scattering._electron import empty_stack

BATCH = 32 * REPLICATES


class Point(NamedTuple):
    energy: float
    angle: float | str
    primaries: int
    first: int = 0  # primaries before this one have been run already


class Simulation(NamedTuple):
    """What all the points of one simulation share."""

    model: Model
    edges: Array  # of the emitted spectrum
    thickness: float
    seed: int
    threads: int


def thickness_nm(thickness: float | str | None) -> float:
    """A slab's thickness, which is infinite if none is given."""
    if thickness is None:
        return math.inf
    if (nanometres := length_in("nm", "thickness", thickness)) < THINNEST_NM:
        raise RayseeError(
            f"A thickness of {nanometres:g} nm is less than one atom. A bare number is in nm; "
            "or give a unit, as in 0.02um."
        )
    return nanometres


def primaries_by_replicate(primaries: int) -> Array:
    """How a number of primaries is dealt among the replicates."""
    return primaries // REPLICATES + (np.arange(REPLICATES) < primaries % REPLICATES)


def warm_up(simulation: Simulation) -> None:
    """Compile or load the kernel, so that it is not timed."""
    _run_batch(simulation, Point(1.0, 0.0, 0))


def run_points(
    simulation: Simulation, points: Sequence[Point], advance: Callable[[float], None]
) -> list[SlabTally]:
    """One tally a point. `advance` is told the fraction of the work that is done."""
    tallies = [empty_tally(simulation.edges) for _ in points]
    work = sum(_cost(point) for point in points)
    done = 0.0
    jobs = ((index, batch) for index, point in enumerate(points) for batch in _batches(point))
    for (index, batch), tally in ordered_map(
        lambda job: (job, _run_batch(simulation, job[1])), jobs, simulation.threads
    ):
        tallies[index] = added(tallies[index], tally)
        done += _cost(batch)
        advance(min(done / work, 1.0))
    return tallies


def _batches(point: Point) -> Iterator[Point]:
    for first in range(point.first, point.primaries, BATCH):
        yield point._replace(first=first, primaries=min(first + BATCH, point.primaries))


def _cost(point: Point) -> float:
    return (point.primaries - point.first) * (point.energy + 20)


def _run_batch(simulation: Simulation, batch: Point) -> SlabTally:
    cosine = DIFFUSE_COSINE if batch.angle == DIFFUSE else math.cos(math.radians(float(batch.angle)))
    beam = Incidence(batch.energy, cosine, simulation.thickness, batch.primaries - batch.first)
    tally = empty_tally(simulation.edges)
    state = stream(simulation.seed, batch.energy, batch.angle, batch.first)
    simulation.model.transport(simulation.model.tables, beam, tally, empty_stack(1), state)
    return tally
