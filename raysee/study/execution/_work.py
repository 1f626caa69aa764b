"""Doing one task, on a thread here or on a worker elsewhere."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.types import Progress, no_progress
from raysee._core.warnings import collected_warnings
from raysee.geometry._surface import Surface
from raysee.run._beams import Beams
from raysee.run._case import Case
from raysee.run._own_field import with_own_field
from raysee.run._plan import Plan, SceneOptions, make_plan
from raysee.run._run import run
from raysee.run.checks._setup import checked_plan
from raysee.study.definition._geometry import Geometry
from raysee.study.definition._setting_axes import WallsBySpec
from raysee.study.definition._study import StudyCase
from raysee.study.storage._record import Record

Built = TypeVar("Built")


@dataclass(frozen=True, eq=False)
class Task:
    """Some of the beams of one case, or its maps."""

    case: StudyCase
    beams: Beams
    maps: bool = False


class Outcome(NamedTuple):
    record: Record | None
    failure: str = ""
    seconds: float = 0.0


class Scenes:
    """A geometry's surface, scenes and plans. Each is made once, by the first task that needs it."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._lock = threading.Lock()
        self._built: dict[Hashable, Any] = {}
        self.warnings: list[str] = []
        self.seconds = 0.0  # that the building took

    def surface(self) -> Surface:
        return self._once("surface", self._geometry.build)

    def plan(self, whole: StudyCase, walls: WallsBySpec, part: Case) -> Plan:
        """The plan for a part of a case. Its decisions and warnings are those of the whole."""
        options = SceneOptions.of(whole.settings)
        scene = self._once(options, lambda: options.build(part.surface))
        planner = checked_plan if whole.is_inspected else make_plan
        topic = repr((whole.walls, replace(whole.settings, seed=0, primaries=None, precision=None)))
        plan = self._once(
            topic, lambda: planner(with_own_field(whole.built(part.surface, walls), scene), scene)
        )
        settings = replace(part.settings, sheath_field=plan.case.settings.sheath_field)
        return replace(plan, case=replace(plan.case, beams=part.beams, settings=settings))

    def _once(self, key: Hashable, build: Callable[[], Built]) -> Built:
        with self._lock:
            if key not in self._built:
                start = time.perf_counter()
                with collected_warnings() as heard:
                    try:
                        self._built[key] = build()
                    except Exception as error:
                        self._built[key] = RayseeError(reason(error))
                self.warnings += heard
                self.seconds += time.perf_counter() - start
        if isinstance(built := self._built[key], RayseeError):
            raise built
        return cast(Built, built)

    def __getstate__(self) -> dict[str, Any]:
        """A scene lives in Embree's memory, so only the surface travels."""
        surface = {key: built for key, built in list(self._built.items()) if key == "surface"}
        return vars(self) | {"_built": surface, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())


def perform(
    task: Task, scenes: Scenes, walls: WallsBySpec, threads: int, progress: Progress = no_progress
) -> Outcome:
    """Whatever goes wrong is this task's failure, and no other's."""
    start = time.perf_counter()
    try:
        with collected_warnings() as heard:
            result = _trace(task, scenes, walls, threads, progress)
    except Exception as error:
        return Outcome(None, reason(error), time.perf_counter() - start)
    record = Record.of(result, list(dict.fromkeys(scenes.warnings + heard)))
    return Outcome(record, seconds=time.perf_counter() - start)


def _trace(task: Task, scenes: Scenes, walls: WallsBySpec, threads: int, progress: Progress) -> xr.Dataset:
    case = replace(task.case.built(scenes.surface(), walls), beams=task.beams)
    planner = partial(scenes.plan, task.case, walls)
    if task.maps:
        from raysee.run.maps._mapper import trace_maps

        return trace_maps(planner(case), threads, progress)
    return run(case, threads, progress, planner=planner)


def reason(error: BaseException) -> str:
    """Why a task failed, in words for the user."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer threads, or a smaller surface."
    return str(error) if isinstance(error, RayseeError) else f"{type(error).__name__}: {error}"
