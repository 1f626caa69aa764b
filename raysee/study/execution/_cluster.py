"""Running tasks on dask.distributed. Walls and meshes travel with the tasks: no file system is shared."""

import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import groupby, islice
from queue import Empty, SimpleQueue
from typing import Any

from raysee._core.errors import RayseeError
from raysee._core.types import Progress
from raysee.study.definition._geometry import Stored
from raysee.study.definition._setting_axes import WallsBySpec
from raysee.study.definition._study import code_digest
from raysee.study.execution._work import Outcome, Scenes, Task, perform, reason

_TASKS_A_THREAD, _FEWEST_TASKS = 3, 8  # that are handed to the scheduler ahead of time
_POLL_SECONDS = 2


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Client. One that the caller gave stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise RayseeError("A scheduler needs Dask. In raysee's folder: pip install '.[cluster]'") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RayseeError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        yield client


def run_on_cluster(
    tasks: Sequence[Task],
    walls: WallsBySpec,
    finish: Callable[[Task, Outcome], None],
    *,
    client: Any,
    threads: int,
    progress: Progress,
) -> None:
    """Dask repeats the tasks of a worker that dies. Only a few are ahead at once, to bound the memory."""
    waiting = _submitted(client, tasks, walls, threads)
    running = dict[Any, Task]()
    done = SimpleQueue[Any]()
    try:
        while True:
            slots = sum(client.nthreads().values())
            if not slots:
                progress("Waiting for workers", 0.0)
            for future, task in islice(
                waiting, max(_FEWEST_TASKS + _TASKS_A_THREAD * slots - len(running), 0)
            ):
                running[future] = task
                future.add_done_callback(done.put)
            if not running:
                return
            with suppress(Empty):
                future = done.get(timeout=_POLL_SECONDS)
                finish(running.pop(future), _outcome(future))
    except (OSError, CancelledError) as error:
        raise RayseeError(
            "The Dask scheduler was lost, or cancelled the work. Run the same command again to resume."
        ) from error
    finally:
        waiting.close()
        for future in running:
            future.release()


def _submitted(
    client: Any, tasks: Sequence[Task], walls: WallsBySpec, threads: int
) -> Generator[tuple[Any, Task]]:
    """Each task's future, with the task. Data goes as a task too: scattered data dies with its worker."""

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(function, *arguments, pure=False)

    sent_walls = submit(dict, walls)
    for geometry, its_tasks in groupby(tasks, key=lambda task: task.case.geometry):
        scenes = Scenes(geometry)
        sent_site = submit(_with_surface, _with_surface(scenes) if isinstance(geometry, Stored) else scenes)
        for task in its_tasks:
            yield submit(_perform, task, sent_site, sent_walls, threads, code_digest()), task


def _with_surface(scenes: Scenes) -> Scenes:
    with suppress(RayseeError):  # it is kept, for each of the tasks to report
        scenes.surface()
    return scenes


def _perform(task: Task, scenes: Scenes, walls: WallsBySpec, threads: int, digest: str) -> Outcome:
    if digest != code_digest():
        return Outcome(None, "A worker has another version of raysee. Install the same one everywhere.")
    return perform(task, scenes, walls, threads)


def _outcome(future: Any) -> Outcome:
    if future.cancelled():
        raise CancelledError
    if error := future.exception():
        return Outcome(None, reason(error))
    outcome: Outcome = future.result()
    return outcome
