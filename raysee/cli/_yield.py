"""`raysee yield`: the effective yield of a surface."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from raysee._core.errors import RayseeError
from raysee._core.files import output_path
from raysee.cli._console import progress_bar, short_names, show, show_json
from raysee.cli._setting_flags import SettingFlags
from raysee.cli._surface_options import SurfaceOptions
from raysee.report._formats import PLOT_SUFFIXES

if TYPE_CHECKING:
    import xarray as xr


def command(
    surface: Path,
    /,
    *others: Path,
    material: str = "W",
    part: tuple[str, ...] = (),
    energy: str | None = None,
    temperature: str | None = None,
    angle: str | None = None,
    azimuth: str = "0",
    settings: SettingFlags | None = None,
    reading: SurfaceOptions | None = None,
    maps: Annotated[bool | None, Parameter(negative="--no-maps")] = None,
    threads: int | None = None,
    out: Path | None = None,
    plot: Path | None = None,
    json: bool = False,
) -> None:
    """Trace electrons at a surface, and give its effective yield.

    Parameters
    ----------
    surface
        A mesh, a height map or a stack of slices; or flat for a plain wall.
    others
        More surfaces, to compare with it. The result then has the axis `file`.
    material
        The wall: an element, a law or a file. `raysee materials` lists them.
    part
        NAME=WALL gives a named part a wall of its own. Repeat it for more parts.
    energy
        In eV: 100,300 or 50:1000:20 for 20 even steps. By default, a curve.
    temperature
        Te in eV, such as 5:100:20: also average the yield over a Maxwellian flux. The energies that this
        needs are traced beside any others.
    angle
        Degrees from the wall's normal: 0,45 or 0:80:9, or diffuse. By default 0, but diffuse with
        --temperature; there an angle means a beam with Maxwellian energies.
    azimuth
        Degrees from +x towards +y.
    maps
        Store the surface, where electrons land on it and a few tracks, for `raysee report`. By default a
        .nc file has them, up to two million triangles.
    threads
        By default, all cores.
    out
        Write the result, as .nc (whole) or .csv (the yields).
    plot
        Draw the result, as .png, .pdf or .svg.
    json
        Print one JSON object in place of the table.
    """
    from raysee.analysis._maxwellian import stored_averages
    from raysee.analysis._stack import stacked
    from raysee.run._yield import effective_yield
    from raysee.run.maps import MOST_TRIANGLES_MAPPED_UNASKED
    from raysee.walls._load import load_wall

    stores_maps = _check_outputs(out, plot, maps)
    if out and out.suffix.lower() == ".csv" and energy is not None and temperature is not None:
        output_path(_averages_path(out))
    specs = _parts(part)
    if maps and others:
        raise RayseeError("Maps are of one surface. Leave out --maps, or trace each surface alone.")
    load_mesh = (reading or SurfaceOptions()).load
    meshes = {name: load_mesh(path) for name, path in short_names([surface, *others]).items()}
    if maps is None:
        maps = stores_maps and not others and len(meshes[surface.name].faces) <= MOST_TRIANGLES_MAPPED_UNASKED
    with progress_bar() as progress:
        load = partial(load_wall, threads=threads, progress=progress)
        trace = partial(
            effective_yield,
            material=load(material),
            parts={name: load(spec) for name, spec in specs.items()},
            energy=energy,
            temperature=temperature,
            angle=angle,
            azimuth=azimuth,
            maps=maps,
            threads=threads,
            progress=progress,
            **(vars(settings) if settings else {}),
        )
        results = {name: trace(surface=mesh) for name, mesh in meshes.items()}
    result = stacked(results) if others else results[surface.name]
    maxwellian = stored_averages(result)
    if json:
        _show_json(result, maxwellian)
    else:
        for run in (each.attrs for each in results.values()):
            show("{surface}: {triangles:,} triangles, {boundary} sides, {floor} floor".format(**run))
            if "field_grid_error" in run:
                show(
                    "sheath field: {sheath_field:.3g} V/m, solved within it to {field_grid_error:.1%}".format(
                        **run
                    )
                )
            elif run["sheath_field"]:
                show("sheath field: {sheath_field:.3g} V/m, above its top only".format(**run))
        _show(result, maxwellian, energy)
    if out:
        _save(result, maxwellian, energy, out)
    if plot:
        from raysee.report._plot import plot_result

        plot_result(result, plot, temperature=temperature)


def _check_outputs(out: Path | None, plot: Path | None, maps: bool | None) -> bool:
    """Refuse what could not be written, and say whether `out` can hold maps."""
    from raysee._core.results import RESULT_SUFFIXES

    stores_maps = out is not None and output_path(out, RESULT_SUFFIXES).suffix.lower() == ".nc"
    if maps and not stores_maps:
        raise RayseeError("Maps are stored in a netCDF result. Add --out result.nc.")
    if plot:
        output_path(plot, PLOT_SUFFIXES)
    return stores_maps


def _parts(assignments: tuple[str, ...]) -> dict[str, str]:
    parts: dict[str, str] = {}
    for assignment in assignments:
        name, _, wall = (word.strip() for word in assignment.partition("="))
        if not (name and wall):
            raise RayseeError(f"Write --part NAME=WALL, such as substrate=Mo, not {assignment!r}.")
        if parts.setdefault(name, wall) != wall:
            raise RayseeError(f"The part {name!r} is given two walls, {parts[name]} and {wall}. Keep one.")
    return parts


def _show_json(result: "xr.Dataset", maxwellian: "xr.Dataset | None") -> None:
    from raysee.cli._points import json_object
    from raysee.cli._summary import summary_object

    show_json(json_object(result) | summary_object(result, maxwellian))


def _show(result: "xr.Dataset", maxwellian: "xr.Dataset | None", energy: str | None) -> None:
    """The energies that only serve the Maxwellian average are not listed."""
    from raysee._core.values import energies
    from raysee.cli._points import show_points
    from raysee.cli._summary import show_footnotes, show_summary

    run = result.attrs
    show(f"wall: {run['material']}")
    if run["magnetic_field"]:
        show(
            f"field: {run['magnetic_field']:g} T at {run['field_angle']:g}°, "
            f"azimuth {run['field_azimuth']:g}°{'' if run['recapture'] else ', no recapture'}"
        )
    if maxwellian is not None:
        show_summary(result, maxwellian)
        if "ion" not in run:
            show("Add --ion and --density for the sheath's drop, its saturation and the wall's heat.")
    if energy is not None or maxwellian is None:
        show()
        show_points(result if energy is None else result.sel(energy=energies(energy)))
        show_summary(result)
    show_footnotes(result)
    show(f"\n{run['rays']:,} rays by {run['method']} in {run['trace_seconds']:.2f} s, {run['lost']:,} lost")


def _averages_path(out: Path) -> Path:
    return out.with_stem(f"{out.stem}-maxwellian")


def _save(result: "xr.Dataset", maxwellian: "xr.Dataset | None", energy: str | None, out: Path) -> None:
    """netCDF holds all. A CSV file holds one table, so with --energy the averages go in a second."""
    from raysee._core.results import save_result

    if maxwellian is None or out.suffix.lower() == ".nc":
        save_result(result, out)
    else:
        if energy is not None:
            save_result(result, out)
            out = _averages_path(out)
            show(f"The Maxwellian averages are in {out}.", sys.stderr)
        save_result(maxwellian.rename(temperature="temperature_eV"), out)
