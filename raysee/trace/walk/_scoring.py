"""What one finished walk adds to the tallies, for every primary energy at once."""

import numpy as np

from raysee._core.jit import inlined_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._directions import fill_likelihoods
from raysee.emission._lookup import ELASTIC, FAST, SLOW, angle_interval, coarse_interval, own_angle_interval
from raysee.trace import _columns as columns
from raysee.trace._ray import Ray
from raysee.trace.walk._groups import Groups
from raysee.trace.walk._paths import Paths, Step, departure_at
from raysee.trace.walk._spectra import note_single_hit, sample_spectra
from raysee.trace.walk._tally import WalkTally

_TINY, _ONE, _ZERO = np.float32(1e-30), np.float32(1), np.float32(0)


@inlined_kernel
def _lerp(low: Array, high: Array, part: np.float32, group: int) -> np.float32:
    return np.float32(low[group] + part * (high[group] - low[group]))


@inlined_kernel
def _weigh(groups: Groups, hit: Step, likelihoods: Array, tally: WalkTally, size: int, u: float) -> int:
    """Fill `tally.weights` for the one of the two nearest angles of the table that `u` picks, and return it.

    A weight is the wall's total yield, times how much likelier than the walk the channel is to go its way.
    """
    wall, gain = hit["wall"], tally.work[0]
    angle, fine_part = angle_interval(groups.walls, wall, np.float64(hit["cosine"]))
    own, own_part = coarse_interval(groups.walls.angle, wall, angle, fine_part)
    low, high, part = groups.yields[wall, angle], groups.yields[wall, angle + 1], np.float32(fine_part)
    before, after = groups.node_total[wall, own], groups.node_total[wall, own + 1]
    own += u < own_part
    drawn = groups.node_total[wall, own]
    for group in range(size):
        total = _lerp(low[0], high[0], part, group) + _lerp(low[1], high[1], part, group)
        gain[group] = total * (drawn[group] / (_lerp(before, after, np.float32(own_part), group) + _TINY))
    for channel in range(3):
        weights, laws = tally.weights[channel], groups.laws[wall, own, channel]
        for group in range(size):
            weights[group] = _ZERO if groups.walls.directed[wall] else gain[group]
        for law in range(len(likelihoods) * groups.walls.directed[wall]):
            likelihood, shares = likelihoods[law], laws[law]
            if likelihood > 0:
                for group in range(size):
                    weights[group] += likelihood * gain[group] * shares[group]
    return own


@inlined_kernel
def _emit_everywhere(groups: Groups, hit: Step, score: Array, size: int) -> None:
    """The score of a last hit whose daughters are all as likely as the walk to escape."""
    angle, part = angle_interval(groups.walls, hit["wall"], hit["cosine"])
    for column in range(3):
        low, high = groups.yields[hit["wall"], angle, column], groups.yields[hit["wall"], angle + 1, column]
        for group in range(size):
            score[column, group] = _lerp(low, high, np.float32(part), group)


@inlined_kernel
def _emit_weighted(groups: Groups, wall: int, own: int, tally: WalkTally, size: int) -> None:
    """The score of any other last hit."""
    shares, weights, score = groups.channels[wall, own], tally.weights, tally.score
    for group in range(size):
        score[columns.ELASTIC, group] = shares[ELASTIC, group] * weights[ELASTIC, group]
    for column, channel in ((columns.SECONDARY, SLOW), (columns.BACKSCATTER, FAST)):
        for group in range(size):
            score[column, group] = shares[channel, group] * weights[channel, group]
    for group in range(size):
        unslowed = score[columns.BACKSCATTER, group] + score[columns.ELASTIC, group]
        score[columns.SECONDARY, group] += unslowed * (_ONE - groups.fast[group])
        score[columns.BACKSCATTER, group] = unslowed * groups.fast[group]


@inlined_kernel
def _transfer(groups: Groups, wall: int, own: int, tally: WalkTally, size: int) -> None:
    """score ← T · score at an earlier hit, for the first `size` groups."""
    stay, transfer, primaries = (
        groups.channels[wall, own, ELASTIC],
        groups.transfer[wall, own],
        len(groups.energy),
    )
    weights, slow, fast = tally.weights, tally.work[1], tally.work[2]
    for column in (columns.SECONDARY, columns.BACKSCATTER):
        score = tally.score[column]
        for group in range(size):
            slow[group] = fast[group] = _ZERO
        for node in range(len(transfer)):
            worth, shares = score[primaries + node], transfer[node]
            if worth > 1e-20:
                product = tally.work[1 + (node >= groups.slow_nodes)]
                for group in range(size):
                    product[group] += worth * shares[group]
        for group in range(size):
            score[group] *= stay[group] * weights[ELASTIC, group]
        for group in range(size):
            score[group] += slow[group] * weights[SLOW, group] + fast[group] * weights[FAST, group]
    for primary in range(primaries):
        tally.score[columns.ELASTIC, primary] *= stay[primary] * weights[ELASTIC, primary]


@inlined_kernel
def _evaluate(groups: Groups, paths: Paths, step: int, tally: WalkTally, random: Array) -> int:
    """T₁ … Tₖ · 1 from right to left, into `tally.score`. Fills the route and its likelihoods; returns k."""
    hits = 0
    while step >= 0:
        tally.route[hits], hit, likelihoods = step, paths.steps[step], tally.likelihoods[hits]
        wall, size = hit["wall"], len(groups.fast) if hit["previous"] >= 0 else len(groups.energy)
        if groups.walls.directed[wall]:
            odds = groups.odds[wall, own_angle_interval(groups.walls, wall, np.float64(hit["cosine"]))]
            fill_likelihoods(odds, departure_at(hit), likelihoods)
        if hits == 0 and not groups.walls.directed[wall]:
            _emit_everywhere(groups, hit, tally.score, size)
        else:
            own = _weigh(groups, hit, likelihoods, tally, size, uniform(random))
            if hits == 0:
                _emit_weighted(groups, wall, own, tally, size)
            else:
                _transfer(groups, wall, own, tally, size)
        step, hits = int(hit["previous"]), hits + 1
    return hits


@inlined_kernel
def _add_total(row: Array, weight: float, score: Array) -> None:
    for primary in range(len(row)):
        row[primary] += weight * (np.float64(score[0, primary]) + score[1, primary])


@inlined_kernel
def _score_direction(groups: Groups, ray: Ray, weight: float, tally: WalkTally, sums: Array) -> None:
    _add_total(sums[columns.of_exit(ray["direction"][2])], weight, tally.score)
    places, score = columns.of_direction(tally.bearings, ray), tally.score
    slow, fast, elastic = sums[places[SLOW]], sums[places[FAST]], sums[places[ELASTIC]]
    for primary in range(len(slow)):
        unchanged = score[columns.ELASTIC, primary] * (_ONE - groups.fast[primary])
        slow[primary] += weight * max(score[columns.SECONDARY, primary] - unchanged, _ZERO)
    for primary in range(len(fast)):
        unchanged = score[columns.ELASTIC, primary] * groups.fast[primary]
        fast[primary] += weight * max(score[columns.BACKSCATTER, primary] - unchanged, _ZERO)
    for primary in range(len(elastic)):
        elastic[primary] += weight * score[columns.ELASTIC, primary]


@inlined_kernel
def score_escape(
    groups: Groups, paths: Paths, ray: Ray, replicate: int, tally: WalkTally, random: Array
) -> None:
    last, sums = paths.steps[int(ray["step"])], tally.sums[replicate]
    hits, weight = _evaluate(groups, paths, int(ray["step"]), tally, random), last["weight"]
    _score_direction(groups, ray, weight, tally, sums)
    if hits == 1 and groups.walls.directed[last["wall"]] and last["exposed"]:
        _emit_everywhere(groups, last, tally.score, len(groups.energy))
    for column in (columns.SECONDARY, columns.BACKSCATTER, columns.ELASTIC):
        for primary in range(len(groups.energy)):
            sums[column, primary] += weight * tally.score[column, primary]
    _add_total(sums[columns.of_generation(hits)], weight, tally.score)
    if hits > 1:
        sample_spectra(groups, paths, hits, weight, tally, sums)
    else:
        note_single_hit(groups, last, replicate, tally)


@inlined_kernel
def score_transmission(
    groups: Groups, paths: Paths, ray: Ray, replicate: int, tally: WalkTally, random: Array
) -> None:
    step, transmitted = int(ray["step"]), tally.sums[replicate, columns.TRANSMITTED]
    if _evaluate(groups, paths, step, tally, random):
        _add_total(transmitted, paths.steps[step]["weight"], tally.score)
    else:
        for primary in range(len(transmitted)):
            transmitted[primary] += 1.0
