"""Keeping each case's warnings with the case, while other threads run other cases."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from raysee._core.errors import RayseeWarning

_lock = threading.Lock()
_listeners: dict[int, list[list[str]]] = {}  # by thread, the innermost last
_diversion = ExitStack()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Put this thread's RayseeWarnings in a list. `catch_warnings` alone would mix up the threads."""
    thread = threading.get_ident()
    heard = list[str]()
    with _lock:
        if not _listeners:
            _divert()
        _listeners.setdefault(thread, []).append(heard)
    try:
        yield heard
    finally:
        with _lock:
            _listeners[thread].pop()
            if not _listeners[thread]:
                del _listeners[thread]
            if not _listeners:
                _diversion.close()


def _divert() -> None:
    _diversion.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", RayseeWarning)
    show_as_before = warnings.showwarning

    def show(message: Warning | str, *more: Any, **named: Any) -> None:
        if isinstance(message, RayseeWarning) and (lists := _listeners.get(threading.get_ident())):
            lists[-1].append(str(message))
        else:
            show_as_before(message, *more, **named)

    warnings.showwarning = show
