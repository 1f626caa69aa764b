"""A wall, or a traced structure, in the format of another code."""

from collections.abc import Callable
from pathlib import Path

from raysee._core.errors import RayseeError, require_choice, warn
from raysee._core.files import output_path, protecting_inputs
from raysee._core.types import PathLike, Progress, no_progress
from raysee._core.values import Values
from raysee.export.formats._edipic import plasma_energies, write_edipic
from raysee.export.formats._hall_thruster import write_hall_thruster
from raysee.export.formats._piclas import write_piclas
from raysee.export.formats._pyecloud import write_pyecloud
from raysee.export.formats._text import gap_notes, write_cst, write_csv, write_eemilib, write_two_columns
from raysee.export.source._grid import YieldGrid
from raysee.export.source._load import Origin, Selection, load_source
from raysee.export.source._recapture import recapture_notes
from raysee.walls._uncertainty import overreach

_SLOW_EV, _OBLIQUE = 10.0, 60.0  # what a coating should reach: most of its hits are slow and oblique
_TAKES_EVERY_POINT = {
    "table": "A table holds every point of its source.",
    "hallthruster": "HallThruster.jl's line stands for a plasma's flux, over all energies and angles.",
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
    """
    require_choice("format", format, _WRITERS)
    write, suffixes = _WRITERS[format]
    path = output_path(path, suffixes)
    if format in _TAKES_EVERY_POINT and (energy is not None or angle is not None):
        raise RayseeError(f"{_TAKES_EVERY_POINT[format]} Leave out --energy and --angle.")
    points = load_source(source, energy, angle, select, below, progress)
    if format == "edipic" and energy is None:
        points = plasma_energies(points)
    caution = None if format in _TAKES_EVERY_POINT else overreach(points.table, points.energy[-1])
    notes = [*points.notes, *filter(None, [caution]), *recapture_notes(points.case, format)]
    return "\n".join([*notes, *write(points, path)])


def _write_table(source: YieldGrid, path: Path) -> list[str]:
    source.table.save(path)
    notes = [f"Coat a mesh with it: raysee yield SURFACE --material {path}"]
    if source.case is None:
        return notes
    first, last = source.degrees[[0, -1]]
    lacks_angles = not source.is_diffuse and (first > 0 or last < _OBLIQUE)
    if source.lowest_known > _SLOW_EV or lacks_angles:
        warn(
            f"Most hits on a coating are slow and oblique, but this one was traced from "
            f"{source.lowest_known:g} eV and for {first:g}–{last:g}°. To leave no gaps, trace it with "
            f"--energy 1,2,5,10,20,35,50:{max(source.energy[-1], 100):g}:20 --angle 0:85:7, "
            "if its wall reaches so low."
        )
    held = (
        []
        if source.is_diffuse
        else [f"Outside {first:g}–{last:g}° the yield of the nearest traced angle holds."]
    )
    return [*gap_notes(source), *held, *notes]


_WRITERS: dict[str, tuple[Callable[[YieldGrid, Path], list[str]], tuple[str, ...]]] = {
    "pyecloud": (write_pyecloud, (".mat",)),
    "eemilib": (write_eemilib, ()),
    "cst": (write_cst, ()),
    "spark3d": (write_two_columns, ()),
    "piclas": (write_piclas, ()),
    "edipic": (write_edipic, ()),
    "hallthruster": (write_hall_thruster, ()),
    "csv": (write_csv, ()),
    "table": (_write_table, (".nc",)),
}
