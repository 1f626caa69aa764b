"""The energies of the electrons that a walk stands for: exact after one hit, and sampled after more."""

from typing import TypeAlias

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._directions import LAWS
from raysee.emission._draw import energy_at_node, nearby_node
from raysee.emission._lookup import (
    ELASTIC,
    FAST,
    SLOW,
    PackedTables,
    TableIndex,
    angle_interval,
    at_energy,
    locate,
    mean_daughters,
    node_total,
)
from raysee.emission._tally import BINS_BELOW_SPLIT
from raysee.trace.methods.walk._groups import Groups
from raysee.trace.methods.walk._paths import Paths, Step
from raysee.trace.methods.walk._tally import WalkTally
from raysee.trace.tallies import _columns as columns

_SPECTRA_A_WALK = 3

WeightedEnergy: TypeAlias = tuple[float, float]


@inlined_kernel
def note_single_hit(groups: Groups, hit: Step, replicate: int, tally: WalkTally) -> None:
    """Note a walk that left after one hit, whose spectrum is added exactly later."""
    angle, part = angle_interval(groups.walls, hit["wall"], np.float64(hit["cosine"]))
    counts = tally.single_hits[replicate, hit["wall"]]
    directed = groups.walls.directed[hit["wall"]]
    for law in range(counts.shape[1]):
        weight = hit["weight"] * (tally.likelihoods[0, law] if directed and not hit["exposed"] else 1.0)
        counts[angle, law] += weight * (1 - part)
        counts[angle + 1, law] += weight * part


def finished_sums(groups: Groups, tally: WalkTally) -> Array:
    """The tally's sums without their padding, and with the exact spectra of the walks that hit once."""
    primaries = np.arange(len(groups.energy))
    sums = tally.sums[..., : len(primaries)].copy()
    for wall in range(len(groups.direct)):
        angles = np.flatnonzero(tally.single_hits[:, wall].any(axis=(0, 2)))
        by_law = tally.single_hits[:, wall, angles].transpose(1, 0, 2)
        weights = by_law[:, None] @ groups.direct_laws[wall, angles]  # by angle, channel, replicate, primary
        direct = groups.direct[wall, angles]
        for channel, bins in ((SLOW, slice(BINS_BELOW_SPLIT)), (FAST, slice(BINS_BELOW_SPLIT, None))):
            sums[:, columns.SPECTRUM :][:, bins] += np.einsum(
                "arp,abp->rbp", weights[:, channel], direct[:, bins]
            )
        elastic = groups.yields[wall, angles, columns.ELASTIC, : len(primaries)]
        sums[:, groups.own_column, primaries] += np.einsum("arp,ap->rp", weights[:, ELASTIC], elastic)
        sums[:, columns.ENERGY] += np.einsum("acrp,acp->rp", weights, groups.direct_energy[wall, angles])
    return sums


@inlined_kernel
def _daughters(
    walls: PackedTables, table_index: TableIndex, node: tuple[int, int], weight: float, likelihoods: Array
) -> tuple[float, float, float]:
    """The weight of each channel's daughters that go the walk's way."""
    yields = walls.yields[table_index.wall, node[0], node[1]]
    scale = (
        weight
        * mean_daughters(walls, table_index)
        / (node_total(walls, table_index.wall, node[0], node[1]) + 1e-300)
    )
    if not walls.directed[table_index.wall]:
        return scale * yields[SLOW], scale * yields[FAST], scale * yields[ELASTIC]
    shares = walls.directions[table_index.wall, node[0], node[1]]
    slow = 0.0
    fast = 0.0
    elastic = 0.0
    for law in range(len(LAWS)):
        slow += shares[SLOW, law] * likelihoods[law]
        fast += shares[FAST, law] * likelihoods[law]
        elastic += shares[ELASTIC, law] * likelihoods[law]
    return scale * yields[SLOW] * slow, scale * yields[FAST] * fast, scale * yields[ELASTIC] * elastic


@inlined_kernel
def _scatter_pair(
    walls: PackedTables,
    hit: Step,
    likelihoods: Array,
    fast: WeightedEnergy,
    slow: WeightedEnergy,
    random: Array,
) -> tuple[WeightedEnergy, WeightedEnergy]:
    """Two weighted electrons stand for those that have never been slow and for the rest, at one hit.

    A single electron would now and then stay fast through many hits, and gain an enormous weight.
    """
    table_index = locate(walls, hit["wall"], fast[0], np.float64(hit["cosine"]))
    node = nearby_node(walls, table_index, random)
    slowed, inelastic, elastic = _daughters(walls, table_index, node, fast[1], likelihoods)
    channel = FAST if uniform(random) * (inelastic + elastic) < inelastic else ELASTIC
    fast = energy_at_node(walls, table_index, node, channel, uniform(random)), inelastic + elastic
    weight, channel = slowed, SLOW
    if slow[1] > 0:
        slow_site = at_energy(walls, table_index, slow[0])
        slow_node = nearby_node(walls, slow_site, random)
        inelastic, _, elastic = _daughters(walls, slow_site, slow_node, slow[1], likelihoods)
        weight += inelastic + elastic
        choice = uniform(random) * weight
        if choice < inelastic + elastic:
            table_index = slow_site
            node = slow_node
            channel = SLOW if choice < inelastic else ELASTIC
    return fast, (energy_at_node(walls, table_index, node, channel, uniform(random)), weight)


@inlined_kernel
def sample_spectra(
    groups: Groups, paths: Paths, hits: int, weight: float, tally: WalkTally, sums: Array
) -> None:
    """Send electrons along the walk for a few primary energies, picked at random."""
    primaries = len(groups.energy)
    first = int(uniform(tally.random) * primaries)
    count = min(primaries, _SPECTRA_A_WALK)
    for turn in range(first, first + count):
        primary = turn - primaries if turn >= primaries else turn
        fast = (groups.energy[primary], weight * primaries / count)
        slow = (0.0, 0.0)
        if groups.transfer.shape[2] == 0:  # every daughter is elastic
            fast = fast[0], fast[1] * tally.scores[hits & 1, columns.ELASTIC, primary]
        else:
            for index in range(hits - 1, -1, -1):
                hit = paths.steps[tally.route[index]]
                likelihoods = tally.likelihoods[index]
                fast, slow = _scatter_pair(groups.walls, hit, likelihoods, fast, slow, tally.random)
        for energy, share in (fast, slow):
            if share > 0:
                sums[columns.of_energy(energy), primary] += share
                sums[columns.ENERGY, primary] += share * energy
