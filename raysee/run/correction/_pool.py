"""The pooled run: transport at a few nodes and the table at every point, until their product is precise."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from raysee._core.random import stream
from raysee._core.types import Progress
from raysee.emission._tally import REPLICATES
from raysee.run._beams import Beams
from raysee.run._plan import MethodChoice, Plan
from raysee.run._thin_features import Correction
from raysee.run._trace import Tallies, beam_runs, finished
from raysee.run.correction._fit import Noise, cheapest_growth, variances
from raysee.run.correction._nodes import nodes_for
from raysee.run.correction._ratios import Ratios, Sample, TotalFit, fit_ratios, fit_total
from raysee.trace._rounds import BeamRun, Tracer

_PILOT_PRIMARIES = 512  # of transport
_TABLE_PILOT_PRIMARIES = 4096
_POINTS_AN_ANGLE = 3  # where a number of primaries is given, transport gets those of so many points
_CLOSE_ENOUGH = 0.99  # of the error that is allowed: the result's own is reckoned a little differently
_AIM = 0.95  # of the error that is allowed, so that one more round is seldom needed
_MOST_GAIN = 1.6  # by which one round aims to lower the error: the fit is tested again before going on
_MOST_ROUNDS = 40

Work = list[tuple[BeamRun, int]]


class Pool:
    """For some angles of a case at one azimuth, and all its energies."""

    def __init__(self, plan: Plan, correction: Correction, beams: Beams) -> None:
        self._plan = plan = replace(plan, case=replace(plan.case, beams=beams))
        self._correction = correction
        errors = [
            [plan.choices[direction][energy].thin_feature_error for energy in beams.energy.tolist()]
            for direction in beams.directions
        ]
        traceable = replace(beams, energy=np.clip(beams.energy, *correction.energy_range))
        self._nodes = nodes_for(traceable, np.mean(errors, axis=0))
        self._own_runs, self._band_runs = beam_runs(plan)
        self._transport_runs = self._stand_in_runs("transport")
        own_will_do = not correction.borrowed and plan.case.settings.precision is not None
        self._table_runs = [] if own_will_do else self._stand_in_runs(correction.table_method)
        self._runs = self._own_runs + self._table_runs + self._transport_runs

    def _stand_in_runs(self, method: str) -> list[BeamRun]:
        """At the nodes. They score no band, and have random numbers of their own."""
        case = self._plan.case
        beams = replace(case.beams, energy=self._nodes.energy)
        curve = dict.fromkeys(beams.energy.tolist(), MethodChoice(method))
        walls = self._correction.walls
        at_nodes = replace(
            self._plan,
            case=replace(case, beams=beams),
            walls=walls._replace(walls=tuple(replace(wall, evidence=None) for wall in walls.walls)),
            choices=dict.fromkeys(beams.directions, curve),
        )
        runs, _ = beam_runs(at_nodes)
        return [replace(run, key=(*run.key, "ratio", method)) for run in runs]

    def trace(self, threads: Callable[[], int], progress: Progress) -> tuple[Tallies, Ratios]:
        """The table's tallies, and the ratios that correct them."""
        settings = self._plan.case.settings
        Tracer(1, progress).compile(self._runs + self._band_runs)
        start = time.perf_counter()
        work = self._first_round(settings.primaries)
        for number in range(_MOST_ROUNDS):
            step = "Correcting for thin features" if number else "Testing thin features"
            Tracer(threads(), progress).trace_round(step, number, work)
            if settings.precision is None or not (work := self._next_round(settings.precision)):
                break
        seconds = time.perf_counter() - start
        tallies = finished(self._runs, self._band_runs, Tracer(threads(), progress), seconds)
        random = np.random.default_rng(stream(*self._own_runs[0].key, "draws"))
        ratios = fit_ratios(self._nodes, *self._samples(), random)
        return tallies._replace(
            runs=self._own_runs, pool_runs=self._table_runs + self._transport_runs
        ), ratios

    def _samples(self) -> tuple[Sample, Sample, Sample]:
        """Transport and the table at the nodes, and the case's own walls at every point."""
        own = Sample.of(self._own_runs)
        table = Sample.of(self._table_runs) if self._table_runs else own.at(self._nodes.nearest_point)
        return Sample.of(self._transport_runs), table, own

    def _first_round(self, primaries: int | None) -> Work:
        """The pilot; or, where so many `primaries` are given for a point, all the work."""
        given = primaries or 0
        each = max(given * min(1, _POINTS_AN_ANGLE / len(self._nodes.energy)), _PILOT_PRIMARIES)
        return [
            *((run, primaries or _TABLE_PILOT_PRIMARIES) for run in self._own_runs),
            *((run, _whole_replicates(max(2 * given, _TABLE_PILOT_PRIMARIES))) for run in self._table_runs),
            *((run, _whole_replicates(each)) for run in self._transport_runs),
        ]

    def _next_round(self, precision: float) -> Work:
        """The primaries to add, which are none once every corrected yield has this precision."""
        transport, table, own = self._samples()
        total = fit_total(self._nodes, transport, table)
        noise = self._noise(total, table, own)
        yields = own.total_yield * np.exp(total.logarithm)
        least = np.concatenate([run.least_yield for run in self._own_runs])
        allowed = precision * np.maximum(yields, least) / np.where(yields > 0, yields, np.nan)
        allowed = np.nan_to_num(allowed, nan=np.inf)

        growth = np.ones(len(self._runs))
        shortfall = np.sqrt((variances(total.fitted, noise, self._nodes.to_points)[0] / allowed**2).max())
        if shortfall > _CLOSE_ENOUGH:
            aim = allowed * max(_AIM, shortfall / _MOST_GAIN)
            costs = np.array([_cost(run) for run in self._runs])
            growth = cheapest_growth(total.fitted, noise, self._nodes.to_points, aim, costs)
        for index, run in enumerate(self._own_runs):
            growth[index] = max(growth[index], run.shortfall(np.inf))  # where nothing has escaped yet
        return [
            (run, _whole_replicates(run.primaries * (times - 1)))
            for run, times in zip(self._runs, growth, strict=True)
            if times > 1
        ]

    def _noise(self, total: TotalFit, table: Sample, own: Sample) -> Noise:
        """Each run's noise, in as few independent sources as will do."""
        n_nodes = len(total.transport_error)
        first_table_run = len(self._own_runs) if self._table_runs else 0
        owner = np.concatenate([first_table_run + table.run, own.run])
        shifts = np.hstack([total.table_shifts, own.shifts])
        blocks = []
        for index in range(len(self._own_runs) + len(self._table_runs)):
            independent = np.linalg.qr(shifts[:, owner == index], mode="r")
            blocks.append(np.zeros((len(independent), len(owner))))
            blocks[-1][:, owner == index] = independent
        blocks += list(np.eye(n_nodes, len(owner))[:, None] * total.transport_error[:, None, None])
        run = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        on_values, on_points = np.hsplit(np.vstack(blocks), [n_nodes])
        return Noise(on_values, on_points, run)


def _cost(run: BeamRun) -> float:
    """So far, in flights through the vacuum. It is reckoned, since a clock would make results vary."""
    besides_flying = {"walk": 4.0, "cascade": 0.0, "transport": 5 + run.beam.energy[0] ** 0.8 / 8}
    return float(run.tally.rays + besides_flying[run.method.name] * run.primaries)


def _whole_replicates(primaries: float) -> int:
    return int(np.ceil(primaries / REPLICATES)) * REPLICATES
