"""What goes into a slab, and the tally of what comes out."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._lookup import SPLIT_EV
from raysee.emission._tally import EXIT_EDGES, REPLICATES
from raysee.scattering._electron import Electron

DIFFUSE_COSINE = -1.0
SCORES = ("secondary_yield", "backscatter_yield", "elastic_yield", "transmitted", "mean_energy")
_SECONDARY, _BACKSCATTER, _ELASTIC, _TRANSMITTED, _ENERGY = range(len(SCORES))
_EXIT_BINS = len(EXIT_EDGES) - 1


class Incidence(NamedTuple):
    energy: float
    cosine: float  # or DIFFUSE_COSINE
    thickness: float  # of the slab, in nm
    primaries: int


class SlabTally(NamedTuple):
    """Sums by replicate. The spectrum leaves out the electrons that kept the primary's energy."""

    scores: Array
    spectrum: Array
    exits: Array
    edges: Array


def empty_tally(edges: Array) -> SlabTally:
    scores, spectrum, exits = (np.zeros((REPLICATES, n)) for n in (len(SCORES), len(edges) - 1, _EXIT_BINS))
    return SlabTally(scores, spectrum, exits, edges)


def added(one: SlabTally, other: SlabTally) -> SlabTally:
    return SlabTally(
        one.scores + other.scores, one.spectrum + other.spectrum, one.exits + other.exits, one.edges
    )


@inlined_kernel
def primary(beam: Incidence, state: Array) -> Electron:
    """It travels down and towards +x. An electron's place is its depth, in nm."""
    cosine = math.sqrt(uniform(state)) if beam.cosine == DIFFUSE_COSINE else beam.cosine
    return Electron(beam.energy, (math.sqrt(1 - cosine * cosine), 0.0, -cosine), 1.0, (0.0,))


@inlined_kernel
def count_exit(tally: SlabTally, replicate: int, beam: Incidence, electron: Electron, mirrored: bool) -> None:
    """Score an electron that has reached the vacuum, on either side. One that is `mirrored` never got in."""
    scores, (energy, direction, weight, _) = tally.scores[replicate], electron
    if direction[2] < 0:
        scores[_TRANSMITTED] += weight
        return
    scores[_SECONDARY if energy < SPLIT_EV else _BACKSCATTER] += weight
    scores[_ENERGY] += weight * energy
    right_angles = math.acos(min(direction[2], 1.0)) / (math.pi / 2)
    tally.exits[replicate, min(int(right_angles * _EXIT_BINS), _EXIT_BINS - 1)] += weight
    if energy == beam.energy:
        scores[_ELASTIC] += weight
        return
    place = 0
    while place < len(tally.edges) - 2 and tally.edges[place + 1] <= energy:
        place += 1
    tally.spectrum[replicate, place] += weight
