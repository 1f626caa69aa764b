"""A measured curve that a result is compared with."""

import os
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import existing_file
from raysee._core.types import Array, PathLike
from raysee.geometry.readers._formats import is_named_as_a_mesh
from raysee.materials._spec import parse_spec
from raysee.walls._curve import Curve
from raysee.walls._options import WallOptions
from raysee.walls.measured._curve_file import CurveChoice, read_curves


class Measurement(NamedTuple):
    """The curves of one file, one for each angle."""

    name: str
    curves: list[Curve]


def load_measurement(source: PathLike) -> Measurement:
    """Any curve file. It takes the settings that say which numbers to read, as in "curve.csv:angle=45"."""
    if not isinstance(source, str | os.PathLike):
        raise RayseeError(f"A measured curve is the path of a file, not {source!r:.60}.")
    spec = parse_spec(source)
    path = existing_file(spec.path)
    options = WallOptions(spec)
    choice = CurveChoice(*map(options.text, CurveChoice._fields))
    options.finish()
    if is_named_as_a_mesh(path):
        raise RayseeError(f"{path} looks like a surface, but a measured curve is needed here.")
    curves, _ = read_curves(path, choice)
    return Measurement(spec.name, curves)


def root_mean_square(residuals: Array) -> float:
    """The one figure by which residuals are reported."""
    return float(np.sqrt(np.mean(np.square(residuals))))
