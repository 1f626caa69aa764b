"""Rounds of batches on all cores, until each beam has its primaries or its precision."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from raysee._core.threads import ordered_map
from raysee._core.types import Array, Progress
from raysee.emission._tally import REPLICATES
from raysee.trace._loop import Method, trace_batch
from raysee.trace._sources import Batch, Beam, batches
from raysee.trace.tallies._tally import Tally

_PILOT_PRIMARIES = 2048
_LEAST_PRIMARIES = 4096
_MARGIN = 1.2
_MOST_GROWTH = 1000
_GROWTH_AT_ZERO = 16.0  # while nothing has escaped
_ENOUGH_FOR_ZERO = 500_000


@dataclass
class BeamRun:
    """One beam, the method that traces it, and its tally so far."""

    method: Method
    beam: Beam
    key: tuple[object, ...]  # names its random numbers
    emits: Array  # by energy: whether any wall emits at all
    least_yield: Array  # by energy: a precision is relative to this, where the yield is lower
    tally: Tally = field(default_factory=Tally.empty)

    @property
    def primaries(self) -> int:
        return int(self.tally.primaries.sum())

    def shortfall(self, precision: float) -> float:
        """How many times its primaries the run needs for `precision` at every energy."""
        mean, error = self.tally.total_yield()
        allowed = np.where(mean > 0, np.maximum(mean, self.least_yield) * precision, 1)
        unseen = _GROWTH_AT_ZERO * (self.primaries < _ENOUGH_FOR_ZERO) * self.emits
        return float(np.where(mean > 0, (error / allowed) ** 2, unseen).max())

    def primaries_needed(self, precision: float) -> int:
        """In all, with a margin, and the same number in each replicate."""
        wanted = self.primaries * min(_MARGIN * self.shortfall(precision), _MOST_GROWTH)
        return int(np.ceil(max(wanted, _LEAST_PRIMARIES) / REPLICATES)) * REPLICATES


@dataclass(frozen=True)
class Tracer:
    """Fills the tallies of beams."""

    threads: int
    progress: Progress

    def compile(self, runs: Sequence[BeamRun]) -> None:
        """Load or compile the kernels with one primary, so that no thread waits and the clock is fair."""
        self.progress("Preparing", 0.0)
        for run in {run.method.name: run for run in runs}.values():
            trace_batch(run.method, next(batches(run.beam, (), 1)))
        self.progress("Preparing", 1.0)

    def trace_primaries(self, runs: Sequence[BeamRun], primaries: int) -> None:
        """Trace so many primaries of each beam."""
        self.trace_round("Tracing", 0, [(run, primaries) for run in runs])

    def trace_to_precision(self, runs: Sequence[BeamRun], precision: float) -> None:
        """A pilot, which is then thrown away, sets the size of each run, so that luck cannot end one early.

        A run that still falls short is continued.
        """
        self.trace_round("Sizing the run", -1, [(run, _PILOT_PRIMARIES) for run in runs])
        work = [(run, run.primaries_needed(precision)) for run in runs]
        for run in runs:
            run.tally = replace(Tally.empty(), rays=run.tally.rays)
        number = 0
        while work:
            self.trace_round("Refining" if number else "Tracing", number, work)
            short = [run for run, _ in work if run.shortfall(precision) > 1]
            work = [(run, run.primaries_needed(precision) - run.primaries) for run in short]
            number += 1

    def trace_round(self, step: str, number: int, work: Sequence[tuple[BeamRun, int]]) -> None:
        """Add so many primaries to each run. A round's `number` names its random numbers."""

        def trace(task: tuple[BeamRun, Batch]) -> tuple[BeamRun, slice, Tally]:
            run, batch = task
            return run, *trace_batch(run.method, batch)

        tasks = (
            (run, batch) for run, count in work for batch in batches(run.beam, (*run.key, number), count)
        )
        planned = sum(count for _, count in work)
        done = 0
        for run, replicates, tally in ordered_map(trace, tasks, self.threads):
            run.tally.add(replicates, tally)
            done += int(tally.primaries.sum())
            self.progress(step, done / planned)
