"""A wall, or a traced structure, in the format of another code."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from raysee._core.errors import RayseeError, require_choice
from raysee._core.files import output_path, protecting_inputs
from raysee._core.types import PathLike, Progress, no_progress
from raysee._core.values import Values
from raysee.export.formats._edipic import plasma_energies, write_edipic
from raysee.export.formats._hall_thruster import write_hall_thruster
from raysee.export.formats._piclas import write_piclas
from raysee.export.formats._pyecloud import write_pyecloud
from raysee.export.formats._table import write_table
from raysee.export.formats._text import write_cst, write_csv, write_eemilib, write_two_columns
from raysee.export.source._grid import YieldGrid
from raysee.export.source._load import Origin, Selection, load_source
from raysee.export.source._recapture import recapture_notes
from raysee.walls._uncertainty import extrapolation_warning
from raysee.walls._wall import Wall


class _Format(NamedTuple):
    write: Callable[[YieldGrid, Path], list[str]]  # returns notes for the user
    suffixes: tuple[str, ...] = ()  # any, if empty
    why_every_point: str = ""  # if it takes no --energy and no --angle


_FORMATS = {
    "pyecloud": _Format(write_pyecloud, (".mat",)),
    "eemilib": _Format(write_eemilib),
    "cst": _Format(write_cst),
    "spark3d": _Format(write_two_columns),
    "piclas": _Format(write_piclas),
    "edipic": _Format(write_edipic),
    "hallthruster": _Format(
        write_hall_thruster,
        why_every_point="HallThruster.jl's line stands for a plasma's flux, over all energies and angles.",
    ),
    "csv": _Format(write_csv),
    "table": _Format(write_table, (".nc",), why_every_point="A table holds every point of its source."),
}


@protecting_inputs()
def export_wall(
    source: Origin,
    format: str,
    path: PathLike,
    *,
    energy: Values | None = None,
    angle: Values | None = None,
    select: Selection = None,
    below: str | None = None,
    progress: Progress = no_progress,
) -> str:
    """Write a wall's yield for another code, or as a table with which raysee can coat a larger mesh.

    Args:
        source: a result, the path of one, or a wall in any form that `load_wall` takes.
        format: "pyecloud" (.mat), "eemilib", "cst", "spark3d", "piclas", "edipic", "hallthruster", "csv"
            (yields and mean energy, for a code's own hooks) or "table" (.nc).
        path: the file to write.
        energy, angle, select: the points and the case, as for `fit_yield`. A format that holds one curve
            takes the lowest angle.
        below: how to fill the gap from the lowest known energy down to 0 eV: "like", "linear", "hold" or
            "absorb". By default a result follows the wall that it was traced with; a wall has its own rule.
        progress: called with a job's name and the fraction of it that is done.

    Returns:
        Notes to read: what was filled in, and the input lines to use with the file.

    Example:
        >>> notes = raysee.export_wall("vaughan:Cu", "pyecloud", "copper.mat")
    """
    require_choice("format", format, _FORMATS)
    write, suffixes, why_every_point = _FORMATS[format]
    path = output_path(path, suffixes)
    if why_every_point and (energy is not None or angle is not None):
        raise RayseeError(f"{why_every_point} Leave out --energy and --angle.")
    points = load_source(source, energy, angle, select, below, progress)
    if format == "edipic" and energy is None:
        points = plasma_energies(points)
    caution = None if why_every_point else extrapolation_warning(Wall.of(points.table), points.energy[-1])
    notes = [*points.notes, *filter(None, [caution]), *recapture_notes(points.case, format)]
    return "\n".join([*notes, *write(points, path)])
