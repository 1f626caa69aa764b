"""The most probable change of a wall, given its coupons and its prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raysee._core.types import Array, Progress
from raysee.analysis._measurement import root_mean_square
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._model import Model
from raysee.study.calibration._prior import Prior
from raysee.walls._change import Change

_MOST_ROUNDS = 5
_MOST_STEPS = 12  # of the optimiser, in one solution
_LEAST_GRADIENT = 0.5  # it alone ends a solution early, since a step that meets a bound gains little
_AGREEMENT = 0.007  # between what the variants foretold and new runs, which ends the rounds
_LEAST = np.array([0.0 if name == "facets" else -np.inf for name in Change._fields])  # none is smoother


@dataclass(frozen=True)
class Fit:
    """Some coupons at one change of their wall, and all that follows from their slopes there."""

    models: Sequence[Model]
    prior: Prior
    change: Array

    @property
    def anchor(self) -> ChangedWall:
        """The wall on which the coupons were traced."""
        return self.models[0].anchor

    @cached_property
    def misfits(self) -> Array:
        """The coupons' residuals, made independent and of unit variance."""
        return np.concatenate([[], *(m.coupon.whitening @ m.residuals(self.change) for m in self.models)])

    @cached_property
    def slopes(self) -> Array:
        """Of the misfits, by point and open parameter."""
        is_open = self.prior.is_open
        slopes = (m.coupon.whitening @ m.slopes(self.change, is_open) for m in self.models)
        return np.vstack([np.empty((0, is_open.sum())), *slopes])

    @cached_property
    def _log_likelihoods(self) -> Array:
        """Of the coupons, with each of the prior's widths, if the misfits are linear in the parameters."""
        at_start = self.misfits - self.slopes @ self.change[self.prior.is_open]
        variances, axes = np.linalg.eigh(self.slopes @ self.prior.covariance @ self.slopes.T)
        spread = 1 + np.outer(self.prior.widths**2, variances.clip(0))
        return np.asarray(-((axes.T @ at_start) ** 2 / spread + np.log(spread)).sum(axis=1) / 2)

    @property
    def log_evidence(self) -> float:
        """How likely the coupons are, over all plausible walls."""
        return float(np.logaddexp.reduce(self._log_likelihoods + np.log(self.prior.weights)))

    @property
    def width(self) -> float:
        """How far from its start the coupons say the wall lies: a factor on the prior's deviations."""
        shares = self.prior.weights * np.exp(self._log_likelihoods - self.log_evidence)
        return float(np.sqrt(shares @ self.prior.widths**2))

    @property
    def covariance(self) -> Array:
        """The posterior's, of the open parameters."""
        whitening = self.prior.whitening / self.width
        return np.linalg.inv(self.slopes.T @ self.slopes + whitening.T @ whitening)

    def all_misfits(self, width: float) -> Array:
        """The coupons', and then the parameters' own."""
        return np.append(self.misfits, self.prior.whitening @ self.change[self.prior.is_open] / width)

    def chi_squared(self, width: float) -> float:
        """About the number of points, where a plausible wall explains them."""
        return float(np.square(self.all_misfits(width)).sum())

    def solved(self, width: float) -> "Fit":
        """The best fit by these models. A trust region keeps it from walls that multiply without end."""
        from scipy.optimize import least_squares

        is_open = self.prior.is_open
        tried = {self.change[is_open].tobytes(): self}

        def at(values: Array) -> Fit:
            change = np.eye(len(is_open))[:, is_open] @ values
            return tried.setdefault(values.tobytes(), Fit(self.models, self.prior, change))

        best = least_squares(
            lambda values: at(values).all_misfits(width),
            self.change[is_open],
            jac=lambda values: np.vstack([at(values).slopes, self.prior.whitening / width]),
            bounds=(_LEAST[is_open], np.inf),
            method="dogbox",
            x_scale=np.sqrt(np.diag(self.prior.covariance)),
            ftol=None,
            xtol=None,
            gtol=_LEAST_GRADIENT,
            max_nfev=_MOST_STEPS,
        )
        return at(best.x)

    def without(self, model: Model) -> "Fit":
        """The best fit of the other coupons alone."""
        others = Fit([each for each in self.models if each is not model], self.prior, self.change)
        return others.solved(others.width) if others.models else Fit([], self.prior, 0 * self.change)


def fitted(first: Fit, threads: int, progress: Progress) -> Fit:
    """Solve and trace anew, until the new runs bear the solution out."""
    fit = first

    def traced_at(change: Array) -> Fit:
        anchor = fit.anchor.changed(change)
        return Fit([Model(model.coupon, anchor, threads) for model in first.models], first.prior, change)

    foretold = first.solved(width=1.0)
    for done in range(_MOST_ROUNDS):
        progress("Calibrating", done / _MOST_ROUNDS)
        width = foretold.width
        foretold = (fit if done else foretold).solved(width)
        found = traced_at(foretold.change)
        if root_mean_square(_residuals(found) - _residuals(foretold)) < _AGREEMENT:
            return found
        if found.chi_squared(width) > fit.chi_squared(width):
            found = traced_at((fit.change + foretold.change) / 2)
        if found.chi_squared(width) > fit.chi_squared(width):
            break
        fit = found
    return fit


def _residuals(fit: Fit) -> Array:
    return np.concatenate([model.residuals(fit.change) for model in fit.models])
