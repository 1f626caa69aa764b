"""What one finished walk adds to the tallies, for every primary energy at once."""

import numpy as np

from raysee._core.jit import inlined_kernel, kernel, step_kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._directions import fill_likelihoods
from raysee.emission._lookup import ELASTIC, FAST, SLOW, angle_interval, coarse_interval, own_angle_interval
from raysee.trace._ray import Ray
from raysee.trace.methods.walk._groups import Groups
from raysee.trace.methods.walk._paths import Paths, Step, departure_at, end_walk
from raysee.trace.methods.walk._spectra import note_single_hit, sample_spectra
from raysee.trace.methods.walk._tally import WalkTally
from raysee.trace.tallies import _columns as columns

_TINY = np.float32(1e-30)
_ONE = np.float32(1)
_ZERO = np.float32(0)


@inlined_kernel
def _lerp(low: Array, high: Array, part: np.float32, group: int) -> np.float32:
    return np.float32(low[group] + part * (high[group] - low[group]))


@inlined_kernel
def _rows(array: Array) -> tuple[Array, Array, Array]:
    return array[0], array[1], array[2]


@step_kernel
def _combine(factors: Array, rows: Array, out: Array, size: int) -> None:
    """out ← factors · rows, for the first `size` groups. Four rows a pass spare most loads and stores."""
    for group in range(size):
        out[group] = _ZERO
    last = len(factors) - 1
    for first in range(0, len(factors), 4):
        i = min(first + 1, last)
        j = min(first + 2, last)
        k = min(first + 3, last)
        a = factors[first]
        b = factors[i] if i > first else _ZERO
        c = factors[j] if j > i else _ZERO
        d = factors[k] if k > j else _ZERO
        if a + b + c + d > 1e-20:
            p, q, r, s = rows[first], rows[i], rows[j], rows[k]
            for group in range(size):
                out[group] += (a * p[group] + b * q[group]) + (c * r[group] + d * s[group])


@inlined_kernel
def _weigh(groups: Groups, hit: Step, likelihoods: Array, tally: WalkTally, size: int, u: float) -> int:
    """Fill `tally.weights` for the one of the two nearest angles of the table that `u` picks, and return it.

    A weight is the wall's total yield, times how much likelier than the walk the channel is to go its way.
    """
    wall = hit["wall"]
    gain = tally.work[0]
    angle, fine_part = angle_interval(groups.walls, wall, np.float64(hit["cosine"]))
    own, own_part = coarse_interval(groups.walls.angle, wall, angle, fine_part)
    low = groups.yields[wall, angle]
    high = groups.yields[wall, angle + 1]
    part = np.float32(fine_part)
    before = groups.node_total[wall, own]
    after = groups.node_total[wall, own + 1]
    own += u < own_part
    drawn = groups.node_total[wall, own]
    for group in range(size):
        total = _lerp(low[columns.SECONDARY], high[columns.SECONDARY], part, group)
        total += _lerp(low[columns.BACKSCATTER], high[columns.BACKSCATTER], part, group)
        gain[group] = total * (drawn[group] / (_lerp(before, after, np.float32(own_part), group) + _TINY))
    for channel in range(3):
        weights = tally.weights[channel]
        if groups.walls.directed[wall]:
            _combine(likelihoods, groups.laws[wall, own, channel], weights, size)
            for group in range(size):
                weights[group] *= gain[group]
        else:
            for group in range(size):
                weights[group] = gain[group]
    return own


@inlined_kernel
def _emit_everywhere(groups: Groups, hit: Step, score: Array, size: int) -> None:
    """The score of a last hit whose daughters are all as likely as the walk to escape."""
    angle, part = angle_interval(groups.walls, hit["wall"], hit["cosine"])
    for column in range(3):
        low = groups.yields[hit["wall"], angle, column]
        high = groups.yields[hit["wall"], angle + 1, column]
        for group in range(size):
            score[column, group] = _lerp(low, high, np.float32(part), group)


@inlined_kernel
def _emit_weighted(groups: Groups, wall: int, own: int, tally: WalkTally, size: int) -> None:
    """The score of any other last hit."""
    shares = groups.channels[wall, own]
    weights = tally.weights
    is_fast = groups.fast
    secondary, backscatter, elastic = _rows(tally.score)
    for channel in range(3):
        row = tally.score[channel]
        share = shares[channel]
        weight = weights[channel]
        for group in range(size):
            row[group] = share[group] * weight[group]
    for group in range(size):
        unslowed = backscatter[group] + elastic[group]
        secondary[group] += unslowed * (_ONE - is_fast[group])
        backscatter[group] = unslowed * is_fast[group]


@inlined_kernel
def _keep_energy(groups: Groups, wall: int, own: int, tally: WalkTally, size: int) -> None:
    """What `_transfer` comes to where only elastic daughters go the walk's way."""
    stay = groups.channels[wall, own, ELASTIC]
    weights = tally.weights[ELASTIC]
    for column in range(3):
        score = tally.score[column]
        for group in range(size):
            score[group] *= stay[group] * weights[group]


@inlined_kernel
def _transfer(groups: Groups, wall: int, own: int, tally: WalkTally, size: int) -> None:
    """score ← T · score at an earlier hit, for the first `size` groups."""
    stay = groups.channels[wall, own, ELASTIC]
    transfer = groups.transfer[wall, own]
    to_slow, to_fast, to_same = _rows(tally.weights)
    kept, slow, fast = _rows(tally.work)
    primaries = len(groups.energy)
    split = groups.slow_nodes
    for group in range(size):
        kept[group] = stay[group] * to_same[group]
    for column in (columns.SECONDARY, columns.BACKSCATTER):
        score = tally.score[column]
        _combine(score[primaries : primaries + split], transfer[:split], slow, size)
        _combine(score[primaries + split :], transfer[split:], fast, size)
        for group in range(size):
            score[group] = (
                score[group] * kept[group] + slow[group] * to_slow[group] + fast[group] * to_fast[group]
            )
    elastic = tally.score[columns.ELASTIC]
    for primary in range(primaries):
        elastic[primary] *= kept[primary]


@inlined_kernel
def _evaluate(groups: Groups, paths: Paths, step: int, tally: WalkTally, random: Array) -> int:
    """T₁ … Tₖ · 1 from right to left, into `tally.score`. Fills the route and its likelihoods; returns k."""
    hits = 0
    while step >= 0:
        tally.route[hits] = step
        hit = paths.steps[step]
        likelihoods = tally.likelihoods[hits]
        wall = hit["wall"]
        size = len(groups.fast) if hit["previous"] >= 0 else len(groups.energy)
        if groups.walls.directed[wall]:
            law_probability = groups.law_probability[
                wall, own_angle_interval(groups.walls, wall, np.float64(hit["cosine"]))
            ]
            fill_likelihoods(law_probability, departure_at(hit), likelihoods)
        if hits == 0 and not groups.walls.directed[wall]:
            _emit_everywhere(groups, hit, tally.score, size)
        else:
            own = _weigh(groups, hit, likelihoods, tally, size, uniform(random))
            if hits == 0:
                _emit_weighted(groups, wall, own, tally, size)
            elif hit["mirrored"]:
                _keep_energy(groups, wall, own, tally, size)
            else:
                _transfer(groups, wall, own, tally, size)
        step = int(hit["previous"])
        hits = hits + 1
    return hits


@inlined_kernel
def _add(row: Array, weight: float, scores: Array) -> None:
    for primary in range(len(row)):
        row[primary] += weight * scores[primary]


@inlined_kernel
def _add_total(row: Array, weight: float, score: Array) -> None:
    secondary, backscatter, _ = _rows(score)
    for primary in range(len(row)):
        row[primary] += weight * (np.float64(secondary[primary]) + backscatter[primary])


@inlined_kernel
def _score_direction(groups: Groups, ray: Ray, weight: float, tally: WalkTally, sums: Array) -> None:
    exit_column, direction_columns = columns.of_exit(tally.exit_frame, ray)
    secondary, backscatter, elastic = _rows(tally.score)
    _, slow, fast = _rows(tally.work)
    for primary in range(len(groups.energy)):
        unchanged = elastic[primary] * groups.fast[primary]
        slow[primary] = max(secondary[primary] - (elastic[primary] - unchanged), _ZERO)
        fast[primary] = max(backscatter[primary] - unchanged, _ZERO)
    _add_total(sums[exit_column], weight, tally.score)
    _add(sums[direction_columns[SLOW]], weight, slow)
    _add(sums[direction_columns[FAST]], weight, fast)
    _add(sums[direction_columns[ELASTIC]], weight, elastic)


@inlined_kernel
def _score_escape(
    groups: Groups, paths: Paths, ray: Ray, hits: int, replicate: int, tally: WalkTally
) -> None:
    last = paths.steps[int(ray["step"])]
    sums = tally.sums[replicate]
    weight = last["weight"]
    _score_direction(groups, ray, weight, tally, sums)
    if hits == 1 and last["exposed"]:
        _emit_everywhere(groups, last, tally.score, len(groups.energy))
    for column in (columns.SECONDARY, columns.BACKSCATTER, columns.ELASTIC):
        _add(sums[column], weight, tally.score[column])
    _add_total(sums[columns.of_generation(hits)], weight, tally.score)
    if hits > 1:
        sample_spectra(groups, paths, hits, weight, tally, sums)
    else:
        note_single_hit(groups, last, replicate, tally)


@kernel
def score_finished(
    groups: Groups, paths: Paths, rays: Array, replicates: Array, tally: WalkTally, random: Array
) -> None:
    """Score and end the walks that have left by the top or the floor. `replicates` is by history."""
    for index in range(len(rays)):
        ray = rays[index]
        step = int(ray["step"])
        replicate = replicates[ray["history"]]
        hits = _evaluate(groups, paths, step, tally, random)
        transmitted = tally.sums[replicate, columns.TRANSMITTED]
        if ray["direction"][2] >= 0:
            _score_escape(groups, paths, ray, hits, replicate, tally)
        elif hits:
            _add_total(transmitted, paths.steps[step]["weight"], tally.score)
        else:
            for primary in range(len(transmitted)):
                transmitted[primary] += 1.0
        end_walk(paths, step)
