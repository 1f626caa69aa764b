"""The `raysee` command: finds the subcommand, and turns a user's mistake into one message."""

import errno
import gc
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from cyclopts import App, CycloptsError, Parameter

from raysee._core.errors import RayseeError, RayseeWarning
from raysee._core.files import protecting_inputs
from raysee._core.version import __version__
from raysee.cli._console import show_error, show_warning, showing_readings
from raysee.cli._streams import STDOUT, discard, print_held, stdout_to_stderr

_COMMANDS = {
    "yield": "Trace electrons at a surface, and give its effective yield.",
    "inspect": "Describe and check a surface.",
    "make": "Generate nanowires, foam, fuzz, grooves and more.",
    "materials": "List the walls.",
    "flat": "Simulate a flat wall, or build its table.",
    "sweep": "Run a parametric study.",
    "optimize": "Find the geometry with the best yield.",
    "calibrate": "Fit a wall to measured structures.",
    "report": "Turn a result into a web page, a plot or ParaView files.",
    "fit": "Fit a formula to a yield.",
    "export": "Write a yield in another code's format.",
}
_CLOSED_PIPE = 1
_MISTAKE = 2
_INTERRUPTED = 130
_TERMINATED = 143
_CANNOT_PRINT = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def _app() -> App:
    app = App(
        name="raysee",
        help="Secondary electron emission from structured walls.",
        version=__version__,
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for order, (name, summary) in enumerate(_COMMANDS.items()):
        app.command(f"raysee.cli._{name}:command", name=name, help=summary, sort_key=order)
    return app


class _Terminated(KeyboardInterrupt):
    """SIGTERM, as from a batch system. Like Ctrl-C, it removes half-written files on its way out."""


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. A command may return a status of its own."""
    with stdout_to_stderr() if _asks_for_json(arguments) else nullcontext():
        status, error = _outcome(arguments)
    try:
        print_held()
    finally:
        if error:
            show_error(error)
    return status


def _asks_for_json(arguments: Sequence[str]) -> bool:
    flags = {argument.partition("=")[0] for argument in arguments}
    return "--json" in flags and not flags & {"--help", "-h", "--version"}


def _outcome(arguments: Sequence[str]) -> tuple[int, str]:
    """The exit status, and the message of an error, if there was one."""
    with warnings.catch_warnings(), protecting_inputs(), showing_readings():
        warnings.simplefilter("default", RayseeWarning)
        warnings.showwarning = lambda message, *_, **__: show_warning(str(message))
        try:
            return int(_app()(list(arguments), exit_on_error=False, print_error=False) or 0), ""
        except (RayseeError, CycloptsError) as error:
            return _MISTAKE, str(error)
        except MemoryError:
            return _MISTAKE, "There is not enough memory. Ask for fewer points, or crop or coarsen a surface."
        except KeyboardInterrupt as interruption:
            status = _TERMINATED if isinstance(interruption, _Terminated) else _INTERRUPTED
            return status, " ".join(["Interrupted.", *getattr(interruption, "__notes__", ())])


def _terminate(*_: object) -> None:
    raise _Terminated


class _WithoutDask(PathFinder):
    """Imports as if Dask were not installed. Wherever it is, xarray spends a second importing it."""

    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return None if fullname in ("dask", "distributed") else super().find_spec(fullname, path, target)


def main() -> None:
    """The entry point: run the process's command line, and exit with its status."""
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        sys.meta_path[:] = [_WithoutDask if finder is PathFinder else finder for finder in sys.meta_path]
    gc.set_threshold(100_000)  # most objects come from imports, and are here to stay
    signal.signal(signal.SIGTERM, _terminate)
    try:
        status = run(sys.argv[1:])
    except _Terminated:  # while it was printing
        status = _TERMINATED
    except BrokenPipeError:  # as in `raysee materials | head`
        status = _CLOSED_PIPE
    except OSError as error:
        if error.errno not in _CANNOT_PRINT:
            raise
        show_error(f"The output could not be written ({error.strerror}).")
        status = _MISTAKE
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if status or _asks_for_json(sys.argv):
        discard(STDOUT)  # buffers are emptied at exit: into a closed pipe, or by a C library after the JSON
    gc.freeze()
    sys.exit(status)
