"""Quieter tables: each node's total yield draws on the primaries of its neighbours too.

The share that the barrier mirrors is known exactly. What the other primaries emit is smooth in energy and
angle, so its logarithm is fitted by Gaussian-process regression (Rasmussen and Williams, 2006, chapter 2).
"""

from collections.abc import Sequence

import numpy as np

from raysee._core.types import Array
from raysee.emission._exits import MIRRORED
from raysee.flat._run import Point, primaries_by_replicate
from raysee.flat._tally import SCORES, SlabTally
from raysee.scattering._barrier import Barrier, crossing

_ELASTIC = SCORES.index("elastic_yield")
_FEWEST_ENTERED = 200  # with fewer, a node's noise cannot be told, and its neighbours decide
_YIELD_OFFSET = 0.02  # keeps the logarithm finite
_THRESHOLDS_BELOW_EV = 30.0  # here a yield may bend at each node, as new losses open
_GRAZING_COSINE = 0.03  # below it, refraction makes all beams alike
_ROUNDS = 20


def smoothed(
    barrier: Barrier, points: Sequence[Point], tallies: Sequence[SlabTally]
) -> tuple[list[SlabTally], Array]:
    """The tallies, scaled to the fit; and the standard error of each total yield."""
    energy = np.array([point.energy for point in points])
    cosine = np.cos(np.radians([float(point.angle) for point in points]))
    entering = np.array([crossing(*beam, *barrier)[0] for beam in zip(energy, cosine, strict=True)])
    entered = np.array([primaries_by_replicate(point.primaries) for point in points])
    entered = entered - np.array([tally.mirrored for tally in tallies])
    emitted = np.array([tally.emitted() - tally.mirrored for tally in tallies])
    fit, fit_error = _regression(_covariances(energy, cosine), *_log_yield(emitted, entered))
    primaries = np.array([point.primaries for point in points])
    scattered = primaries * entering * np.maximum(np.exp(fit) - _YIELD_OFFSET, 0)
    scaled = list(map(_scaled, tallies, scattered, primaries * (1 - entering)))
    return scaled, entering * np.exp(fit) * fit_error


def _log_yield(emitted: Array, entered: Array) -> tuple[Array, Array]:
    """From sums by replicate: the logarithm of the yield of a primary that enters, and its variance."""
    count = np.maximum(entered.sum(axis=1), 1)
    mean = emitted.sum(axis=1) / count
    squares = ((emitted - mean[:, None] * entered) ** 2).sum(axis=1)
    variance = np.maximum(squares, 1.0) / (count * (mean + _YIELD_OFFSET)) ** 2
    return np.log(mean + _YIELD_OFFSET), np.where(count < _FEWEST_ENTERED, 1.0, variance)


def _covariances(energy: Array, cosine: Array) -> list[Array]:
    """A yield may vary broadly, finely or node by node in energy; and broadly or finely in angle."""

    def alike(position: Array, distance: float) -> Array:
        return np.asarray(np.exp(-0.5 * ((position[:, None] - position) / distance) ** 2))

    slow = 1 / (1 + (energy / _THRESHOLDS_BELOW_EV) ** 2)
    both_slow = np.outer(slow, slow)
    same = np.equal.outer(energy, energy)
    fine = alike(np.log(energy), 0.8)
    in_energy = [alike(np.log(energy), 2.0), fine, same, both_slow * fine, both_slow * same]
    in_angle = [alike(np.sqrt(cosine + _GRAZING_COSINE), distance) for distance in (1.5, 0.35)]
    return [one * other for one in in_energy for other in in_angle]


def _regression(covariances: Sequence[Array], values: Array, variance: Array) -> tuple[Array, Array]:
    """The fit and its standard error. Each covariance gets the strength that makes the values likeliest."""
    strengths = np.full(len(covariances), 0.01)
    terms = np.array(covariances)
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(np.tensordot(strengths, terms, 1) + np.diag(variance))
        weights = inverse @ values
        # At the likeliest strengths, what each term explains is what it is expected to.
        strengths *= np.maximum((terms @ weights @ weights) / np.tensordot(terms, inverse), 0.1)
    return values - variance * weights, np.sqrt(np.maximum(variance - variance**2 * np.diag(inverse), 0))


def _scaled(tally: SlabTally, scattered: float, mirrored: float) -> SlabTally:
    """Only the elastic score, the spectrum and the directions are scaled: a table reads no more."""
    was_mirrored = tally.mirrored.sum()
    factor = scattered / max(tally.emitted().sum() - was_mirrored, 1.0)
    scores = tally.scores.copy()
    scores[:, _ELASTIC] = (scores[:, _ELASTIC] - tally.mirrored) * factor + mirrored / len(scores)
    directions = tally.directions * factor
    directions[MIRRORED] = mirrored / directions[MIRRORED].size  # of these a table keeps only the sum
    return tally._replace(scores=scores, spectrum=tally.spectrum * factor, directions=directions)
