"""Doing one task, on a thread here or on a worker elsewhere."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

import xarray as xr

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Progress, no_progress
from raysee._core.warnings import collected_warnings
from raysee.geometry._surface import Surface
from raysee.run._beams import Beams
from raysee.run._dataset import trace_job
from raysee.run.checks._setup import mistakes
from raysee.run.maps._mapper import trace_maps
from raysee.study.definition._geometry import Geometry
from raysee.study.definition._setting_axes import CaseSettings, WallsByName
from raysee.study.definition._study import StudyCase
from raysee.study.storage._record import Record
from raysee.trace._parts import require_parts
from raysee.trace.scene._scene import Scene, build_scene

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
    """A geometry's surface and scenes. Each is built once, by the first task that needs it."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._lock = threading.Lock()
        self._built: dict[Hashable, Any] = {}
        self.warnings: list[str] = []
        self.seconds = 0.0  # that the building took

    def surface(self) -> Surface:
        return self._once("surface", self._geometry.build)

    def scene(self, settings: CaseSettings) -> Scene:
        surface = self.surface()
        sides = (settings.boundary, settings.floor)
        widen = not settings.magnetic_field
        return self._once((*sides, widen), lambda: build_scene(surface, *sides, widen=widen))

    def look_for_mistakes(self, case: StudyCase, walls: WallsByName) -> None:
        """The warnings are about the whole case, however it is cut into tasks."""
        settings = case.settings
        scene = self.scene(case.settings)
        topic = repr(replace(settings, seed=0, primaries=None, precision=None))
        for mistake in self._once(topic, lambda: mistakes(scene, settings.job(walls, case.beams))):
            warn(mistake)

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
    task: Task, scenes: Scenes, walls: WallsByName, threads: int, progress: Progress = no_progress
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


def _trace(task: Task, scenes: Scenes, walls: WallsByName, threads: int, progress: Progress) -> xr.Dataset:
    job = task.case.settings.job(walls, task.beams)
    require_parts(scenes.surface(), job.parts)
    scene = scenes.scene(task.case.settings)
    if task.maps:
        return trace_maps(scene, job, threads, progress)
    if task.case.is_inspected:
        scenes.look_for_mistakes(task.case, walls)
    return trace_job(scene, job, threads, progress)


def reason(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer threads, or a smaller surface."
    return str(error) if isinstance(error, RayseeError) else f"{type(error).__name__}: {error}"
