"""How a yield is shared out by channel, energy, direction and generation, and how to correct those shares.

Single bins hold too few of transport's electrons to compare. So bins are gathered in overlapping groups, each
group's share gets a ratio, and each bin takes a blend of its groups' ratios. The last axis is the column.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._exits import CHANNELS, MIRRORED, SECTORS, ZONES
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV
from raysee.emission._tally import BINS_BELOW_SPLIT, spectrum_edges
from raysee.trace.tallies import _columns as columns

_ANY_ENERGY_EV = 1e12
_SLOW_KNOTS_EV = (1.5, 5.0, 15.0, SPLIT_EV)
_FAST_KNOTS = (0.0, 1 / 3, 2 / 3, 1.0)  # of the way from 50 eV to the primary's energy
_ZONE_KNOTS = (0, (ZONES - 1) / 2, ZONES - 1)
_GENERATION_KNOTS = (0, 1, 3)

_BY_GENERATION = slice(columns.BY_EXIT - columns.GENERATIONS, columns.BY_EXIT)
_BY_EXIT = slice(columns.BY_EXIT, columns.BY_DIRECTION)
_BY_DIRECTION = slice(columns.BY_DIRECTION, columns.SPECTRUM)
_SPECTRUM = slice(columns.SPECTRUM, None)
_CHANNELS = (SLOW, FAST, ELASTIC)


class Groups(NamedTuple):
    """Of one primary energy."""

    energy: float
    weights: Array  # by group and column. The first three groups are the channels
    emitted_energy: Array  # of each bin of the spectrum
    elastic_bin: int


def total_of(sums: Array) -> Array:
    """The total yield."""
    return np.asarray(sums[..., columns.SECONDARY] + sums[..., columns.BACKSCATTER])


def groups_at(energy: float, n_columns: int) -> Groups:
    """For a tally with so many columns."""
    edges = spectrum_edges(_ANY_ENERGY_EV)[: n_columns - columns.SPECTRUM + 1]
    emitted = np.minimum((edges[:-1] + edges[1:]) / 2, energy)
    elastic_bin = columns.of_energy(energy) - columns.SPECTRUM

    channels = np.zeros((len(_CHANNELS), n_columns))
    channels[SLOW, columns.SECONDARY] = 1
    channels[FAST, columns.BACKSCATTER] = 1
    channels[ELASTIC, columns.ELASTIC] = 1
    channels[SLOW if energy < SPLIT_EV else FAST, columns.ELASTIC] = -1

    is_slow = np.arange(len(emitted)) < BINS_BELOW_SPLIT
    slow = _hats(np.log(np.maximum(emitted, 0.1)), np.log(_SLOW_KNOTS_EV)) * is_slow
    fast = _hats((emitted - SPLIT_EV) / max(energy - SPLIT_EV, 1.0), _FAST_KNOTS) * ~is_slow
    spectrum = np.vstack([slow, fast])
    spectrum[:, elastic_bin] = 0

    scattered = np.kron(_hats(np.arange(ZONES), _ZONE_KNOTS), np.eye(SECTORS))
    which = np.eye(len(CHANNELS))
    directions = np.vstack(
        [
            np.kron(np.delete(which, MIRRORED, 0), scattered),
            np.kron(which[MIRRORED], np.ones(ZONES * SECTORS)),
        ]
    )

    generations = _hats(np.arange(columns.GENERATIONS), _GENERATION_KNOTS)
    rows = [channels]
    for span, hats in ((_SPECTRUM, spectrum), (_BY_DIRECTION, directions), (_BY_GENERATION, generations)):
        rows.append(np.zeros((len(hats), channels.shape[1])))
        rows[-1][:, span] = hats
    return Groups(energy, np.vstack(rows), emitted, elastic_bin)


def corrected(means: Array, groups: Groups, ratio: Array, share_ratios: Array) -> Array:
    """One point's columns, once for each `ratio` of the total and each row of `share_ratios`. All adds up."""
    count = len(_CHANNELS)
    total = ratio * total_of(means)
    old_channels = np.maximum(groups.weights[:count] @ means, 0.0)
    channels = _scaled_to(total, old_channels * share_ratios[:, :count])
    gains = channels / np.where(old_channels > 0, old_channels, 1.0)
    blend = 1 + (share_ratios[:, count:] - 1) @ groups.weights[count:]

    new = means * blend
    new[:, columns.SECONDARY] = channels[:, SLOW]
    new[:, columns.BACKSCATTER] = channels[:, FAST]
    new[:, columns.SECONDARY if groups.energy < SPLIT_EV else columns.BACKSCATTER] += channels[:, ELASTIC]
    new[:, columns.ELASTIC] = channels[:, ELASTIC]
    new[:, _BY_GENERATION] = _scaled_to(total, new[:, _BY_GENERATION])
    _correct_spectrum(new, means, groups, gains)
    _correct_directions(new, means, gains)
    return np.asarray(new)


def _correct_spectrum(new: Array, means: Array, groups: Groups, gains: Array) -> None:
    """The mean energy moves as the spectrum's own does."""
    old = means[_SPECTRUM]
    elastic = np.zeros_like(old)
    elastic[groups.elastic_bin] = min(means[columns.ELASTIC], old[groups.elastic_bin])
    spectrum = new[:, _SPECTRUM]
    for side, channel, column in (
        (slice(BINS_BELOW_SPLIT), SLOW, columns.SECONDARY),
        (slice(BINS_BELOW_SPLIT, None), FAST, columns.BACKSCATTER),
    ):
        inelastic = _scaled_to(gains[:, channel] * (old - elastic)[side].sum(), (spectrum - elastic)[:, side])
        spectrum[:, side] = _scaled_to(new[:, column], inelastic + gains[:, [ELASTIC]] * elastic[side])
    if carried := old @ groups.emitted_energy:
        energy = means[columns.ENERGY] * (spectrum @ groups.emitted_energy) / carried
        new[:, columns.ENERGY] = np.minimum(energy, groups.energy * total_of(new))


def _correct_directions(new: Array, means: Array, gains: Array) -> None:
    """The finer bins of the exit angle follow their zones."""
    old = means[_BY_DIRECTION]
    directions = new[:, _BY_DIRECTION]
    channel_of = np.minimum(np.arange(len(old)) // (ZONES * SECTORS), ELASTIC)
    for channel in _CHANNELS:
        own = channel_of == channel
        directions[:, own] = _scaled_to(gains[:, channel] * old[own].sum(), directions[:, own])
    directions[:] = _scaled_to(total_of(new), directions)
    by_zone = directions.reshape(len(new), -1, ZONES, SECTORS).sum(axis=(1, 3))
    new[:, _BY_EXIT] = _scaled_to(by_zone, means[_BY_EXIT].reshape(ZONES, -1)).reshape(len(new), -1)


def _hats(places: Array, knots: Array | tuple[float, ...]) -> Array:
    """By knot and place: the weights of linear interpolation."""
    return np.array([np.interp(places, knots, row) for row in np.eye(len(knots))])


def _scaled_to(total: Array, parts: Array) -> Array:
    whole = parts.sum(axis=-1, keepdims=True)
    return np.asarray(parts * total[..., None] / np.where(whole > 0, whole, 1.0))
