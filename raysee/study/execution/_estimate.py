"""How long a study's tasks will take, from short trials of a few of them."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysee._core.types import Array, Progress
from raysee.run._settings import Settings
from raysee.study.definition._setting_axes import WallsBySpec
from raysee.study.execution._work import Scenes, Task, perform
from raysee.study.storage._record import Record

_TRIALS = 8
_TRIAL_PRIMARIES = 4096
_ENOUGH_SECONDS = 10.0
_MARGIN = 1.35  # a run to a precision has a pilot, and aims past the precision
_GOLDEN = (5**0.5 - 1) / 2


def estimate_seconds(tasks: Sequence[Task], walls: WallsBySpec, threads: int, progress: Progress) -> float:
    """The trials step through the tasks by the golden ratio, which falls in step with no axis."""
    if not tasks:
        return 0.0
    picks = dict.fromkeys(int((0.5 + turn * _GOLDEN) % 1 * len(tasks)) for turn in range(_TRIALS))
    geometries = len({task.case.geometry for task in tasks})
    costs = []
    start = time.perf_counter()
    for number, pick in enumerate(picks):
        progress("Timing a few cases", number / len(picks))
        building, tracing = _trial(tasks[pick], walls)
        costs.append(building * geometries + tracing * len(tasks))
        if time.perf_counter() - start > _ENOUGH_SECONDS:
            break
    return float(np.mean(costs)) / threads


def _trial(task: Task, walls: WallsBySpec) -> tuple[float, float]:
    """The seconds that one thread needs to build the task's geometry, and then for the whole task."""
    scenes = Scenes(task.case.geometry)
    settings = task.case.settings

    def attempt(primaries: int) -> tuple[Record | None, float]:
        short = replace(task.case, settings=replace(settings, primaries=primaries, precision=None))
        outcome = perform(replace(task, case=short), scenes, walls, threads=1)
        return outcome.record, outcome.seconds

    attempt(2)  # builds the scenes, and loads the kernels
    record, seconds = attempt(min(settings.primaries or _TRIAL_PRIMARIES, _TRIAL_PRIMARIES))
    if record is None:
        return scenes.seconds, seconds
    return scenes.seconds, seconds + record.attrs["trace_seconds"] * (_growth(settings, record) - 1)


def _growth(settings: Settings, trial: Record) -> float:
    """How many times the trial's primaries the task takes."""
    if settings.precision is None:
        return float((settings.primaries or 0) / trial.attrs["primaries"])
    total, error = (trial.variables[name].values for name in ("total_yield", "stderr"))
    growth: Array = (error / np.where(total > 0, total, 1) / settings.precision) ** 2
    by_run = growth.max(axis=0) if "walk" in trial.attrs["method"] else growth
    return float(np.maximum(by_run, 1).mean() * _MARGIN)
