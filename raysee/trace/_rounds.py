"""Rounds of batches on all cores, until each beam has its primaries or its precision."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from raysee._core.threads import ordered_map
from raysee._core.types import Array, Progress
from raysee.emission._tally import REPLICATES, ratio
from raysee.trace._loop import BatchSums, Method, trace_batch
from raysee.trace._sources import Batch, Beam, batches
from raysee.trace.tallies import _columns as columns

_PILOT = 2048
_LEAST = 4096
_MARGIN = 1.2
_MOST_GROWTH = 1000
_ENOUGH_FOR_ZERO = 500_000


@dataclass
class BeamSums:
    """One beam's sums, by replicate, column and energy."""

    method: Method
    beam: Beam
    key: tuple[object, ...]  # names its random numbers
    emits: Array  # by energy: whether any wall emits at all
    least_yield: Array  # by energy: a precision is relative to this, where the yield is lower
    sums: Array = field(default_factory=lambda: np.zeros(0))
    primaries: Array = field(default_factory=lambda: np.zeros(REPLICATES, np.int64))
    rays: int = 0
    lost: int = 0

    def add(self, outcome: BatchSums) -> None:
        if not self.primaries.any():
            self.sums = np.zeros((REPLICATES, *outcome.sums.shape[1:]))
        self.sums[outcome.replicates] += outcome.sums
        self.primaries[outcome.replicates] += outcome.primaries
        self.rays = self.rays + outcome.rays
        self.lost = self.lost + outcome.lost

    def shortfall(self, precision: float) -> float:
        """How many times its primaries the run needs for `precision` at every energy."""
        mean, error = ratio(
            self.sums[:, columns.SECONDARY] + self.sums[:, columns.BACKSCATTER], self.primaries
        )
        unseen = 16.0 * (self.primaries.sum() < _ENOUGH_FOR_ZERO) * self.emits
        return float(
            np.where(
                mean > 0,
                (error / np.where(mean > 0, np.maximum(mean, self.least_yield) * precision, 1)) ** 2,
                unseen,
            ).max()
        )


@dataclass(frozen=True)
class Tracer:
    threads: int
    progress: Progress

    def compile(self, runs: Sequence[BeamSums]) -> None:
        """Load or compile the kernels with one primary, so that no thread waits and the clock is fair."""
        self.progress("Preparing (slow on first use)", 0.0)
        for run in {type(run.method): run for run in runs}.values():
            trace_batch(run.method, next(batches(run.beam, (), 1)))
        self.progress("Preparing (slow on first use)", 1.0)

    def trace_primaries(self, runs: Sequence[BeamSums], primaries: int) -> None:
        self._round("Tracing", 0, [(run, primaries) for run in runs])

    def trace_to_precision(self, runs: Sequence[BeamSums], precision: float) -> None:
        """A pilot, which is then thrown away, sets the size of each run, so that luck cannot end one early.

        The size has a margin. A run that still falls short is continued.
        """
        self._round("Sizing the run", -1, [(run, _PILOT) for run in runs])
        work = [(run, _needed(run, precision)) for run in runs]
        for run in runs:
            run.primaries[:] = 0
            run.lost = 0
        number = 0
        while work:
            self._round("Refining" if number else "Tracing", number, work)
            short = [run for run, _ in work if run.shortfall(precision) > 1]
            work = [(run, _needed(run, precision) - int(run.primaries.sum())) for run in short]
            number = number + 1

    def _round(self, job: str, number: int, work: Sequence[tuple[BeamSums, int]]) -> None:
        def trace(task: tuple[BeamSums, Batch]) -> tuple[BeamSums, BatchSums]:
            return task[0], trace_batch(task[0].method, task[1])

        tasks = (
            (run, batch) for run, count in work for batch in batches(run.beam, (*run.key, number), count)
        )
        done = 0
        planned = sum(count for _, count in work)
        for run, outcome in ordered_map(trace, tasks, self.threads):
            run.add(outcome)
            done += int(outcome.primaries.sum())
            self.progress(job, done / planned)


def _needed(run: BeamSums, precision: float) -> int:
    """Primaries in all, the same number in each replicate."""
    wanted = run.primaries.sum() * min(_MARGIN * run.shortfall(precision), _MOST_GROWTH)
    return int(np.ceil(max(wanted, _LEAST) / REPLICATES)) * REPLICATES
