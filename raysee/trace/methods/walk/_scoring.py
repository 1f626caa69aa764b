"""What one finished walk adds to the tallies, for every primary energy at once.

The work goes through the groups `LANES` at a time; `first` is the first of those in hand.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.compiling._lanes import LANES, Lanes, filled, lanes, positive_part, put, widened
from raysee._core.jit import inlined_kernel, kernel
from raysee._core.random import uniform
from raysee._core.types import Array
from raysee.emission._directions import fill_likelihoods
from raysee.emission._lookup import ELASTIC, FAST, SLOW, angle_interval, coarse_interval
from raysee.trace._ray import Ray
from raysee.trace.methods.walk._groups import Groups
from raysee.trace.methods.walk._paths import Paths, Step, departure_at, end_walk
from raysee.trace.methods.walk._spectra import note_single_hit, sample_spectra
from raysee.trace.methods.walk._tally import WalkTally
from raysee.trace.tallies import _columns as columns

_TINY = 1e-30


class _Incidence(NamedTuple):
    """Where a hit's angle lies in its wall's table."""

    wall: int
    fine: int  # the fine interval
    fine_part: float
    own: int  # the table's own interval
    own_part: float


class _Weights(NamedTuple):
    """The wall's total yield, times how much likelier than the walk each channel is to go its way."""

    slow: Lanes
    fast: Lanes
    elastic: Lanes


class _Score(NamedTuple):
    """What an electron of each group comes to by the end of the walk. `elastic` is part of the others."""

    secondary: Lanes
    backscatter: Lanes
    elastic: Lanes


@inlined_kernel
def _incidence(groups: Groups, hit: Step) -> _Incidence:
    wall = hit["wall"]
    fine, fine_part = angle_interval(groups.walls, wall, np.float64(hit["cosine"]))
    own, own_part = coarse_interval(groups.walls.angle, wall, fine, fine_part)
    return _Incidence(wall, fine, fine_part, own, own_part)


@inlined_kernel
def _between(low: Array, high: Array, part: float, first: int) -> Lanes:
    return lanes(low, first) + (lanes(high, first) - lanes(low, first)) * part  # type: ignore[no-any-return]


@inlined_kernel
def _rounded(score: Lanes) -> Lanes:
    """To about 1e-22, which clears the denormal numbers that slow a processor down."""
    return score + 1e-15 - 1e-15


@inlined_kernel
def _flat_score(groups: Groups, at: _Incidence, first: int) -> _Score:
    """The score of a last hit whose daughters are all as likely as the walk to escape."""
    low = groups.yields[at.wall, at.fine]
    high = groups.yields[at.wall, at.fine + 1]
    return _Score(
        _between(low[columns.SECONDARY], high[columns.SECONDARY], at.fine_part, first),
        _between(low[columns.BACKSCATTER], high[columns.BACKSCATTER], at.fine_part, first),
        _between(low[columns.ELASTIC], high[columns.ELASTIC], at.fine_part, first),
    )


@inlined_kernel
def _weigh(groups: Groups, at: _Incidence, angle: int, likelihoods: Array, first: int) -> _Weights:
    """`angle` is the end of the table's own interval that was drawn to stand for the hit."""
    flat = _flat_score(groups, at, first)
    totals = groups.node_total[at.wall]
    mixed = _between(totals[at.own], totals[at.own + 1], at.own_part, first)
    gain = (flat.secondary + flat.backscatter) * (lanes(totals[angle], first) / (mixed + _TINY))
    if not groups.walls.directed[at.wall]:
        return _Weights(gain, gain, gain)
    laws = groups.laws[at.wall, angle]
    slow = fast = elastic = filled(0.0)
    for law in range(len(likelihoods)):
        likelihood = likelihoods[law]
        slow = slow + lanes(laws[SLOW, law], first) * likelihood
        fast = fast + lanes(laws[FAST, law], first) * likelihood
        elastic = elastic + lanes(laws[ELASTIC, law], first) * likelihood
    return _Weights(gain * slow, gain * fast, gain * elastic)


@inlined_kernel
def _last_score(groups: Groups, wall: int, angle: int, weights: _Weights, first: int) -> _Score:
    """The score of any other last hit."""
    shares = groups.channels[wall, angle]
    slow = lanes(shares[SLOW], first) * weights.slow
    elastic = lanes(shares[ELASTIC], first) * weights.elastic
    unslowed = lanes(shares[FAST], first) * weights.fast + elastic
    backscatter = unslowed * lanes(groups.fast, first)
    return _Score(slow + (unslowed - backscatter), backscatter, elastic)


@inlined_kernel
def _earlier_score(
    groups: Groups, hit: Step, angle: int, weights: _Weights, later: Array, first: int
) -> _Score:
    """T · `later`, the score from the next hit on. A slow electron never scores as backscatter."""
    wall = hit["wall"]
    transfer = groups.transfer[wall, angle]
    secondary = later[columns.SECONDARY]
    backscatter = later[columns.BACKSCATTER]
    reach = 0 if hit["mirrored"] else groups.reach[first]
    slow_secondary = fast_secondary = fast_backscatter = filled(0.0)
    for node in range(min(groups.slow_nodes, reach)):
        slow_secondary = slow_secondary + lanes(transfer[node], first) * secondary[groups.first_node + node]
    for node in range(groups.slow_nodes, reach):
        shares = lanes(transfer[node], first)
        fast_secondary = fast_secondary + shares * secondary[groups.first_node + node]
        fast_backscatter = fast_backscatter + shares * backscatter[groups.first_node + node]
    kept = lanes(groups.channels[wall, angle, ELASTIC], first) * weights.elastic
    slowed = slow_secondary * weights.slow + fast_secondary * weights.fast
    return _Score(
        _rounded(lanes(secondary, first) * kept + slowed),
        _rounded(lanes(backscatter, first) * kept + fast_backscatter * weights.fast),
        _rounded(lanes(later[columns.ELASTIC], first) * kept),
    )


@inlined_kernel
def _evaluate(groups: Groups, paths: Paths, step: int, tally: WalkTally, random: Array) -> int:
    """T₁ … Tₖ · 1 from right to left, into `tally.scores[k % 2]`, with the route on the way. Returns k."""
    hits = 0
    while step >= 0:
        tally.route[hits] = step
        hit = paths.steps[step]
        at = _incidence(groups, hit)
        likelihoods = tally.likelihoods[hits]
        is_flat = hits == 0
        if groups.walls.directed[at.wall]:
            fill_likelihoods(groups.law_probability[at.wall, at.own], departure_at(hit), likelihoods)
            is_flat = False
        angle = at.own if is_flat else at.own + (uniform(random) < at.own_part)
        later = tally.scores[hits & 1]
        hits = hits + 1
        scores = tally.scores[hits & 1]
        step = int(hit["previous"])
        for first in range(0, len(groups.fast) if step >= 0 else groups.first_node, LANES):
            if is_flat:
                score = _flat_score(groups, at, first)
            else:
                weights = _weigh(groups, at, angle, likelihoods, first)
                if hits == 1:
                    score = _last_score(groups, at.wall, angle, weights, first)
                else:
                    score = _earlier_score(groups, hit, angle, weights, later, first)
            put(scores[columns.SECONDARY], first, score.secondary)
            put(scores[columns.BACKSCATTER], first, score.backscatter)
            put(scores[columns.ELASTIC], first, score.elastic)
    return hits


@inlined_kernel
def _score_in(scores: Array, first: int) -> _Score:
    return _Score(
        lanes(scores[columns.SECONDARY], first),
        lanes(scores[columns.BACKSCATTER], first),
        lanes(scores[columns.ELASTIC], first),
    )


@inlined_kernel
def _total(score: _Score) -> Lanes:
    return widened(score.secondary) + widened(score.backscatter)


@inlined_kernel
def _add(row: Array, first: int, amounts: Lanes) -> None:
    put(row, first, lanes(row, first) + amounts)


@inlined_kernel
def _score_escape(groups: Groups, last: Step, ray: Ray, hits: int, tally: WalkTally, sums: Array) -> None:
    weight = last["weight"]
    exit_column, direction_columns = columns.of_exit(tally.exit_frame, ray)
    for first in range(0, groups.first_node, LANES):
        score = _score_in(tally.scores[hits & 1], first)
        unchanged = score.elastic * lanes(groups.fast, first)
        slow = positive_part(score.secondary - (score.elastic - unchanged))
        fast = positive_part(score.backscatter - unchanged)
        _add(sums[exit_column], first, _total(score) * weight)
        _add(sums[direction_columns[SLOW]], first, widened(slow) * weight)
        _add(sums[direction_columns[FAST]], first, widened(fast) * weight)
        _add(sums[direction_columns[ELASTIC]], first, widened(score.elastic) * weight)
        if hits == 1 and last["exposed"]:
            score = _flat_score(groups, _incidence(groups, last), first)
        _add(sums[columns.SECONDARY], first, widened(score.secondary) * weight)
        _add(sums[columns.BACKSCATTER], first, widened(score.backscatter) * weight)
        _add(sums[columns.ELASTIC], first, widened(score.elastic) * weight)
        _add(sums[columns.of_generation(hits)], first, _total(score) * weight)


@inlined_kernel
def _score_transmission(paths: Paths, step: int, hits: int, tally: WalkTally, transmitted: Array) -> None:
    for first in range(0, len(transmitted), LANES):
        amounts = widened(filled(1.0))
        if hits:
            amounts = _total(_score_in(tally.scores[hits & 1], first)) * paths.steps[step]["weight"]
        _add(transmitted, first, amounts)


@kernel
def score_finished(
    groups: Groups, paths: Paths, rays: Array, replicates: Array, tally: WalkTally, random: Array
) -> None:
    """Score and end the walks that have left by the top or the floor. `replicates` is by history."""
    for index in range(len(rays)):
        ray = rays[index]
        step = int(ray["step"])
        replicate = replicates[ray["history"]]
        sums = tally.sums[replicate]
        hits = _evaluate(groups, paths, step, tally, random)
        if ray["direction"][2] < 0:
            _score_transmission(paths, step, hits, tally, sums[columns.TRANSMITTED])
        else:
            last = paths.steps[step]
            _score_escape(groups, last, ray, hits, tally, sums)
            if hits > 1:
                sample_spectra(groups, paths, hits, last["weight"], tally, sums)
            else:
                note_single_hit(groups, last, replicate, tally)
        end_walk(paths, step)
