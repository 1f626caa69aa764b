"""Bare numbers with no header, whose shape and type the user gives."""

import math
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError
from raysee.geometry.readers._scan import Scan, ScanOptions, array_shape

_UNSIGNED = {1: "uint8", 2: "uint16"}  # four bytes may be an integer or a float


def read(path: Path, options: ScanOptions) -> Scan:
    """The numbers, mapped from the file once its size agrees with the shape and the type."""
    if options.shape is None:
        headers = [other.name for end in (".mhd", ".nhdr") if (other := path.with_suffix(end)).exists()]
        advice = "Give --shape COLUMNS,ROWS,SLICES and --dtype, such as uint16 or float32."
        raise RayseeError(f"raw data state no shape. {f'Open {headers[0]} instead.' if headers else advice}")
    shape = array_shape(options.shape)
    size = path.stat().st_size
    count = math.prod(shape)
    name = options.dtype or (None if size % count else _UNSIGNED.get(size // count))
    if name is None:
        raise RayseeError(
            f"its {size:,} bytes are {size / count:.6g} for each of {count:,} values. "
            "Check --shape, and give --dtype, such as float32."
        )
    try:
        dtype = np.dtype(str(name))
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf":
        raise RayseeError(f"--dtype must be a type such as uint8, int16, float32 or '>u2', not {name!r}.")
    if count * dtype.itemsize != size:
        raise RayseeError(
            f"{count:,} values of {dtype} take {count * dtype.itemsize:,} bytes, but the file has {size:,}. "
            "Check --shape and --dtype."
        )
    return Scan(np.memmap(path, dtype, "r", shape=shape), notes=(f"raw {dtype.name}, as {dtype.str}",))
