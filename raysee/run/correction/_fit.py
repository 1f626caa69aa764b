"""A smooth fit to noisy values, with its error: regression with a Gaussian process.

See Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), chapters 2 and 5. It is written
out because the noise here is correlated, and the next round is planned from the fit's own matrices.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._tally import REPLICATES

_STEP = 1.2  # by which a run grows while the next round is planned
_MOST_STEPS = 200
_NEARLY_BEST = 0.7


class Priors(NamedTuple):
    """What the function may be like, from small and straight to large and bent."""

    covariances: Array  # by candidate, node and node
    chances: Array


class Fit(NamedTuple):
    """By node."""

    mean: Array
    prior: Array  # the covariance that the values bear out
    gain: Array  # the mean is this times the values

    def covariance(self, noise: Array) -> Array:
        """Of the mean's error: what smoothing may have lost, and what this `noise` adds."""
        missed = np.eye(len(self.mean)) - self.gain
        return np.asarray(missed @ self.prior @ missed.T + self.gain @ noise @ self.gain.T)


class Noise(NamedTuple):
    """Independent sources of noise, one a row: what one standard deviation of each does."""

    on_values: Array  # by source and node
    on_points: Array  # by source and point: directly, and not through the fit
    run: Array  # by source: the run whose primaries would lower it

    def lowered(self, growth: Array) -> "Noise":
        """With so many times the primaries in each run."""
        factor = growth[self.run, None] ** -0.5
        return Noise(self.on_values * factor, self.on_points * factor, self.run)

    @property
    def covariance(self) -> Array:
        return np.asarray(self.on_values.T @ self.on_values)


def fit(values: Array, noise: Array, priors: Priors) -> Fit:
    """Each of the `priors` counts as much as it makes the values likely.

    That is the fit's test of itself: values that a line cannot explain call in the bends, and values that
    are all near zero hold the fit there.
    """
    factors = np.linalg.cholesky(priors.covariances + noise)
    misfit = (np.linalg.solve(factors, values[None, :, None]) ** 2).sum(axis=(1, 2))
    evidence = -misfit / 2 - np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    weights = priors.chances * np.exp(evidence - evidence.max())
    prior = np.tensordot(weights / weights.sum(), priors.covariances, 1)
    gain = _gain(prior, noise)
    return Fit(gain @ values, prior, gain)


def variances(fitted: Fit, noise: Noise, to_points: Array) -> tuple[Array, Array]:
    """By point: its whole variance, and by source too, what each source adds to that."""
    gain = _gain(fitted.prior, noise.covariance)
    missed = to_points - to_points @ gain
    by_source = (noise.on_points + noise.on_values @ (to_points @ gain).T) ** 2
    return ((missed @ fitted.prior) * missed).sum(axis=1) + by_source.sum(axis=0), by_source


def cheapest_growth(fitted: Fit, noise: Noise, to_points: Array, allowed: Array, costs: Array) -> Array:
    """How many times its primaries each run needs, for no point's error to be more than is `allowed`.

    Step by step, those runs grow that help most for their cost.
    """
    growth = np.ones(len(costs))
    for _ in range(_MOST_STEPS):
        whole, by_source = variances(fitted, noise.lowered(growth), to_points)
        excess = np.maximum(whole / allowed**2 - 1, 0.0)
        if not excess.any():
            break
        benefit = np.bincount(noise.run, by_source @ (excess / allowed**2), len(costs)) / (costs * growth)
        growth[benefit >= _NEARLY_BEST * benefit.max()] *= _STEP
    return growth


def shifts_with(covariance: Array, random: np.random.Generator) -> Array:
    """One random shift a replicate. They add up to zero, and their squares to the covariance."""
    sizes, axes = np.linalg.eigh(covariance)
    roots = (axes * np.sqrt(np.maximum(sizes, 0.0))).T[::-1][: REPLICATES - 1]
    mixing = random.standard_normal((REPLICATES, len(roots)))
    shifts = np.linalg.qr(mixing - mixing.mean(axis=0)).Q @ roots
    return np.asarray(shifts)


def _gain(prior: Array, noise: Array) -> Array:
    return np.asarray(np.linalg.solve(prior + noise, prior).T)
