"""The `raysee` command: finds the subcommand, and turns a user's mistake into one message."""

import errno
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from cyclopts import App, CycloptsError, Parameter

from raysee._core.errors import RayseeError, RayseeWarning
from raysee._core.files import protecting_inputs
from raysee._core.version import __version__
from raysee.cli._console import show_error, show_warning, showing_readings

_COMMANDS = {
    "yield": "Trace electrons at a surface, and give its effective yield.",
    "inspect": "Describe and check a surface.",
    "make": "Generate nanowires, foam, fuzz, grooves and more.",
    "materials": "List the walls.",
    "flat": "Simulate a flat wall, or build its table.",
    "sweep": "Run a parametric study.",
    "optimize": "Find the geometry with the best yield.",
    "report": "Turn a result into a web page, a plot or ParaView files.",
    "fit": "Fit a formula to a yield.",
    "export": "Write a yield in another code's format.",
}
_MISTAKE = 2
_INTERRUPTED = 130
_CANNOT_PRINT = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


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


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. A command may return a status of its own."""
    with warnings.catch_warnings(), protecting_inputs(), showing_readings():
        warnings.simplefilter("default", RayseeWarning)
        warnings.showwarning = lambda message, *_, **__: show_warning(str(message))
        try:
            return int(_app()(list(arguments), exit_on_error=False, print_error=False) or 0)
        except (RayseeError, CycloptsError) as error:
            show_error(str(error))
            return _MISTAKE
        except MemoryError:
            show_error("There is not enough memory. Crop or coarsen the surface, or ask for fewer points.")
            return _MISTAKE
        except KeyboardInterrupt as interruption:
            show_error(" ".join(["Interrupted.", *getattr(interruption, "__notes__", ())]))
            return _INTERRUPTED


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
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in _CANNOT_PRINT:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1 if isinstance(error, BrokenPipeError) else _MISTAKE  # as in `raysee materials | head`
        if status == _MISTAKE:
            with suppress(OSError):
                show_error(f"The output could not be written ({error.strerror}).")
    gc.freeze()
    sys.exit(status)
