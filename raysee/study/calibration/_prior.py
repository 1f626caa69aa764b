"""How far each parameter of a wall may plausibly lie from zero, before any coupon is seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raysee._core.types import Array
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._coupon import Coupon
from raysee.walls._change import Change
from raysee.walls._posterior import covariance_of
from raysee.walls._uncertainty import EDGE
from raysee.walls._wall import Wall

_EDGE_IN_DEVIATIONS = 1.5
_IF_KNOWN = 0.5  # of the width, where the band takes a thing for known
_WIDENING = 2.0  # of backscatter, which steel needs, and of the law of angle's course with energy
_LAW_LEVEL = 0.03
_LEVEL_IF_MEASURED = 0.5
_FACETS = 1.5
_WIDTHS = {0.25: 0.2, 0.5: 0.3, 1.0: 0.4, 2.0: 0.1}  # and the probability of each


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of normal distributions that differ in width.

    So a wall that is nearly right moves little, and an odd one may move far.
    """

    is_open: Array  # by field of Change: whether it may differ from zero
    covariance: Array  # of the open parameters, at a width of 1
    widths: Array
    weights: Array

    @classmethod
    def of(cls, start: ChangedWall, coupons: Sequence[Coupon]) -> "Prior":
        """A wall that was calibrated before starts from its posterior."""
        if start.evidence.posterior:
            covariance = covariance_of(Wall.of(start.start))
            widths = {1.0: 1.0}
        else:
            covariance = np.diag(np.square(_edges(start, coupons)) / _EDGE_IN_DEVIATIONS**2)
            widths = _WIDTHS
        is_open = np.diag(covariance) > 0
        return cls(is_open, covariance[np.ix_(is_open, is_open)], *np.array(list(widths.items())).T)

    @cached_property
    def whitening(self) -> Array:
        """The matrix that makes the open parameters independent and of unit variance."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance))

    def whole(self, covariance: Array) -> Array:
        """A covariance of the open parameters, over all the fields of `Change`."""
        places = np.eye(len(self.is_open))[:, self.is_open]
        return np.asarray(places @ covariance @ places.T)


def _edges(start: ChangedWall, coupons: Sequence[Coupon]) -> Change:
    """The band's, and like ones for the parameters that the band does without."""
    evidence = start.evidence

    def unless_known(part: str) -> float:
        return 1.0 if part in evidence.assumed else _IF_KNOWN

    level = np.log1p(evidence.level_error) or _LAW_LEVEL * evidence.is_law
    if level and any(coupon.is_flat for coupon in coupons):
        level = max(level, _LEVEL_IF_MEASURED)
    angle = EDGE.angle * (_IF_KNOWN if evidence.angles is None else 1.0)
    backscatter = EDGE.backscatter * unless_known("backscatter")
    return Change(
        level=level,
        level_trend=level,
        level_bend=level / 2,
        slow=EDGE.slow * (evidence.lowest_energy > 0),
        slowest=EDGE.slowest * (evidence.lowest_energy > 0),
        fast=EDGE.fast * (evidence.highest_energy < start.start.energy[-1]),
        angle=angle,
        angle_trend=angle * _WIDENING,
        angle_bend=angle * _WIDENING,
        slow_angle=angle * _WIDENING,
        grazing=angle,
        backscatter=backscatter * _WIDENING,
        oblique_backscatter=backscatter,
        elastic=EDGE.elastic * unless_known("elastic"),
        tilt=EDGE.tilt * unless_known("spectrum"),
        facets=_FACETS * (start.start.directions is not None and not evidence.mirror_is_known),
    )
