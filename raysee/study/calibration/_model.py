"""The coupons' yields as functions of a wall's parameters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysee._core.types import Array
from raysee.run._plan import make_plan
from raysee.run._run import run
from raysee.run.checks._setup import checked_plan
from raysee.study.calibration._changed_table import changed_table
from raysee.study.calibration._coupon import Coupon
from raysee.trace._sources import Beam
from raysee.trace.methods.walk._replay import Replay
from raysee.walls._change import STEPS, Change
from raysee.walls._wall import Wall

_REPLAYED = 2048  # primaries


class Model:
    """It is exact at one change, where each coupon is traced as any run is.

    From there, the ratios between variants on one set of paths carry the yields to other changes.
    """

    def __init__(self, start: Wall, coupons: Sequence[Coupon], change: Array, threads: int) -> None:
        assert start.evidence is not None
        self.evidence = start.evidence
        self.change = change
        table = changed_table(start.table, self.evidence, Change(*change)) if change.any() else start.table
        self.wall = replace(Wall.of(table), evidence=None)  # which spares the runs their band
        self.traced = {coupon: self._trace(coupon, threads) for coupon in coupons}
        self._replays = {coupon: self._record(coupon) for coupon in coupons}
        self._scored = {coupon: self._score(coupon, change[None])[0] for coupon in coupons}

    def yields(self, coupon: Coupon, changes: Array) -> Array:
        """By change and point."""
        traced = self.traced[coupon]
        scored = self._scored[coupon]
        scale = np.divide(traced, scored, out=np.ones_like(scored), where=(scored > 0) & (traced > 0))
        return np.asarray(np.maximum(traced + (self._score(coupon, changes) - scored) * scale, 0.0))

    def residuals(self, coupon: Coupon, change: Array) -> Array:
        """By point."""
        return coupon.residuals(self.yields(coupon, change[None])[0])

    def slopes(self, coupon: Coupon, change: Array, is_open: Array) -> Array:
        """Of the residuals, by point and open parameter."""
        residuals = coupon.residuals(self.yields(coupon, change + steps(is_open)))
        return slopes_of(residuals, is_open)

    def _trace(self, coupon: Coupon, threads: int) -> Array:
        """Only the starting wall's run warns of mistakes."""
        plan = make_plan if self.change.any() else checked_plan
        runs = [
            run(replace(case, wall=self.wall), threads, planner=lambda case: plan(case, coupon.scene))
            for case in coupon.cases
        ]
        return np.concatenate([each["total_yield"].values.ravel() for each in runs])

    def _record(self, coupon: Coupon) -> list[Replay]:
        replays = []
        for case in coupon.cases:
            beam = Beam(tuple(case.beams.energy.tolist()), *case.beams.directions[0])
            replays.append(Replay(coupon.scene, self.wall, beam, _REPLAYED, case.settings.seed))
        return replays

    def _score(self, coupon: Coupon, changes: Array) -> Array:
        further = [Change(*each) for each in changes - self.change]
        return np.hstack([each.yields(each.variants(self.evidence, further)) for each in self._replays[coupon]])


def steps(is_open: Array) -> Array:
    """No change, and then a small one in each open parameter."""
    return np.insert(np.diag(STEPS)[is_open], 0, 0.0, axis=0)


def slopes_of(values: Array, is_open: Array) -> Array:
    """By point and open parameter, from the values after each of `steps`."""
    return np.asarray((values[1:] - values[0]).T / STEPS[is_open])
