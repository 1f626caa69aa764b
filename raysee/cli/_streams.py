"""Standard output and standard error, kept so that no trouble with either can cost a result.

What a command shows on standard output is held until it has written its files. So a reader that stops
early, as `head` does, or that waits, as `less` does, stops no work.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO

STDOUT = 1
_STDERR = 2

_held_lines: list[str] = []


def hold(line: str) -> None:
    """Keep a line for `print_held`."""
    _held_lines.append(line)


def print_held() -> None:
    """Write the held lines to standard output. Raises OSError if it is full, or if its reader has gone."""
    text = "".join(f"{line}\n" for line in _held_lines)
    _held_lines.clear()
    print(_encodable(text, sys.stdout), end="", flush=True)


def print_now(line: str, stream: TextIO) -> None:
    """Write a warning or a line of progress. If nobody reads it, the work goes on."""
    try:
        print(_encodable(line, stream), file=stream, flush=True)
    except OSError:
        discard(stream.fileno())


def discard(descriptor: int) -> None:
    """Throw away whatever is written to a stream from now on, and what its buffer holds."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, descriptor)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send what libraries print in the block to standard error: from Python, C or another process."""
    with ExitStack() as stack:
        with suppress(OSError):  # a process may lack either stream
            original = os.dup(STDOUT)
            stack.callback(os.close, original)
            os.dup2(_STDERR, STDOUT)
            stack.callback(os.dup2, original, STDOUT)
        stack.callback(_flush_quietly, sys.stdout)  # a library may have kept the stream itself
        with redirect_stdout(sys.stderr):
            yield


def _flush_quietly(stream: TextIO | None) -> None:
    with suppress(OSError):
        if stream:
            stream.flush()


def _encodable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)
