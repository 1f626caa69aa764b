"""Libraries that only some files need, and that are imported when such a file is met."""

import warnings
from importlib import import_module
from typing import Any

from raysee._core.errors import RayseeError

_TALKATIVE = r"(SurfaceTopography|NuMPI|openpyxl)\b"  # of MPI, of styles, of formats that a file is not


def extra_library(module: str, extra: str, purpose: str) -> Any:
    warnings.filterwarnings("ignore", module=_TALKATIVE)  # not `catch_warnings`: a sweep reads in threads
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise RayseeError(
            f"{purpose} needs the extra raysee[{extra}] ({error}). Install it with: pip install {package}"
        ) from error
