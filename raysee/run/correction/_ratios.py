"""From what transport and the table gave at the nodes to their ratios at every point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._tally import REPLICATES, ratio
from raysee.run.correction._fit import Fit, fit, shifts_with
from raysee.run.correction._nodes import Nodes
from raysee.run.correction._shares import groups_at, total_of
from raysee.trace._rounds import BeamRun
from raysee.trace.tallies._columns import TRANSMITTED

_REFITS = 3
_LEAST_YIELD = 1e-3
_LEAST_RATIO = 0.2  # from which the fit starts
_LEAST_SHARE_RATIO = 0.05
_LEAST_BUNCHING = 0.3  # a count's variance over its mean. It is 1 for electrons that come one by one
_UNKNOWN = 1e6  # a variance


class Sample(NamedTuple):
    """What some runs have scored, point by point."""

    sums: Array  # by replicate, point and column
    counts: Array  # by replicate and point: the primaries that struck
    run: Array  # by point: the index of its run

    @classmethod
    def of(cls, runs: Sequence[BeamRun]) -> "Sample":
        run = np.repeat(np.arange(len(runs)), [len(each.beam.energy) for each in runs])
        sums = np.concatenate([each.tally.columns.transpose(0, 2, 1) for each in runs], axis=1)
        return cls(sums, np.array([each.tally.struck for each in runs]).T[:, run], run)

    def at(self, points: Array) -> "Sample":
        return Sample(self.sums[:, points], self.counts[:, points], self.run[points])

    @property
    def primaries(self) -> Array:
        return np.asarray(np.maximum(self.counts.sum(axis=0), 1))

    @property
    def total_yield(self) -> Array:
        return np.asarray(total_of(self.sums).sum(axis=0) / self.primaries)

    @property
    def shifts(self) -> Array:
        """By replicate and point. Their squares add up to the square of the total yield's relative error."""
        mean = self.total_yield
        residuals = (total_of(self.sums) - mean * self.counts) * np.sqrt(REPLICATES / (REPLICATES - 1))
        return np.asarray(residuals / np.where(mean > 0, mean * self.primaries, np.inf))


class TotalFit(NamedTuple):
    """The fit of the total yield's ratio."""

    fitted: Fit
    logarithm: Array  # by point
    transport_error: Array  # by node, of the values that were fitted
    table_shifts: Array  # by replicate and node: the table's noise in them


class Ratios(NamedTuple):
    """Each runs first over the best fit and one draw of its error a replicate, and last over points."""

    total: Array
    shares: Array  # by group too
    transmitted: Array  # not a ratio, but what transport has more


def fit_total(nodes: Nodes, transport: Sample, table: Sample) -> TotalFit:
    """The logarithm of a noisy yield is biased, and a run that came out low seems more precise too.

    So both are taken at the fitted ratio, again and again, as in a generalised linear model.
    """
    traced = transport.total_yield
    bunching = np.where(traced > 0, (transport.shifts**2).sum(axis=0) * traced * transport.primaries, 1.0)
    base = np.maximum(table.total_yield, _LEAST_YIELD)
    seen = 1 + (traced - table.total_yield) / base
    variance_at_one = np.maximum(bunching, _LEAST_BUNCHING) / (base * transport.primaries)
    table_shifts = -table.shifts / nodes.scale
    table_noise = table_shifts.T @ table_shifts * np.equal.outer(table.run, table.run)

    usual = nodes.usual[nodes.nearest_point]
    ratios = np.maximum(seen, _LEAST_RATIO)
    for _ in range(_REFITS):
        error = np.sqrt(variance_at_one / ratios) / nodes.scale
        values = (np.log(ratios) + seen / ratios - 1 - usual) / nodes.scale
        fitted = fit(values, np.diag(error**2) + table_noise, nodes.priors)
        ratios = np.exp(usual + nodes.scale * fitted.mean)
    return TotalFit(fitted, nodes.usual + nodes.to_points @ fitted.mean, error, table_shifts)


def fit_ratios(
    nodes: Nodes, transport: Sample, table: Sample, own: Sample, random: np.random.Generator
) -> Ratios:
    """`own` is what the ratios will multiply. Where `table` is a part of it, their noises mostly cancel."""
    total = fit_total(nodes, transport, table)
    to_points = nodes.to_points.T
    from_table = total.table_shifts @ total.fitted.gain.T @ to_points
    others = shifts_with(total.fitted.covariance(np.diag(total.transport_error**2)), random) @ to_points
    shifts = from_table + _across(others, own.shifts + from_table)
    shares = [_draws(values, noise, nodes, random) for values, noise in _shares(nodes, transport, table)]
    return Ratios(
        total=np.exp(total.logarithm) * (1 + np.vstack([np.zeros_like(total.logarithm), shifts])),
        shares=np.maximum(1 + np.stack(shares, axis=1), _LEAST_SHARE_RATIO),
        transmitted=_transmitted(nodes, transport, table, random),
    )


def _across(shifts: Array, others: Array) -> Array:
    """The shifts, as large as before, but rid of their chance correlation with others."""
    overlap = (shifts * others).sum(axis=0) / np.maximum((others**2).sum(axis=0), 1e-300)
    across = shifts - overlap * others
    return np.asarray(across * np.linalg.norm(shifts, axis=0) / np.linalg.norm(across, axis=0))


def _draws(values: Array, variance: Array, nodes: Nodes, random: np.random.Generator) -> Array:
    noise = np.diag(variance / nodes.scale**2)
    fitted = fit(values / nodes.scale, noise, nodes.priors)
    shifts = shifts_with(fitted.covariance(noise), random)
    return np.asarray(np.vstack([fitted.mean, fitted.mean + shifts]) @ nodes.to_points.T)


def _shares(nodes: Nodes, transport: Sample, table: Sample) -> list[tuple[Array, Array]]:
    """By group: how far the ratio of its shares is above 1 at each node, and the variance of that."""
    energies = np.resize(nodes.energy, len(nodes.scale)).tolist()

    def shares(sample: Sample) -> tuple[Array, Array]:
        weights = [groups_at(energy, sample.sums.shape[-1]).weights for energy in energies]
        return _mean(np.einsum("rnc,ngc->rng", sample.sums, weights), total_of(sample.sums))

    traced, traced_error = shares(transport)
    tabled, tabled_error = shares(table)
    electrons = np.maximum(total_of(transport.sums).sum(axis=0), 1)[:, None]
    from_counting = np.abs(tabled * (1 - tabled)) / electrons  # a rare group may not have been seen at all
    variance = np.maximum(traced_error**2, from_counting) + tabled_error**2
    known = (tabled > 0) & (variance > 0) & (transport.total_yield > 0)[:, None]
    base = np.where(known, tabled, 1.0)
    excess = np.where(known, traced / base - 1, 0.0)
    return list(zip(excess.T, np.where(known, variance / base**2, _UNKNOWN).T, strict=True))


def _transmitted(nodes: Nodes, transport: Sample, table: Sample, random: np.random.Generator) -> Array:
    """A difference, for a table lets nothing through a film."""
    traced, traced_error = _mean(transport.sums[..., TRANSMITTED], transport.counts)
    tabled, tabled_error = _mean(table.sums[..., TRANSMITTED], table.counts)
    if not traced.any() and not tabled.any():
        return np.zeros((1 + REPLICATES, len(nodes.usual)))
    variance = traced_error**2 + tabled_error**2 + 1 / transport.primaries**2
    return _draws(traced - tabled, variance, nodes, random)


def _mean(sums: Array, counts: Array) -> tuple[Array, Array]:
    """With its error. Both are zero where nothing was counted."""
    mean, error = ratio(sums, counts)
    return np.nan_to_num(mean, posinf=0.0), np.nan_to_num(error, posinf=0.0)
