"""What goes into a slab, and the tally of what comes out."""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._exits import CHANNELS, MIRRORED, SECTORS, ZONES, sector_of, zone_of
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV
from raysee.emission._tally import EXIT_EDGES, REPLICATES, bin_of
from raysee.scattering._electron import Electron

DIFFUSE_COSINE = -1.0
SCORES = ("secondary_yield", "backscatter_yield", "elastic_yield", "transmitted", "mean_energy")
_SECONDARY, _BACKSCATTER, _ELASTIC, _TRANSMITTED, _ENERGY = range(len(SCORES))
_EXIT_BINS = len(EXIT_EDGES) - 1
_ZONES = 2 * ZONES
_SECTORS = 4 * SECTORS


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
    directions: Array  # by channel, zone and sector, over all replicates
    mirrored: Array  # the primaries that never got in
    edges: Array

    def emitted(self) -> Array:
        """All that left the front, by replicate."""
        return np.asarray(self.scores[:, _SECONDARY] + self.scores[:, _BACKSCATTER])

    def coarse_directions(self) -> Array:
        """On the zones and sectors of a result."""
        return np.asarray(self.directions.reshape(len(CHANNELS), ZONES, 2, SECTORS, 4).sum(axis=(2, 4)))


def empty_tally(edges: Array) -> SlabTally:
    """A slab's tally, before any primary."""
    scores, spectrum, exits = (np.zeros((REPLICATES, n)) for n in (len(SCORES), len(edges) - 1, _EXIT_BINS))
    directions = np.zeros((len(CHANNELS), _ZONES, _SECTORS))
    return SlabTally(scores, spectrum, exits, directions, np.zeros(REPLICATES), edges)


def added(one: SlabTally, other: SlabTally) -> SlabTally:
    """The sum of two tallies of one point."""
    return SlabTally._make([*map(np.add, one[:-1], other[:-1]), one.edges])


@inlined_kernel
def primary(beam: Incidence, state: Array) -> Electron:
    """It travels down and towards +x. An electron's position is its depth, in nm."""
    cosine = math.sqrt(uniform(state)) if beam.cosine == DIFFUSE_COSINE else beam.cosine
    return Electron(beam.energy, (math.sqrt(1 - cosine * cosine), 0.0, -cosine), 1.0, (0.0,))


@inlined_kernel
def count_exit(tally: SlabTally, replicate: int, beam: Incidence, electron: Electron, mirrored: bool) -> None:
    """Score an electron that has reached the vacuum, on either side. One that is `mirrored` never got in."""
    scores = tally.scores[replicate]
    energy, direction, weight, _ = electron
    if direction[2] < 0:
        scores[_TRANSMITTED] += weight
        return
    scores[_SECONDARY if energy < SPLIT_EV else _BACKSCATTER] += weight
    scores[_ENERGY] += weight * energy
    tally.mirrored[replicate] += mirrored
    tally.exits[replicate, zone_of(direction[2], _EXIT_BINS)] += weight
    channel = ELASTIC if energy == beam.energy else SLOW if energy < SPLIT_EV else FAST
    zone = zone_of(direction[2], _ZONES)
    sector = sector_of(direction[0], direction[1], _SECTORS)
    tally.directions[MIRRORED if mirrored else channel, zone, sector] += weight
    if channel == ELASTIC:
        scores[_ELASTIC] += weight
        return
    tally.spectrum[replicate, bin_of(tally.edges, energy)] += weight
