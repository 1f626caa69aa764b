"""`raysee export`."""

from pathlib import Path

from raysee.cli._console import progress_bar, show


def command(
    source: str,
    /,
    *,
    format: str,
    out: Path,
    energy: str | None = None,
    angle: str | None = None,
    select: str | None = None,
    below: str | None = None,
) -> None:
    """Write a wall's yield for another code, or as a coating for a larger mesh.

    Args:
        source: A result (.nc), or any wall that --material takes.
        format: pyecloud (.mat), eemilib, cst, spark3d, piclas, edipic, hallthruster, csv (yields and mean
            energy, for a code's own hooks), or table (.nc, a wall for raysee).
        out: The file to write.
        energy: A span such as 50:1000, which takes the source's own points, or a list or range of energies.
        angle: Likewise, or diffuse. A format that holds one curve takes the lowest.
        select: One case of a sweep, such as radius=40nm,height=1um. The word best takes the rest
            from the first in rank: best, or best,radius=40nm.
        below: How to fill the gap down to 0 eV: like (a result's own wall), linear, hold or absorb.
    """
    from raysee.export._export import export_wall

    with progress_bar() as progress:
        notes = export_wall(
            source, format, out, energy=energy, angle=angle, select=select, below=below, progress=progress
        )
    show(f"Wrote {out}.\n{notes}")
