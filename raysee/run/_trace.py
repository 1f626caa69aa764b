"""Tracing a plan: one run for each direction's walk, and one for each of its other points."""

import time
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array, Progress, no_progress
from raysee.run._plan import Plan
from raysee.trace._loop import Method
from raysee.trace._parts import PartWalls
from raysee.trace._rounds import BeamRun, Tracer
from raysee.trace._sources import Beam
from raysee.trace.scene._scene import Scene

# The slowest electrons are mirrored down a steep wall, and hardly any return. Their yield to a relative
# precision would take a thousand times the primaries of the rest of a curve.
_SLOWEST_EV = 5.0
_LEAST_SLOW_YIELD = 1.0
_BAND_PRIMARIES = 8192


class Tallies(NamedTuple):
    """The finished runs of a plan."""

    runs: list[BeamRun]  # between them, they hold each point once
    band_runs: list[BeamRun]  # short walks, for the band of the points that were traced in other ways
    seconds: float
    pool_runs: Sequence[BeamRun] = ()  # that gave the correction for thin features

    @property
    def counted(self) -> list[BeamRun]:
        """The runs whose effort and losses a result reports."""
        return [*self.runs, *self.pool_runs]


def trace(plan: Plan, threads: int, progress: Progress = no_progress) -> Tallies:
    """Trace every point of a plan's case. No point depends on which other directions are traced."""
    settings = plan.case.settings
    runs, band_runs = beam_runs(plan)
    tracer = Tracer(threads, progress)
    tracer.compile(runs + band_runs)
    start = time.perf_counter()
    if settings.precision is not None:
        tracer.trace_to_precision(runs, settings.precision)
    elif settings.primaries is not None:
        tracer.trace_primaries(runs, settings.primaries)
    return finished(runs, band_runs, tracer, time.perf_counter() - start)


def finished(runs: list[BeamRun], band_runs: list[BeamRun], tracer: Tracer, seconds: float) -> Tallies:
    """Once `runs` have their primaries: trace those for the band, and put the last touches to all."""
    tracer.trace_primaries(band_runs, _BAND_PRIMARIES)
    for run in runs:
        run.method.finish(run.tally)
    return Tallies(runs, band_runs, seconds)


def make_method(name: str, scene: Scene, walls: PartWalls, energy: Array) -> Method:
    """The method of that name. Each is imported when it is needed, since that alone takes a while."""
    if name == "walk":
        from raysee.trace.methods.walk._walk import Walk

        return Walk(scene, walls, energy)
    if name == "cascade":
        from raysee.trace.methods._cascade import Cascade

        return Cascade(scene, walls, energy)
    from raysee.trace.methods.transport._transport import Transport

    return Transport(scene, walls, energy)


def beam_runs(plan: Plan) -> tuple[list[BeamRun], list[BeamRun]]:
    """The runs for a plan's points, and those for its band, by direction and energy. None is traced yet."""
    case = plan.case
    energies = case.beams.energy
    tables = plan.walls.tables
    emits = np.any(
        [table.total_yield(energies[:, None], table.angle).any(axis=1) for table in tables], axis=0
    )
    is_directed = any(table.directions is not None for table in tables)
    least_yield = np.where(is_directed & (energies < _SLOWEST_EV), _LEAST_SLOW_YIELD, 0.0)
    has_band = any(wall.evidence for wall in plan.walls.walls)

    @cache
    def method(name: str, energy: tuple[float, ...]) -> Method:
        return make_method(name, plan.scene, plan.walls, np.array(energy))

    def walk(chosen: Array, key: tuple[object, ...]) -> Iterator[BeamRun]:
        if chosen.any():
            beam = Beam(tuple(energies[chosen].tolist()), *direction)
            yield BeamRun(method("walk", beam.energy), beam, key, emits[chosen], least_yield[chosen])

    runs: list[BeamRun] = []
    band_runs: list[BeamRun] = []
    for direction in case.beams.directions:
        key = (case.settings.seed, *direction)
        names = [plan.choices[direction][energy].method for energy in energies.tolist()]
        walked = np.array(names) == "walk"
        runs += walk(walked, key)
        band_runs += walk(~walked & has_band, (*key, "band"))
        for index in np.flatnonzero(~walked):
            beam = Beam((float(energies[index]),), *direction, case.settings.field, plan.potential)
            own = method(names[index], (energies.max(),))
            runs.append(BeamRun(own, beam, (*key, *beam.energy), emits[[index]], least_yield[[index]]))
    return runs, band_runs
