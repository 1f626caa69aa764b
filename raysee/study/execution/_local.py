"""Running tasks on this machine's cores."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from itertools import groupby, islice

from raysee.study.definition._setting_axes import WallsBySpec
from raysee.study.execution._work import Outcome, Scenes, Task, perform

_MOST_TRIANGLES_AT_ONCE = 4_000_000


def run_locally(
    tasks: Sequence[Task], walls: WallsBySpec, finish: Callable[[Task, Outcome], None], threads: int
) -> None:
    """Several tasks at once, since a small one cannot fill the cores. The last few get more threads each."""
    lanes = _lanes(tasks, threads)
    stopped = threading.Event()

    def stop_if_asked(job: str, fraction: float) -> None:
        if stopped.is_set():
            raise CancelledError

    def work(number: int, task: Task, scenes: Scenes) -> tuple[Task, Outcome]:
        share = math.ceil(threads / min(lanes, len(tasks) - number))
        return task, perform(task, scenes, walls, share, stop_if_asked)

    pool = ThreadPoolExecutor(lanes)
    waiting = (pool.submit(work, number, *each) for number, each in enumerate(_with_scenes(tasks)))
    running: set[Future[tuple[Task, Outcome]]] = set()
    try:
        while running := running | set(islice(waiting, 2 * lanes - len(running))):
            done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)  # Ctrl-C, on Windows too
            for future in done:
                finish(*future.result())
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _lanes(tasks: Sequence[Task], threads: int) -> int:
    """How many tasks run at once: one a thread, unless that many surfaces would crowd the memory."""
    largest = max(geometry.triangles for geometry in {task.case.geometry for task in tasks})
    return min(threads, len(tasks), max(1, int(_MOST_TRIANGLES_AT_ONCE / (largest + 1))))


def _with_scenes(tasks: Sequence[Task]) -> Iterator[tuple[Task, Scenes]]:
    """A geometry's scenes are freed with the last of its tasks."""
    for geometry, its_tasks in groupby(tasks, key=lambda task: task.case.geometry):
        scenes = Scenes(geometry)
        for task in its_tasks:
            yield task, scenes
