"""The most probable change of a wall, given its coupons and its prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raysee._core.types import Array, Progress
from raysee.analysis._measurement import root_mean_square
from raysee.study.calibration._coupon import Coupon
from raysee.study.calibration._model import Model
from raysee.walls._change import Change
from raysee.walls._wall import Wall

_MOST_ROUNDS = 5
_MOST_STEPS = 15  # of the optimiser, in one round
_AGREEMENT = 0.007  # between what the variants foretold and a new run, which ends the rounds
_LEAST = np.array([0.0 if name == "facets" else -np.inf for name in Change._fields])  # none is smoother


@dataclass(frozen=True)
class Problem:
    """Least squares of the coupons' residuals and of the parameters, each in units of its error."""

    coupons: Sequence[Coupon]
    prior: Array  # the covariance of a Change

    @cached_property
    def is_open(self) -> Array:
        return np.asarray(np.diag(self.prior) > 0)

    @cached_property
    def prior_whitening(self) -> Array:
        """Of the open parameters."""
        return np.linalg.inv(np.linalg.cholesky(self.prior[np.ix_(self.is_open, self.is_open)]))

    def misfits(self, model: Model, change: Array) -> Array:
        """Independent, and of unit variance: the coupons' first, and then the parameters'."""
        points = [coupon.whitening @ model.residuals(coupon, change) for coupon in self.coupons]
        return np.concatenate([*points, self.prior_whitening @ change[self.is_open]])

    def jacobian(self, model: Model, change: Array) -> Array:
        """Of the misfits, by the open parameters."""
        points = [coupon.whitening @ model.slopes(coupon, change, self.is_open) for coupon in self.coupons]
        return np.vstack([*points, self.prior_whitening])

    def cost(self, model: Model) -> float:
        """χ² at the model's own change."""
        return float(np.square(self.misfits(model, model.change)).sum())

    def solve(self, model: Model) -> Array:
        """The best change by one model. A trust region keeps it from walls that multiply without end."""
        from scipy.optimize import least_squares

        is_open = self.is_open
        whole = np.eye(len(is_open))[:, is_open]
        width = np.sqrt(np.diag(self.prior))[is_open]
        best = least_squares(
            lambda values: self.misfits(model, whole @ values),
            model.change[is_open],
            jac=lambda values: self.jacobian(model, whole @ values),
            bounds=(_LEAST[is_open], np.inf),
            method="dogbox",
            x_scale=width,
            ftol=0.005,
            max_nfev=_MOST_STEPS,
        )
        return np.asarray(whole @ best.x)

    def fitted(self, start: Wall, model: Model, threads: int, progress: Progress) -> Model:
        """Solve and trace anew, until the new runs bear the solution out."""
        for done in range(_MOST_ROUNDS):
            progress("Calibrating", (done + 1) / (_MOST_ROUNDS + 1))
            change = self.solve(model)
            foretold = np.concatenate([model.residuals(coupon, change) for coupon in self.coupons])
            after = Model(start, self.coupons, change, threads)
            found = np.concatenate([coupon.residuals(after.traced[coupon]) for coupon in self.coupons])
            if root_mean_square(found - foretold) < _AGREEMENT:
                return after
            if self.cost(after) > self.cost(model):
                after = Model(start, self.coupons, (change + model.change) / 2, threads)
            if self.cost(after) > self.cost(model):
                break
            model = after
        return model
