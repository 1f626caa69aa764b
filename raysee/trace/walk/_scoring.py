"""What one finished walk adds to the tallies, for every primary energy at once."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._draw import energy_at_node, nearby_node
from raysee.emission._lookup import (
    SLOW,
    Walls,
    angle_interval,
    coarse_interval,
    locate,
    mean_daughters,
    node_total,
)
from raysee.emission._tally import BINS_BELOW_SPLIT
from raysee.trace import _columns as columns
from raysee.trace._bank import MOST_FLIGHTS
from raysee.trace._ray import Ray
from raysee.trace.walk._groups import Groups
from raysee.trace.walk._paths import Paths

_SPECTRA_A_WALK = 3
_TINY = np.float32(1e-30)

WeightedEnergy: TypeAlias = tuple[float, float]


class WalkTally(NamedTuple):
    """A batch's tallies, and room to work."""

    sums: Array  # by replicate, column and primary energy
    single_hits: Array  # by replicate, wall and fine angle: the weight of walks that left after one hit
    score: Array  # by column (secondary, backscatter, elastic) and group
    product: Array  # by group
    gain: Array  # by group
    route: Array  # a walk's steps, last first
    random: Array  # for spectra alone, so that yields do not depend on how many energies there are


def walk_tally(groups: Groups, replicates: int, random: Array) -> WalkTally:
    walls, angles, _, size = groups.yields.shape
    return WalkTally(
        sums=np.zeros((replicates, *groups.direct.shape[2:])),
        single_hits=np.zeros((replicates, walls, angles)),
        score=np.empty((3, size), np.float32),
        product=np.empty(size, np.float32),
        gain=np.empty(size, np.float32),
        route=np.empty(MOST_FLIGHTS + 1, np.int32),
        random=random,
    )


@kernel
def add_single_hits(groups: Groups, tally: WalkTally) -> None:
    """Add the exact spectra of the walks that hit once to the tally's sums."""
    for replicate, wall, angle in np.ndindex(tally.single_hits.shape):
        weight = tally.single_hits[replicate, wall, angle]
        if weight > 0:
            sums, direct = tally.sums[replicate], groups.direct[wall, angle]
            for column in range(len(direct)):
                for primary in range(len(groups.energy)):
                    sums[column, primary] += weight * direct[column, primary]


def match_spectra_to_yields(sums: Array) -> None:
    """Scale the sampled spectra so that each side of 50 eV holds the yield, which is known more precisely."""
    total = sums.sum(axis=0)
    split = columns.SPECTRUM + BINS_BELOW_SPLIT
    for scaled, sampled, known in (
        (
            slice(columns.ENERGY, columns.ENERGY + 1),
            total[columns.SPECTRUM :],
            total[[columns.SECONDARY, columns.BACKSCATTER]],
        ),
        (slice(columns.SPECTRUM, split), total[columns.SPECTRUM : split], total[[columns.SECONDARY]]),
        (slice(split, None), total[split:], total[[columns.BACKSCATTER]]),
    ):
        sums[:, scaled] *= known.sum(axis=0) / np.where(sampled.any(axis=0), sampled.sum(axis=0), np.inf)


@inlined_kernel
def _lerp(low: Array, high: Array, part: np.float32, group: int) -> np.float32:
    return np.float32(low[group] + part * (high[group] - low[group]))


@inlined_kernel
def _last_hit(groups: Groups, wall: int, cosine: float, score: Array, size: int) -> None:
    angle, part = angle_interval(groups.walls, wall, cosine)
    for column in range(3):
        low, high = groups.yields[wall, angle, column], groups.yields[wall, angle + 1, column]
        for group in range(size):
            score[column, group] = _lerp(low, high, np.float32(part), group)


@inlined_kernel
def _earlier_hit(groups: Groups, wall: int, cosine: float, tally: WalkTally, size: int, u: float) -> None:
    """score ← T(cosine) · score, for the first `size` groups. `u` picks one of the two nearest angles."""
    angle, fine_part = angle_interval(groups.walls, wall, cosine)
    own, own_part = coarse_interval(groups.walls.angle, wall, angle, fine_part)
    low, high, part = groups.yields[wall, angle], groups.yields[wall, angle + 1], np.float32(fine_part)
    before, after = groups.node_total[wall, own], groups.node_total[wall, own + 1]
    own += u < own_part
    drawn, gain = groups.node_total[wall, own], tally.gain
    for group in range(size):
        total = _lerp(low[0], high[0], part, group) + _lerp(low[1], high[1], part, group)
        gain[group] = total * (drawn[group] / (_lerp(before, after, np.float32(own_part), group) + _TINY))
    stay, transfer, product, primaries = (
        groups.stay[wall, own],
        groups.transfer[wall, own],
        tally.product,
        len(groups.energy),
    )
    for column in (columns.SECONDARY, columns.BACKSCATTER):
        score = tally.score[column]
        for group in range(size):
            product[group] = stay[group] * score[group]
        for node in range(len(transfer)):
            worth, shares = score[primaries + node], transfer[node]
            if worth > 1e-20:
                for group in range(size):
                    product[group] += worth * shares[group]
        for group in range(size):
            score[group] = product[group] * gain[group]
    for primary in range(primaries):
        tally.score[columns.ELASTIC, primary] *= _lerp(
            low[columns.ELASTIC], high[columns.ELASTIC], part, primary
        )


@inlined_kernel
def _evaluate(groups: Groups, paths: Paths, step: int, tally: WalkTally, random: Array) -> int:
    """T(μ₁) … T(μₖ) · 1 from right to left, into `tally.score`. Fills `tally.route`, and returns k."""
    hits = 0
    while step >= 0:
        tally.route[hits], hit = step, paths.steps[step]
        size = len(tally.product) if hit["previous"] >= 0 else len(groups.energy)
        if hits == 0:
            _last_hit(groups, hit["wall"], hit["cosine"], tally.score, size)
        else:
            _earlier_hit(groups, hit["wall"], hit["cosine"], tally, size, uniform(random))
        step, hits = int(hit["previous"]), hits + 1
    return hits


@inlined_kernel
def _scatter_pair(
    walls: Walls, hit: Any, fast: WeightedEnergy, slow: WeightedEnergy, random: Array
) -> tuple[WeightedEnergy, WeightedEnergy]:
    """Two weighted electrons stand for those that have never been slow and for the rest, at one hit.

    A single electron would now and then stay fast through many hits, and gain an enormous weight.
    """
    site = locate(walls, hit["wall"], fast[0], hit["cosine"])
    node, daughters = nearby_node(walls, site, random), fast[1] * mean_daughters(walls, site)
    slowed = walls.yields[site.wall, node[0], node[1], SLOW] / (
        node_total(walls, site.wall, node[0], node[1]) + 1e-300
    )
    fast = (
        energy_at_node(walls, site, node, slowed + (1 - slowed) * uniform(random), uniform(random)),
        daughters * (1 - slowed),
    )
    slow_site = locate(walls, hit["wall"], slow[0], hit["cosine"])
    weight, u = daughters * slowed + slow[1] * mean_daughters(walls, slow_site), 0.0
    if uniform(random) * weight >= daughters * slowed:
        site, node, u = slow_site, nearby_node(walls, slow_site, random), uniform(random)
    return fast, (energy_at_node(walls, site, node, u, uniform(random)), weight)


@inlined_kernel
def _sample_spectra(
    groups: Groups, paths: Paths, hits: int, weight: float, tally: WalkTally, sums: Array
) -> None:
    """Send electrons along the walk for a few primary energies, picked at random."""
    primaries = len(groups.energy)
    first, count = int(uniform(tally.random) * primaries), min(primaries, _SPECTRA_A_WALK)
    for turn in range(first, first + count):
        primary = turn - primaries if turn >= primaries else turn
        fast, slow = (groups.energy[primary], weight * primaries / count), (0.0, 0.0)
        if groups.transfer.shape[2] == 0:  # every daughter is elastic
            fast = fast[0], fast[1] * tally.score[columns.ELASTIC, primary]
        else:
            for place in range(hits - 1, -1, -1):
                fast, slow = _scatter_pair(
                    groups.walls, paths.steps[tally.route[place]], fast, slow, tally.random
                )
        for energy, share in (fast, slow):
            sums[columns.of_energy(energy), primary] += share
            sums[columns.ENERGY, primary] += share * energy


@inlined_kernel
def score_escape(
    groups: Groups, paths: Paths, ray: Ray, replicate: int, tally: WalkTally, random: Array
) -> None:
    last = paths.steps[int(ray["step"])]
    hits, weight, sums = (
        _evaluate(groups, paths, int(ray["step"]), tally, random),
        last["weight"],
        tally.sums[replicate],
    )
    for column in (columns.SECONDARY, columns.BACKSCATTER, columns.ELASTIC):
        for primary in range(len(groups.energy)):
            sums[column, primary] += weight * tally.score[column, primary]
    for column in (columns.of_generation(hits), columns.of_exit(ray["direction"][2])):
        for primary in range(len(groups.energy)):
            sums[column, primary] += weight * (np.float64(tally.score[0, primary]) + tally.score[1, primary])
    if hits > 1:
        _sample_spectra(groups, paths, hits, weight, tally, sums)
    else:
        angle, part = angle_interval(groups.walls, last["wall"], last["cosine"])
        tally.single_hits[replicate, last["wall"], angle] += weight * (1 - part)
        tally.single_hits[replicate, last["wall"], angle + 1] += weight * part


@inlined_kernel
def score_transmission(
    groups: Groups, paths: Paths, ray: Ray, replicate: int, tally: WalkTally, random: Array
) -> None:
    step = int(ray["step"])
    hits = _evaluate(groups, paths, step, tally, random)
    for primary in range(len(groups.energy)):
        electrons = tally.score[0, primary] + tally.score[1, primary]
        tally.sums[replicate, columns.TRANSMITTED, primary] += (
            paths.steps[step]["weight"] * electrons if hits else 1.0
        )
