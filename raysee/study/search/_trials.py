"""Trials: points traced as the cases of a sweep are, and ranked by the goal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from raysee._core.errors import RayseeError, suggestion
from raysee._core.types import Progress, no_progress
from raysee._core.warnings import collected_warnings
from raysee.analysis._curves import SEED_AXIS, mean_over_seeds
from raysee.analysis._ranking import CRITERIA
from raysee.run._beams import Beams
from raysee.study._result import result_of
from raysee.study.definition._axes import Axis
from raysee.study.definition._geometry import protect
from raysee.study.definition._setting_axes import WallsBySpec, load_walls
from raysee.study.definition._study import Study, beams_of, case_key, checked_study
from raysee.study.execution._run import Runner, StudyRun, complete_together
from raysee.study.search._goal import Constraint, Goal
from raysee.study.search._readings import Reading, Readings
from raysee.study.search._shapes import Shapes
from raysee.study.search._space import Point, Space
from raysee.study.storage._store import Store

TRACED = "traced"
FAILED = "failed"
EXCLUDED = "excluded"
_OF_CURVES = {name for name, criterion in CRITERIA.items() if "temperature" not in criterion.needs}
_PILOT = 4096
_MOST_PILOTS = 1000
_MARGIN = 1.2
_UNBRACKETED = 1e9
_EXCLUDED_RANK = 1e12
_FAILED_RANK = 1e18


@dataclass(frozen=True, eq=False)
class Trial:
    point: Point
    status: str
    reason: str = ""
    rank: float = _FAILED_RANK  # the lower, the better
    objective: Reading = Reading(math.nan, math.nan)  # noqa: RUF009 (a tuple)
    result: xr.Dataset | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass
class RunCounts:
    """Of this run alone. A case that it meets twice counts once."""

    cases: int = 0
    cases_reused: int = 0
    rays: int = 0


class TrialEvaluator:
    """Traces points of a space, side by side. With a store, no case is traced twice."""

    def __init__(
        self, space: Space, goal: Goal, folder: Path, store: Store | None, threads: int, progress: Progress
    ) -> None:
        self.space = space
        self.goal = goal
        self.shapes = Shapes(space, folder, store)
        self.counts = RunCounts()
        self._folder = folder
        self._store = store
        self._threads = threads
        self._progress = progress
        self._walls = dict[str, Any]()
        self._met: set[str] = set()
        self._beams: dict[tuple[str, ...], Beams] = {}

    def study(self, point: Point, changes: Mapping[str, Any]) -> Study:
        """`changes` replace keys of the study; `geometry_seed` stands for the seed in [surface]."""
        content = self.space.study_at(point) | dict(changes)
        if seeds := content.pop("geometry_seed", None):
            content["surface"] = content["surface"] | {"seed": seeds}
        study = checked_study(content, "", self._folder, self._walls_of, self._beams_for)
        protect(case.geometry for case in study.cases)
        return study

    def _walls_of(self, axes: list[Axis]) -> WallsBySpec:
        return load_walls(axes, self._folder, self._threads, self._progress, self._walls)

    def _beams_for(self, content: Mapping[str, Any], walls: WallsBySpec) -> Beams:
        """Choosing a Maxwellian's energies takes as long as a quick trial."""
        if (names := tuple(walls)) not in self._beams:
            self._beams[names] = beams_of(content, walls)
        return self._beams[names]

    def trace(
        self,
        points: Sequence[Point],
        runner: Runner,
        changes: Mapping[str, Any],
        *,
        goal: Goal | None = None,
        in_full: bool = False,
    ) -> list[Trial]:
        """Ranked by the study's goal, or another.

        `in_full` adds the warnings of `raysee yield`, and every state of a wall that conditions.
        """
        goal = goal or self.goal
        changes = changes if in_full else {**changes, **self.space.worst_state}
        studies = dict[Point, Study]()
        trials = dict[Point, Trial]()
        for point in dict.fromkeys(points):
            try:
                studies[point] = self.study(point, changes)
            except RayseeError as error:
                trials[point] = Trial(point, FAILED, str(error).removeprefix("surface: "))
        counts = {point: study.cases[0].settings.primaries or _PILOT for point, study in studies.items()}
        for _ in range(2):
            runs = {
                point: StudyRun(_with_primaries(studies[point], count, in_full), self._store, no_progress)
                for point, count in counts.items()
            }
            complete_together(list(runs.values()), runner)
            trials |= {point: self._judged(point, run, goal) for point, run in runs.items()}
            needed = {point: _primaries_needed(studies[point], trials[point], goal) for point in counts}
            counts = {point: count for point, count in needed.items() if count > _PILOT}
        return [trials[point] for point in points]

    def _judged(self, point: Point, run: StudyRun, goal: Goal) -> Trial:
        new = {case for case in run.study.cases if case.key not in self._met}
        self._met |= {case.key for case in new}
        self.counts.cases += len(new)
        self.counts.cases_reused += len(new.intersection(run.finished_cases) - run.effort.cases)
        self.counts.rays += run.effort.rays
        if failure := next(iter([*run.failures.values(), *run.study.impossible.values()]), ""):
            return Trial(point, FAILED, failure)
        with collected_warnings() as heard:
            result = result_of(run)
        readings = Readings(result)
        objective = self._reading(point, readings, goal.name, goal.sign)
        if isinstance(objective.value, str):
            raise RayseeError(f"optimize.{goal.verb}: The {goal.name} is a word, not a number.")
        if math.isnan(objective.value):
            return Trial(point, FAILED, f"Its {goal.name} is undefined.")
        trial = Trial(point, TRACED, "", _rank(objective, readings, goal.sign), objective, result, heard)
        for constraint in goal.constraints:
            if not (excess := self.excess(point, readings, constraint)) <= 0:
                rank = _EXCLUDED_RANK * (1 + (excess if excess < 1e3 else 1e3))
                return replace(trial, status=EXCLUDED, reason=f"It breaks {constraint.text}.", rank=rank)
        return trial

    def excess(self, point: Point, readings: Readings, constraint: Constraint) -> float:
        """By about what share a traced point breaks a constraint; 0 or less if it keeps it."""
        reading = self.shapes.reading(point, constraint.name)
        reading = reading or self._reading(point, readings, constraint.name, constraint.sign)
        return constraint.excess(reading.value, reading.unit)

    def _reading(self, point: Point, readings: Readings, name: str, sign: int) -> Reading:
        if name in self.space.names:
            reading = self.shapes.reading(point, name)
        else:
            reading = readings.worst(name, sign) or self.shapes.reading(point, name)
        if reading is not None:
            return reading
        known = [*self.space.names, *self.shapes.figures(point), *self.shapes.parameters(point)]
        hint = suggestion(name, [*readings.names, *known])
        if name.startswith("maxwellian") and "temperature" not in self.space.fixed:
            hint = "Give the plasma's temperature above the tables, as in temperature = 30."
        raise RayseeError(f"optimize: A trial has no number called {name!r}. {hint}")


def _rank(objective: Reading, readings: Readings, sign: int) -> float:
    """Among curves whose crossovers lie outside their energies, the lowest ranks first."""
    if math.isfinite(objective.value) and (objective.value or objective.unit != "eV"):
        return sign * objective.value
    highest = readings.worst("total_yield", 1)
    assert highest is not None
    return _UNBRACKETED * sign * (1 if objective.value else -1) + highest.value


def _with_primaries(study: Study, primaries: int, is_inspected: bool) -> Study:
    cases = []
    for case in study.cases:
        settings = replace(case.settings, primaries=primaries, precision=None)
        key = case_key(case.geometry, case.walls, settings, study.walls)
        cases.append(replace(case, settings=settings, key=key, is_inspected=is_inspected))
    return replace(study, cases=cases)


def _primaries_needed(study: Study, pilot: Trial, goal: Goal) -> int:
    """For the study's precision in the yield that counts. Energies that hardly bear on it may stay noisy."""
    precision = study.cases[0].settings.precision
    if precision is None or pilot.result is None:
        return 0
    mean = mean_over_seeds(pilot.result)
    names = (
        ("maxwellian_yield", "maxwellian_stderr")
        if "maxwellian_yield" in mean and goal.name not in _OF_CURVES
        else ("total_yield", "stderr")
    )
    total, error = (mean[name].values.ravel() for name in names)
    share = error[total.argmax()] / (total.max() or 1.0) / precision
    wanted = min(_MARGIN * pilot.result.sizes.get(SEED_AXIS, 1) * share**2, _MOST_PILOTS)
    return _PILOT * math.ceil(wanted)
