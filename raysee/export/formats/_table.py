"""raysee's own table, with which a traced structure coats a coarser mesh."""

from pathlib import Path

from raysee._core.errors import warn
from raysee.export.formats._text import gap_notes
from raysee.export.source._grid import YieldGrid

_SLOW_EV = 10.0  # a coating should reach down to this


def write_table(source: YieldGrid, path: Path) -> list[str]:
    """Write a wall for `--material`. Warns if a result lacks slow or oblique hits."""
    source.table.save(path)
    usage = f"Coat a mesh with it: raysee yield SURFACE --material {path}"
    if source.case is None:
        return [usage]
    first, last = source.degrees[[0, -1]]
    if source.lowest_known_energy > _SLOW_EV or source.lacks_angles:
        warn(
            f"Most hits on a coating are slow and oblique, but this one was traced from "
            f"{source.lowest_known_energy:g} eV and for {first:g}–{last:g}°. To leave no gaps, trace it with "
            f"--energy 1,2,5,10,20,35,50:{max(source.energy[-1], 100):g}:20 --angle 0:85:7, "
            "if its wall reaches so low."
        )
    notes = gap_notes(source)
    if not source.is_diffuse:
        notes.append(f"Outside {first:g}–{last:g}° the yield of the nearest traced angle holds.")
    return [*notes, usage]
