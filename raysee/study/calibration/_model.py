"""A coupon's yields as a function of its wall's parameters."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from raysee._core.types import Array
from raysee.run._plan import make_plan
from raysee.run._run import run
from raysee.run._settings import Settings
from raysee.run.checks._setup import checked_plan
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._coupon import Coupon
from raysee.trace._sources import Beam
from raysee.trace.methods.walk._replay import Replay
from raysee.walls._change import STEPS, Change

_REPLAYED = 2048  # primaries


class Model:
    """It is exact for one wall, on which the coupon is traced as any run is.

    From there, the ratios between variants on one set of paths carry the yields to other changes.
    """

    def __init__(self, coupon: Coupon, anchor: ChangedWall, threads: int, *, warns: bool = False) -> None:
        self.coupon = coupon
        self.anchor = anchor
        planner = partial(checked_plan if warns else make_plan, scene=coupon.scene)
        cases = [replace(case, wall=anchor.wall, settings=_bounded(case.settings)) for case in coupon.cases]
        runs = [run(case, threads, planner=planner) for case in cases]
        self.traced = np.concatenate([each["total_yield"].values.ravel() for each in runs])
        self._replays = []
        for case in coupon.cases:
            beam = Beam(tuple(case.beams.energy.tolist()), *case.beams.directions[0])
            self._replays.append(Replay(coupon.scene, anchor.wall, beam, _REPLAYED, case.settings.seed))
        self._scored = self._score([anchor.change])[0]

    def residuals(self, change: Array) -> Array:
        """By point."""
        return np.asarray(self._residuals([change])[0])

    def slopes(self, change: Array, is_open: Array) -> Array:
        """Of the residuals, by point and open parameter."""
        return slopes_of(self._residuals(list(change + steps(is_open))), is_open)

    def _residuals(self, changes: Sequence[Array]) -> Array:
        is_seen = (self._scored > 0) & (self.traced > 0)
        scale = np.divide(self.traced, self._scored, out=np.ones_like(self.traced), where=is_seen)
        yields = self.traced + (self._score(changes) - self._scored) * scale
        return self.coupon.residuals(np.maximum(yields, 0.0))

    def _score(self, changes: Sequence[Array]) -> Array:
        further = [Change(*(change - self.anchor.change)) for change in changes]
        return np.hstack([each.yields(self.anchor.evidence, further) for each in self._replays])


def _bounded(settings: Settings) -> Settings:
    """With the primaries that reach the precision on an ordinary wall.

    A trial wall may multiply electrons in the pores, and a run to a precision would then hardly end.
    """
    if settings.precision is None:
        return settings
    return replace(settings, primaries=max(round(settings.precision**-2), _REPLAYED), precision=None)


def steps(is_open: Array) -> Array:
    """No change, and then a small one in each open parameter."""
    return np.insert(np.diag(STEPS)[is_open], 0, 0.0, axis=0)


def slopes_of(values: Array, is_open: Array) -> Array:
    """By point and open parameter, from the values after each of `steps`."""
    return np.asarray((values[1:] - values[0]).T / STEPS[is_open])
