"""Libraries that only some files need, and that are imported when such a file is met."""

import warnings
from importlib import import_module
from typing import Any

from raysee._core.errors import RayseeError


def extra_library(module: str, extra: str, purpose: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # of the library's own optional packages
            return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise RayseeError(
            f"{purpose} needs the extra raysee[{extra}] ({error}). Install it with: pip install {package}"
        ) from error
