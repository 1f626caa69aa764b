"""Guards around a parser: its errors become raysee's, and its prints stay out of the user's JSON."""

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

from raysee._core.errors import RayseeError

_ONE_AT_A_TIME = threading.RLock()  # the standard streams belong to all threads
_STDOUT = 1


@contextmanager
def refusing_damage(advice: str = "Export or copy it again.") -> Iterator[None]:
    """Blame the file for an error in the block. Parsers raise errors of every kind on a damaged one."""
    try:
        yield
    except (RayseeError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise RayseeError(f"it is truncated or damaged ({cause}). {advice}") from error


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
