"""`raysee flat`: simulate a flat wall, and make a table of it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.files import output_path
from raysee.cli._console import progress_bar, show, show_json

if TYPE_CHECKING:
    import xarray as xr

    from raysee.emission._table import EmissionTable


def command(
    *,
    material: str = "W",
    energy: str | None = None,
    angle: str = "0",
    primaries: str | None = None,
    thickness: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    out: Path | None = None,
    plot: Path | None = None,
    json: bool = False,
) -> None:
    """Simulate electrons in a flat solid, and give its yields.

    Parameters
    ----------
    material
        A shipped one (W, Al2O3, W:chang2018), a coated one (Cu:coating=C,thickness=20nm), or a .toml.
    energy
        In eV, up to 5000: 100,300 or 50:1000:20 for 20 even steps. By default, a curve.
    angle
        Degrees from the wall's normal: 0,45 or 0:80:9, or diffuse.
    primaries
        How many to follow at each point. By default 20000, and in a table enough for noise under 1%.
    thickness
        Of a free-standing slab, such as 5nm. By default the solid has no end.
    seed
        The same seed gives the same numbers on any number of threads.
    threads
        By default, all cores.
    out
        A .csv file of the yields, or a .nc table to use as --material. The table adds the angles from 0 to
        90° and the lower energies that a traced electron can have.
    plot
        Draw yields, spectra and exit directions in the plane of incidence, as .png, .pdf or .svg.
    json
        Print one JSON object in place of the table.
    """
    from raysee._core.results import RESULT_SUFFIXES, save_result
    from raysee.cli._points import json_object
    from raysee.flat._simulate import PRIMARIES, simulate_flat
    from raysee.report._formats import PLOT_SUFFIXES

    makes_table = out is not None and output_path(out, RESULT_SUFFIXES).suffix.lower() == ".nc"
    if plot:
        output_path(plot, PLOT_SUFFIXES)
    with progress_bar() as progress:
        result = simulate_flat(
            material, energy=energy, angle=angle, primaries=PRIMARIES if primaries is None else primaries,
            thickness=thickness, seed=seed, threads=threads, progress=progress,
        )  # fmt: skip
    if json:
        show_json(json_object(result))
    else:
        _show(result)
    if plot:
        from raysee.report._plot import plot_result

        plot_result(result, plot)
    if out and makes_table:
        from raysee.flat._build import build_table

        with progress_bar() as progress:
            table = build_table(
                material, energy=energy, angle=angle, primaries=primaries, thickness=thickness, seed=seed,
                threads=threads, progress=progress,
            )  # fmt: skip
        table.save(out)
        _show_grid(table, out)
    elif out:
        save_result(result, out)


def _show(result: "xr.Dataset") -> None:
    from raysee.cli._points import show_points

    run = result.attrs
    slab = f", a slab of {run['thickness_nm']:g} nm" if "thickness_nm" in run else ""
    show(f"flat {run['material']}{slab}\n")
    show_points(result)
    show(f"\n{int(result['primaries'].sum()):,} primaries in {run['trace_seconds']:.2f} s")


def _show_grid(table: "EmissionTable", path: Path) -> None:
    show(
        f"{path}: a wall for {table.energy[0]:g}–{table.energy[-1]:g} eV and 0–90°. The grid was completed "
        f"to {len(table.energy)} energies and {len(table.angle)} angles, for electrons that strike again.",
        sys.stderr,
    )
