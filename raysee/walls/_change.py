"""The ways in which a true wall may differ from its table. The band and a calibration both use them."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST, SLOW
from raysee.walls._daughters import MOST_RETURNED, most_daughters
from raysee.walls._wall import Evidence

_SLOW_OFFSET_EV = 5.0
_MIDDLE_EV = 300.0
_SLOW_EV = 30.0
_LEAST_KEPT = 0.1  # of a slow yield, where `slowest` takes from it
_STEP = 0.02
_STEPPED_UP = ("slowest", "facets")  # the rest step down, where no bound on the yield is in the way


class Change(NamedTuple):
    """All zero is the table itself. Stored walls name these, so each keeps its meaning for good.

    But for `slowest`, each is the logarithm of a factor, times a shape. The formulas are in
    docs/theory/calibration.md.
    """

    level: float = 0.0
    level_trend: float = 0.0
    level_bend: float = 0.0
    slow: float = 0.0
    slowest: float = 0.0
    fast: float = 0.0
    angle: float = 0.0
    angle_trend: float = 0.0
    angle_bend: float = 0.0
    slow_angle: float = 0.0
    grazing: float = 0.0
    backscatter: float = 0.0
    oblique_backscatter: float = 0.0
    elastic: float = 0.0
    tilt: float = 0.0
    facets: float = 0.0


STEPS = np.array([_STEP if name in _STEPPED_UP else -_STEP for name in Change._fields])
"""Small changes, by which to find how a yield depends on each parameter."""


class Variant(NamedTuple):
    """A wall that differs a little from a table, so that the same paths can score it."""

    yields: Array  # by energy, angle and channel
    tilt: float = 0.0  # the spectrum of slow daughters is the table's, times this power of their energy
    cosine_share: float = 0.0  # of the daughters leave by the cosine law, in place of their own


def variant_of(change: Change, evidence: Evidence, energy: Array, angle: Array, yields: Array) -> Variant:
    """The wall after that change. `yields` are its own, by `energy`, `angle` and channel."""
    slow = slowness(evidence.lowest_energy, energy)
    total = yields.sum(axis=-1) * np.exp(_log_factor(change, evidence, energy, angle)) * slow**change.slow
    total = np.maximum(total + change.slowest * (1 - slow**-0.5), _LEAST_KEPT * total)
    shares = np.ones((len(angle), 3))
    shares[:, FAST] = np.exp(change.backscatter + change.oblique_backscatter * (1 - _cosine(angle)))
    shares[:, ELASTIC] = np.exp(change.elastic)
    return Variant(with_total(energy, yields, total, shares), change.tilt, 1 - np.exp(-change.facets))


def slowness(known_from: float, energy: Array) -> Array:
    """A column: 1 where the wall is known, and rising below that."""
    ratio = (known_from + _SLOW_OFFSET_EV) / (energy[:, None] + _SLOW_OFFSET_EV)
    return np.asarray(np.maximum(ratio, 1.0))


def with_total(energy: Array, yields: Array, total: Array, shares: Array | float = 1.0) -> Array:
    """Yields with that total, as far as a wall can have it. The channels' shares are multiplied by `shares`.

    A primary returns at most once, and slow daughters make up the rest.
    """
    own = yields.sum(axis=-1)
    total = np.minimum(total, np.maximum(own, most_daughters(energy)[:, None]))
    varied = yields * shares * (total / np.where(own > 0, own, 1.0))[..., None]
    returned = varied[..., FAST] + varied[..., ELASTIC]
    most = np.minimum(np.maximum(yields[..., FAST] + yields[..., ELASTIC], MOST_RETURNED), total)
    varied = varied * np.minimum(most / np.maximum(returned, 1e-300), 1.0)[..., None]
    varied[..., SLOW] = np.maximum(total - varied[..., FAST] - varied[..., ELASTIC], 0.0)
    return np.asarray(varied)


def _log_factor(change: Change, evidence: Evidence, energy: Array, angle: Array) -> Array:
    """Of the total yield, by energy and angle."""
    column = energy[:, None]
    decades = np.log10(np.clip(column / _MIDDLE_EV, 0.1, 10))
    level = change.level + change.level_trend * decades + change.level_bend * decades**2
    beyond = np.log(np.maximum(column / evidence.highest_energy, 1.0))
    distance = np.abs(_cosine(angle)[:, None] - _cosine(np.array(evidence.angles or [0.0]))).min(axis=1)
    slope = change.angle + change.angle_trend * decades + change.angle_bend * decades**2
    slope += change.slow_angle / (1 + (column / _SLOW_EV) ** 2)
    grazing = change.grazing * (1 - _cosine(angle)) ** 3
    return np.asarray(level + change.fast * beyond + (slope + grazing) * distance)


def _cosine(angle: Array) -> Array:
    return np.asarray(np.cos(np.radians(angle)))
