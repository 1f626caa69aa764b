"""Printing: tables and JSON on standard output; progress, warnings and errors on standard error."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TextIO

from raysee._core.compiling._notice import COMPILING, watching_compiler
from raysee._core.errors import RayseeError
from raysee._core.files import READINGS
from raysee.cli._streams import hold, print_now

_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 600.0  # seconds


def show(text: str = "", file: TextIO | None = None) -> None:
    """Print text, less the control characters that a name in a user's file might carry.

    It goes to `file` at once, or by default to standard output when the command has ended.
    """
    text = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    if file:
        print_now(text, file)
    else:
        hold(text)


def show_warning(message: str) -> None:
    """One warning, on standard error."""
    show(f"warning: {message}", sys.stderr)


def show_error(message: str) -> None:
    """One error, on standard error."""
    show(f"error: {message}", sys.stderr)


class _ReadingPrinter(logging.Handler):
    """A study reads a file many times, but its line is printed once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            show(f"read {message}", sys.stderr)


@contextmanager
def showing_readings() -> Iterator[None]:
    """In this block, print a line on how each surface file and curve file was read."""
    printer = _ReadingPrinter()
    level = READINGS.level
    READINGS.addHandler(printer)
    READINGS.setLevel(logging.INFO)
    READINGS.propagate = False  # a library may have set up a handler of its own
    try:
        yield
    finally:
        READINGS.removeHandler(printer)
        READINGS.setLevel(level)
        READINGS.propagate = True


def show_json(content: dict[str, Any]) -> None:
    """The one object that --json prints."""
    hold(json.dumps(content, allow_nan=False, default=lambda value: value.tolist()))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Columns that never wrap or cut a number. Those in `left` are text, and align to the left."""
    body = list(rows)
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    for row in (header, ["─" * width for width in widths], *body):
        cells = (cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(row))
        show("  ".join(cells).rstrip())


def short_names(paths: Sequence[Path]) -> dict[str, Path]:
    """Files by their names, or by their paths where two have the same name."""
    for name_of in (lambda path: path.name, str):
        if len(named := {name_of(path): path for path in paths}) == len(paths):
            return named
    raise RayseeError(f"{max(paths, key=paths.count)} is given twice. Name each file once.")


def duration(seconds: float) -> str:
    """A time in words, as rough as an estimate deserves."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"about {seconds / length:,.0f} {unit}"
    return f"about {seconds:.0f} s" if seconds >= 1 else "under a second"


class _ProgressLog:
    """Silent for short work. The pause between lines then doubles, so that a log stays short."""

    def __init__(self) -> None:
        self._pause = _FIRST_PAUSE
        self._last = time.monotonic()
        self._due = self._last + self._pause
        self._starts: dict[str, float] = {}

    def __call__(self, job: str, fraction: float) -> None:
        now = time.monotonic()
        start = self._starts.setdefault(job, self._last if fraction else now)  # some jobs never report 0
        self._last = now
        if fraction >= 1:
            del self._starts[job]
        elif job == COMPILING:
            self._say(now, job)
        elif fraction > 0 and (left := (now - start) * (1 - fraction) / fraction) >= 1:
            self._say(now, f"{job}: {fraction:.0%} done, {duration(left)} left")

    def _say(self, now: float, line: str) -> None:
        if now >= self._due:
            show(line, sys.stderr)
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self._due = now + self._pause


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A `Progress` with the time left: a bar for each job on a terminal, elsewhere a line now and then."""
    shown = _bars() if sys.stderr.isatty() else nullcontext(_ProgressLog())
    with shown as progress, watching_compiler(progress):
        yield progress


@contextmanager
def _bars() -> Iterator[Callable[[str, float], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600
    ) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def advance(job: str, fraction: float) -> None:
            if job not in tasks:
                tasks[job] = bars.add_task(job, total=None if job == COMPILING else 1.0)
            bars.update(tasks[job], completed=fraction, visible=job != COMPILING or fraction < 1)

        yield advance
