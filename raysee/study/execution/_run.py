"""A StudyRun: a study on its way from what is saved to what is asked for."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from raysee._core.threads import thread_count
from raysee._core.types import Progress
from raysee._core.warnings import collected_warnings
from raysee.study.definition._setting_axes import WallsBySpec
from raysee.study.definition._study import Study, StudyCase
from raysee.study.execution._cluster import connected, run_on_cluster
from raysee.study.execution._local import run_locally
from raysee.study.execution._tasks import record_key, tasks_for
from raysee.study.execution._work import Outcome, Task
from raysee.study.storage._grid import Grid
from raysee.study.storage._record import Record
from raysee.study.storage._store import Store

Runner: TypeAlias = Callable[[Sequence[Task], WallsBySpec, Callable[[Task, Outcome], None]], None]
"""Performs tasks, and hands over each outcome as it ends, in the thread that called it."""


@contextmanager
def runner_for(scheduler: Any, threads: int | None, progress: Progress) -> Iterator[Runner]:
    """A way to perform tasks: on this machine's threads, or on a Dask scheduler."""
    if scheduler is None:
        yield partial(run_locally, threads=thread_count(threads))
        return
    with connected(scheduler) as client:
        yield partial(run_on_cluster, client=client, threads=thread_count(threads or 1), progress=progress)


@dataclass
class Effort:
    """Of this run alone: saved cases cost nothing."""

    rays: int = 0
    wall_seconds: float = 0.0
    task_seconds: float = 0.0  # summed over tasks that ran at once
    tracing_seconds: float = 0.0  # likewise
    cases: set[StudyCase] = field(default_factory=set)

    @property
    def trace_seconds(self) -> float:
        """The wall time, in the proportion in which the tasks were tracing."""
        return self.tracing_seconds * min(1.0, self.wall_seconds / (self.task_seconds or 1.0))


class StudyRun:
    def __init__(self, study: Study, store: Store | None, progress: Progress) -> None:
        self.study = study
        self._store = store
        self._progress = progress
        self.grid = Grid(study)
        self.effort = Effort()
        self.failures: dict[StudyCase, str] = {}
        self._maps: dict[StudyCase, Record | str] = {}  # or why there are none
        self._traced_alike = defaultdict[str, list[StudyCase]](list)  # as those that differ only in the ion
        for number, case in enumerate(study.cases, 1):
            self._traced_alike[case.key].append(case)
            for record in store.records(case.key) if store else ():
                self.grid.put(case, record)
                progress("Reading saved cases", number / len(study.cases))

    @property
    def finished_cases(self) -> list[StudyCase]:
        return [case for case in self.study.cases if self.grid.known[case.index].all()]

    def tasks(self) -> list[Task]:
        tasks = tasks_for(self.study, self.grid.known)
        return [task for task in tasks if task.case is self._traced_alike[task.case.key][0]]

    def complete(self, runner: Runner) -> None:
        self._perform(runner, self.tasks(), "Cases")

    def maps_of(self, case: StudyCase, runner: Runner) -> Record | str:
        """Where electrons land in one case, or why that could not be traced."""
        task = Task(case, case.beams, maps=True)
        for record in self._store.records(record_key(task)) if self._store else ():
            return record
        self._perform(runner, [task], "Maps")
        return self._maps[case]

    def _perform(self, runner: Runner, tasks: list[Task], job: str) -> None:
        left = set(tasks)

        def finish(task: Task, outcome: Outcome) -> None:
            self.take(task, outcome)
            left.remove(task)
            self._progress(job, 1 - len(left) / len(tasks))

        if tasks:
            self._progress(job, 0.0)
            start = time.perf_counter()
            with collected_warnings():  # so that the diversion begins and ends in the caller's thread
                runner(tasks, self.study.walls, finish)
            self.effort.wall_seconds += time.perf_counter() - start

    def take(self, task: Task, outcome: Outcome) -> None:
        case = task.case
        record = outcome.record
        self.effort.task_seconds += outcome.seconds
        if record and self._store:
            self._store.add(record_key(task), record)
        if task.maps:
            self._maps[case] = record or outcome.failure
        elif record:
            for each in self._traced_alike[case.key]:
                self.grid.put(each, record)
                self.effort.cases.add(each)
            self.effort.rays += record.attrs["rays"]
            self.effort.tracing_seconds += record.attrs["trace_seconds"]
        else:
            for each in self._traced_alike[case.key]:
                self.failures.setdefault(each, outcome.failure)


def complete_together(runs: Sequence[StudyRun], runner: Runner) -> None:
    """Small studies, whose tasks fill the cores or the cluster only side by side."""
    owners = {task: run for run in runs for task in run.tasks()}
    walls = {name: wall for run in runs for name, wall in run.study.walls.items()}
    if owners:
        with collected_warnings():
            runner(list(owners), walls, lambda task, outcome: owners[task].take(task, outcome))
