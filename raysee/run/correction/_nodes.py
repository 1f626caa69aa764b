"""The few energies at which transport is traced, and what is expected of the ratio before it is."""

from itertools import product
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.run._beams import Beams
from raysee.run.correction._fit import Priors
from raysee.trace._sources import GRAZING

_USUAL_SHARE = 0.5  # of the table's estimated error: the ratio's logarithm on wires and fibres
_LEAST_SCALE = 0.03  # added to that estimate, which misses some of what a knife edge does
_OFFSET_EV = 20.0  # below about this, the spread of electrons hardly changes
_SLOPE_EV = 2000.0  # here the line's slope may have added as much as its level
_UNEXPLAINED = 0.003  # the share of a narrow bend's variance that may be lost between the nodes

_LEVELS = {0.15: 0.45, 0.35: 0.35, 0.8: 0.15, 1.8: 0.05}  # in units of the scale, and the chance of each
_BENDS = ((0.2, 1.4), (0.6, 1.4), (0.3, 0.8))  # a height relative to the level, and a width in ln(energy)
_ANGLE_SHARES = (0.2, 0.7)  # of the variance: what differs between angles


class Nodes(NamedTuple):
    """Some energies, at every angle. Vectors over nodes, or over all points, run by angle and then by energy.

    The ratio's logarithm is `usual`, plus an unknown smooth function times a scale.
    """

    energy: Array
    nearest_point: Array  # by node. It is the node itself, but outside a stand-in's range of energy
    usual: Array  # by point
    scale: Array  # by node
    to_points: Array  # by point and node: interpolates the function, and multiplies it by the scale
    priors: Priors  # of the function


def nodes_for(beams: Beams, table_error: Array) -> Nodes:
    """For beams of one azimuth, whose `table_error` is estimated by energy."""
    energy = beams.energy
    line = 1 + np.outer(energy, energy) / _SLOPE_EV**2
    place = np.log(energy + _OFFSET_EV)
    picks, weights = _spanning(line + _bell(place / min(width for _, width in _BENDS)))
    curves = [
        line[np.ix_(picks, picks)] + height**2 * _bell(place[picks] / width) for height, width in _BENDS
    ]

    polar = np.radians([0.0 if each == DIFFUSE else min(each, GRAZING) for each in beams.angle.tolist()])
    alike = _bell(np.arcsinh(np.tan(polar)))  # stretched towards grazing, where the ratio changes faster
    candidates = list(product(_LEVELS, curves, _ANGLE_SHARES))
    covariances = [level**2 * np.kron(1 - share + share * alike, curve) for level, curve, share in candidates]

    scale = table_error + _LEAST_SCALE
    return Nodes(
        energy=energy[picks],
        nearest_point=np.add.outer(np.arange(len(polar)) * len(energy), picks).ravel(),
        usual=np.tile(_USUAL_SHARE * table_error, len(polar)),
        scale=np.tile(scale[picks], len(polar)),
        to_points=np.kron(np.eye(len(polar)), weights * scale[:, None]),
        priors=Priors(np.array(covariances), np.array([_LEVELS[level] for level, _, _ in candidates])),
    )


def _bell(place: Array) -> Array:
    return np.asarray(np.exp(-(np.subtract.outer(place, place) ** 2) / 2))


def _spanning(covariance: Array) -> tuple[Array, Array]:
    """Pick the point that those so far explain worst, until all are explained: Cholesky's, with pivots.

    Return the picks, and the weights that give each point from them.
    """
    left = covariance.copy()
    picks = []
    while left.diagonal().max() > _UNEXPLAINED:
        pick = int(left.diagonal().argmax())
        picks.append(pick)
        left -= np.outer(left[pick], left[pick]) / left[pick, pick]
    picks.sort()
    return np.array(picks), np.linalg.solve(covariance[np.ix_(picks, picks)], covariance[picks]).T
