"""Batches on all cores, with answers in a fixed order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar, cast

from raysee._core.values import whole_number

Job = TypeVar("Job")
Answer = TypeVar("Answer")


def thread_count(threads: int | None) -> int:
    """`threads`, or every core that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(work: Callable[[Job], Answer], jobs: Iterable[Job], threads: int) -> Iterator[Answer]:
    """`map` on threads. Only a few jobs are under way at once, so memory does not grow with their number."""
    if threads == 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Answer]] = deque()
    try:
        for job in jobs:
            pending.append(pool.submit(work, job))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class SharedWork:
    """Answers that several threads need. The first to ask works one out, with the cores of all who wait."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._answers: dict[Hashable, Any] = {}
        self._offers: list[int] = []

    def result(self, key: Hashable, threads: int, work: Callable[[Callable[[], int]], Answer]) -> Answer:
        """`work` is given a function that says how many threads it may use just now."""
        self._offers.append(threads)
        try:
            with self._lock:
                if key not in self._answers:
                    self._answers[key] = work(lambda: sum(self._offers))
                return cast(Answer, self._answers[key])
        finally:
            self._offers.remove(threads)
