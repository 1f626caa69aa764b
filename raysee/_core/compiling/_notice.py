"""Telling a progress line that kernels are compiling, which may happen in the middle of any job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

COMPILING = "Compiling kernels (first run only)"

_watchers: list[Callable[[str, float], None]] = []


@contextmanager
def watching_compiler(progress: Callable[[str, float], None]) -> Iterator[None]:
    """Within this, `progress` hears of the job `COMPILING`: 0 as each kernel begins, and 1 as it ends."""
    _watchers.append(progress)
    try:
        yield
    finally:
        _watchers.remove(progress)


def tell_watchers(fraction: float) -> None:
    """Report the start or the end of a kernel's compilation."""
    for progress in _watchers:
        progress(COMPILING, fraction)
