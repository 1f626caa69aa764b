"""Electrons among the facets of a Gaussian rough surface, followed with no mesh.

In Smith's model (IEEE Trans. Antennas Propag. 15, 668, 1967) a facet's slope does not depend on its height.
Heitz, Hanika, d'Eon and Dachsbacher (ACM Trans. Graph. 35, 58, 2016) extend it to any number of hits.
A height is given by its rank: the share of the surface that lies below it.
"""

import math
from typing import NamedTuple

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee._core.vectors import Vector, dot, unit
from raysee.emission._draw import draw_daughter
from raysee.emission._exits import MIRRORED, SECTORS, ZONES, sector_of, zone_of
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV, PackedTables, locate, mean_daughters
from raysee.emission._tally import bin_of

_MIRROR_COSINE = math.cos(math.radians(3))  # an elastic electron this near the mirror's way counts as such
_LEAST_WEIGHT = 1e-4
_MOST_HITS = 200
_GOLDEN = (5**0.5 - 1) / 2


class FacetTally(NamedTuple):
    """Sums over the primaries of one energy and angle."""

    edges: Array  # of the spectrum's bins
    spectrum: Array  # of the inelastic electrons
    directions: Array  # by channel, zone and sector


@inlined_kernel
def _shadowing(direction: Vector, slope: float) -> float:
    """Smith's Λ. An electron that rises from the rank r escapes with the probability r^Λ."""
    steepness = direction[2] / (slope * math.sqrt(max(1 - direction[2] ** 2, 1e-30)))
    return (math.exp(-(steepness**2)) / (steepness * math.sqrt(math.pi)) - math.erfc(steepness)) / 2


@inlined_kernel
def _gaussian(random: Array) -> float:
    return math.sqrt(-2 * math.log(uniform(random))) * math.cos(2 * math.pi * uniform(random))


@inlined_kernel
def _seen_slope(offset: float, random: Array) -> float:
    """A number t with the density max(t + offset, 0) exp(−t²/2), by rejection from max(t, 0) + offset."""
    while True:
        if uniform(random) * (offset * math.sqrt(2 * math.pi) + 1) < offset * math.sqrt(2 * math.pi) > 0:
            t = _gaussian(random)
        else:
            t = math.sqrt(min(offset, 0.0) ** 2 - 2 * math.log(uniform(random)))
        if uniform(random) * (max(t, 0.0) + max(offset, 0.0)) < t + offset:
            return t


@inlined_kernel
def _facet_met(direction: Vector, slope: float, random: Array) -> Vector:
    """The normal of a facet, each as likely as the area that it shows to the electron."""
    sigma = slope / math.sqrt(2)  # along one axis
    level = math.hypot(direction[0], direction[1])
    x, y = (direction[0] / level, direction[1] / level) if level > 1e-9 else (1.0, 0.0)
    ahead = sigma * _seen_slope(-direction[2] / (sigma * max(level, 1e-9)), random)
    aside = sigma * _gaussian(random)
    return unit((-ahead * x + aside * y, -ahead * y - aside * x, 1.0))


@inlined_kernel
def _count(
    tally: FacetTally, beam: Vector, primary: float, energy: float, way: Vector, weight: float
) -> None:
    channel = SLOW if energy < SPLIT_EV else FAST
    if energy == primary:
        channel = MIRRORED if dot(way, (beam[0], beam[1], -beam[2])) > _MIRROR_COSINE else ELASTIC
    else:
        tally.spectrum[bin_of(tally.edges, energy)] += weight
    tally.directions[channel, zone_of(way[2], ZONES), sector_of(way[0], way[1], SECTORS)] += weight


@kernel
def trace_facets(
    wall: PackedTables,
    slope: float,
    primary: float,
    beam: Vector,
    primaries: int,
    tally: FacetTally,
    random: Array,
) -> None:
    """Tally what a beam frees from a surface of this RMS slope. The beam travels down and towards +x.

    One weighted electron stands for all that a hit frees. The part of it that would escape is counted, and
    the rest goes on to another hit.
    """
    beam_shadowing = _shadowing(beam, slope)
    for number in range(primaries):
        energy = primary
        direction = beam
        weight = 1.0
        rank = ((number * _GOLDEN + 0.5) % 1) ** (-1 / beam_shadowing)
        for _ in range(_MOST_HITS):
            normal = _facet_met(direction, slope, random)
            table_index = locate(wall, np.int64(0), energy, min(-dot(direction, normal), 1.0))  # type: ignore[arg-type]
            weight *= mean_daughters(wall, table_index)
            if weight == 0:
                break
            energy, direction = draw_daughter(wall, table_index, direction, normal, random)
            shadowing = _shadowing(direction, slope)
            escapes = rank**shadowing if direction[2] > 0 else 0.0
            if escapes > 0:
                _count(tally, beam, primary, energy, direction, weight * escapes)
            weight *= 1 - escapes
            if weight < _LEAST_WEIGHT:
                break
            rank = min(rank / (1 - uniform(random) * (1 - escapes)) ** (1 / shadowing), 1.0)
