"""The decorators that compile kernels, and where the compiled code is kept."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from raysee._core.compiling._pipeline import KernelCompiler, StepCompiler, enable_cache
from raysee._core.compiling._references import by_reference as by_reference
from raysee._core.files import user_cache, writable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"from (raysee[\w.]*) import (\([^)]*\)|.*)")
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that creates and returns no arrays.

    It runs without the GIL and without reference counts, which threads that share a table fight over.
    """
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    config: Any = numba.config
    if not config.DISABLE_JIT and (folder := _cache_folder(function.__module__)):
        users_choice = config.CACHE_DIR
        config.CACHE_DIR = folder
        try:
            enable_cache(compiled)
        finally:
            config.CACHE_DIR = users_choice
    return cast(Function, compiled)


def inlined_kernel(function: Function) -> Function:
    """A step that is compiled only as part of the kernels that call it. From Python it is plain Python."""
    return register_jitable(forceinline=True, pipeline_class=StepCompiler, **_OPTIONS)(function)


def step_kernel(function: Function) -> Function:
    """Like `inlined_kernel`, but called: for a long step that several places take."""
    return register_jitable(pipeline_class=StepCompiler, **_OPTIONS)(function)


@cache
def source_digest(module: str) -> str:
    """Changes with the source of a module of raysee, and of any that it imports, however indirectly."""
    found = set()
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _read(name)[1]
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(found))).hexdigest()[:12]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A hash of a module's source, and the modules that it imports. Parsing them all would take too long."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return b"", []
    source = path.read_text("utf-8")
    imported = []
    for origin, names in _IMPORT.findall(source):
        imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\b_\w+", names))]
    return hashlib.sha256(source.encode()).digest(), imported


@cache
def _cache_folder(module: str) -> str:
    """A writable folder for one module's compiled kernels, or "" where there is none.

    numba sees a change only in a kernel's own file, yet it freezes kernels and constants from others. So the
    folder is named after all the source that the module can reach.
    """
    chosen = getattr(numba.config, "CACHE_DIR", "")
    roots = [Path(chosen)] if chosen else []
    for root in (*roots, _PACKAGE / "__pycache__", user_cache()):
        if writable(folder := root / "kernels" / f"{module.rpartition('.')[2]}-{source_digest(module)}"):
            return str(folder)
    return ""
