"""Shortcuts through numba's compiler and its cache. None changes a result.

numba has no options for them. So they replace private methods, and only in the versions that were tried.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.runtime import rtsys
from numba.core.typed_passes import NativeLowering

from raysee._core.compiling._indexing import ShortIndexing
from raysee._core.compiling._notice import tell_watchers

_IS_TRIED = numba.version_info.short == (0, 68)


class _Library:
    """numba's holder of a function's code, less the passes that it makes over each function on its own."""

    _final_module: Any
    _linking_libraries: list[Any]
    _codegen: Any

    def add_ir_module(self, module: Any) -> None:
        self._final_module.link_in(llvm.parse_assembly(str(module)))


class _StepLibrary(_Library):
    """Stays as LLVM's IR. numba would optimise it and make machine code, and again within each caller."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    """Takes in each of its steps once, and is optimised once. Kernels have no reference counts to prune."""

    def finalize(self) -> None:
        self._linking_libraries = _callers_first(self._linking_libraries)
        super().finalize()  # type: ignore[misc]

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _callers_first(libraries: list[Any]) -> list[Any]:
    """With all that they call. The linker drops a function that nothing calls yet."""
    ordered: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in ordered:
            for callee in library._linking_libraries if isinstance(library, _StepLibrary) else ():
                visit(callee)
            ordered[library] = None

    for library in libraries:
        visit(library)
    return list(reversed(ordered))


@cache
def _mixed(ours: type, numbas: type) -> type:
    return type(ours.__name__, (ours, numbas), {})


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "raysee_lowering"
    lowering_class = ShortIndexing


class StepCompiler(Compiler):
    """For a function that only kernels call."""

    _library: type = _StepLibrary

    def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
        if library is None and _IS_TRIED:
            library = target.codegen().create_library("raysee")
            library.enable_object_caching()
            library.__class__ = _mixed(self._library, library.__class__)
        super().__init__(typing, target, library, *more)

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines if _IS_TRIED else ():
            pipeline.passes = [
                (_Lowering if one is NativeLowering else one, why) for one, why in pipeline.passes
            ]
        return pipelines


class KernelCompiler(StepCompiler):
    """For a function that Python calls."""

    _library = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        tell_watchers(0.0)
        try:
            return super().compile_extra(func)
        finally:
            tell_watchers(1.0)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all of numba's compiler, and SciPy's linear algebra."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def enable_cache(compiled: Any) -> None:
    """Keep a kernel's machine code in the folder that numba's configuration now names."""
    if _IS_TRIED:
        compiled._cache = _QuickCache(compiled.py_func)
    else:
        compiled.enable_caching()
