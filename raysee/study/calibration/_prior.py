"""How far each parameter of a wall may plausibly lie from zero, before any coupon is seen."""

from collections.abc import Sequence

import numpy as np

from raysee._core.types import Array
from raysee.study.calibration._coupon import Coupon
from raysee.walls._change import Change
from raysee.walls._posterior import covariance_of
from raysee.walls._uncertainty import EDGE
from raysee.walls._wall import Wall

_EDGE_IN_DEVIATIONS = 1.5
_IF_KNOWN = 0.5  # of the width, where the band takes a thing for known
_BACKSCATTER_WIDENING = 2.0  # steel returns several times as many as the walls that complete its curve
_LAW_LEVEL = 0.03
_LEVEL_IF_MEASURED = 0.5
_FACETS = 1.5


def prior_covariance(wall: Wall, coupons: Sequence[Coupon]) -> Array:
    """Over the fields of `Change`. A wall that was calibrated before starts from its posterior."""
    evidence = wall.evidence
    assert evidence is not None
    if evidence.posterior:
        return covariance_of(wall)

    def unless_known(part: str) -> float:
        return 1.0 if part in evidence.assumed else _IF_KNOWN

    level = np.log1p(evidence.level_error) or _LAW_LEVEL * evidence.is_law
    if level and any(coupon.is_flat for coupon in coupons):
        level = max(level, _LEVEL_IF_MEASURED)
    angle = EDGE.angle * (_IF_KNOWN if evidence.angles is None else 1.0)
    backscatter = EDGE.backscatter * unless_known("backscatter")
    edges = Change(
        level=level,
        level_trend=level,
        level_bend=level / 2,
        slow=EDGE.slow * (evidence.lowest_energy > 0),
        slowest=EDGE.slowest * (evidence.lowest_energy > 0),
        fast=EDGE.fast * (evidence.highest_energy < wall.table.energy[-1]),
        angle=angle,
        angle_trend=angle,
        slow_angle=angle,
        grazing=angle,
        backscatter=backscatter * _BACKSCATTER_WIDENING,
        oblique_backscatter=backscatter,
        elastic=EDGE.elastic * unless_known("elastic"),
        tilt=EDGE.tilt * unless_known("spectrum"),
        facets=_FACETS * (wall.table.directions is not None and not evidence.mirror_is_known),
    )
    return np.diag(np.square(edges) / _EDGE_IN_DEVIATIONS**2)
