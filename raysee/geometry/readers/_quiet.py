"""Keeping what a library prints away from the user's standard output, which may be meant for JSON."""

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_ONE_AT_A_TIME = threading.RLock()  # the standard streams belong to all threads
_STDOUT = 1


@contextmanager
def captured_prints() -> Iterator[io.StringIO]:
    """Collect what Python code prints in the block, and discard what compiled code prints to stdout."""
    with _ONE_AT_A_TIME, ExitStack() as stack:
        with suppress(OSError, AttributeError, ValueError):  # a process may have no standard output
            sys.stdout.flush()
            original = os.dup(_STDOUT)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, _STDOUT)
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), _STDOUT)
        yield stack.enter_context(redirect_stdout(io.StringIO()))
