"""A case's result by its table, times the ratio of transport to table."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from raysee._core.types import Array, Progress
from raysee.emission._tally import REPLICATES
from raysee.run._beams import Beams
from raysee.run._dataset import indices_of, to_dataset
from raysee.run._plan import Plan
from raysee.run._thin_features import Correction
from raysee.run._trace import Tallies
from raysee.run.correction._pool import Pool
from raysee.run.correction._ratios import Ratios
from raysee.run.correction._shares import corrected, groups_at
from raysee.trace._rounds import BeamRun
from raysee.trace.tallies._columns import TRANSMITTED

_MOST_ANGLES = 6  # in one pool: with more, its nodes would outnumber the replicates that carry its error
_STAND_IN_ERROR = 0.4  # of the ratio's logarithm: how much that differs between solids
_LEAST_STAND_IN_ERROR = 0.02


class _Corrected(NamedTuple):
    """One pool's outcome."""

    tallies: Tallies
    ratios: dict[tuple[object, ...], Array]  # by a run's key, and its energy


def corrected_result(plan: Plan, correction: Correction, threads: int, progress: Progress) -> xr.Dataset:
    """The result of a plan whose features are thin.

    Pools belong to the whole case, and the tasks of a study share them. So no number depends on the cut.
    """
    asked = plan.case.beams
    pools = []
    for beams in _pooled_beams(correction.beams):
        if set(beams.directions) & set(asked.directions):
            work = partial(_trace_and_correct, plan, correction, beams, progress)
            pools.append(correction.shared.result((plan.case.settings, *beams.directions), threads, work))

    beams = replace(asked, energy=correction.beams.energy)
    tallies = _joined([_within(pool.tallies, beams) for pool in pools])
    result = to_dataset(replace(plan, case=replace(plan.case, beams=beams)), tallies)
    method = result.attrs["method"] = f"{correction.table_method}+transport"
    result["traced_by"] = result["traced_by"].copy(data=np.full(beams.shape, method))
    if correction.borrowed:
        result.attrs["corrected_as"] = ", ".join(dict.fromkeys(correction.borrowed.values()))
        ratios = {key: ratio for pool in pools for key, ratio in pool.ratios.items()}
        for run in tallies.runs:
            _widen_band(result, indices_of(beams, run.beam), ratios[run.key])
    return result.sel(energy=asked.energy)


def _pooled_beams(whole: Beams) -> Iterator[Beams]:
    """Neighbouring angles share a pool. Azimuths do not, since each looks down other lanes of an array."""
    for azimuth in whole.azimuth:
        for angles in np.array_split(np.sort(whole.angle), math.ceil(len(whole.angle) / _MOST_ANGLES)):
            yield Beams(whole.energy, angles, np.array([azimuth]))


def _trace_and_correct(
    plan: Plan, correction: Correction, beams: Beams, progress: Progress, threads: Callable[[], int]
) -> _Corrected:
    tallies, ratios = Pool(plan, correction, beams).trace(threads, progress)
    points = [(run, index) for run in tallies.runs for index in range(len(run.beam.energy))]
    for point, (run, index) in enumerate(points):
        _correct(run, index, Ratios(*(each[..., point] for each in ratios)))
    ends = np.cumsum([len(run.beam.energy) for run in tallies.runs])
    by_run = zip(tallies.runs, np.split(ratios.total[0], ends[:-1]), strict=True)
    return _Corrected(tallies, {run.key: ratio for run, ratio in by_run})


def _correct(run: BeamRun, index: int, ratios: Ratios) -> None:
    """Correct one energy of a run's tally, in place.

    Each replicate also gets its draw of the fit's error. So that error is in every figure's, and points share
    it as they share the fit.
    """
    counts = run.tally.struck
    used = counts > 0
    if not used.any():
        return
    sums = run.tally.columns[..., index]
    means = sums.sum(axis=0) / counts.sum()
    new = corrected(means, groups_at(run.beam.energy[index], len(means)), ratios.total, ratios.shares)
    new[:, TRANSMITTED] = np.maximum(means[TRANSMITTED] + ratios.transmitted, 0.0)
    best, draws = new[0], new[1:][used]
    own_scatter = (sums - np.outer(counts, means)) * ratios.total[0]
    own_scatter[used] += (
        (draws - draws.mean(axis=0)) * counts.sum() * math.sqrt((REPLICATES - 1) / used.sum())
    )
    sums[:] = (np.outer(counts, best) + own_scatter) * (best > 0)


def _within(tallies: Tallies, beams: Beams) -> Tallies:
    """The runs in some of a pool's directions, and their share of its time."""

    def chosen(runs: list[BeamRun]) -> list[BeamRun]:
        return [run for run in runs if (run.beam.angle, run.beam.azimuth) in beams.directions]

    runs = chosen(tallies.runs)
    seconds = tallies.seconds * len(runs) / len(tallies.runs)
    return Tallies(runs, chosen(tallies.band_runs), seconds, chosen(list(tallies.pool_runs)))


def _joined(parts: list[Tallies]) -> Tallies:
    return Tallies(
        runs=[run for part in parts for run in part.runs],
        band_runs=[run for part in parts for run in part.band_runs],
        seconds=sum(part.seconds for part in parts),
        pool_runs=[run for part in parts for run in part.pool_runs],
    )


def _widen_band(result: xr.Dataset, points: tuple[Array, int, int], ratio: Array) -> None:
    """A stand-in's ratio is one more unknown, which adds in quadrature as the others do."""
    total, low, high = (result[name].values for name in ("total_yield", "yield_low", "yield_high"))
    own = total[points]
    error = np.hypot(_STAND_IN_ERROR * np.log(ratio), _LEAST_STAND_IN_ERROR)
    fall = np.log(np.divide(own, low[points], out=np.ones_like(own), where=low[points] > 0))
    low[points] = np.minimum(low[points], own * np.exp(-np.hypot(fall, error)))
    high[points] = own + np.hypot(high[points] - own, own * np.expm1(error))
