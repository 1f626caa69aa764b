"""`raysee inspect`: what a surface is like, and what may be wrong with it."""

from pathlib import Path
from typing import Any

from raysee._core.files import output_path
from raysee.cli._console import show, show_json
from raysee.cli._surface_options import SurfaceOptions
from raysee.report._formats import PLOT_SUFFIXES

_MOST_PARTS_SHOWN = 20


def command(
    surface: Path,
    /,
    *,
    material: str = "W",
    energy: str | None = None,
    angle: str = "0",
    boundary: str = "auto",
    reading: SurfaceOptions | None = None,
    plot: Path | None = None,
    json: bool = False,
) -> None:
    """Measure a surface, and warn of what would spoil its yield.

    Parameters
    ----------
    surface
        A mesh, a height map or a stack of slices.
    material
        The wall that you mean to trace. It changes only the warnings, as do the next three.
    energy
        In eV. By default, the curve of `raysee yield`.
    angle
        Degrees from the wall's normal, or diffuse.
    boundary
        The cell's sides: periodic, mirror, open or auto.
    plot
        Draw the surface, as .png, .pdf or .svg.
    json
        Print one JSON object in place of the list.
    """
    from raysee.report._surface_plot import plot_surface
    from raysee.run.checks._inspect import inspect_surface

    if plot:
        output_path(plot, PLOT_SUFFIXES)
    mesh = (reading or SurfaceOptions()).load(surface)
    facts = inspect_surface(mesh, material, energy=energy, angle=angle, boundary=boundary)
    if json:
        show_json(facts)
    else:
        show(facts["name"])
        for label, value in (_measures(facts) | _origins(facts)).items():
            show(f"  {label:<15}{value}")
    if plot:
        plot_surface(mesh, plot)


def _measures(facts: dict[str, Any]) -> dict[str, str]:
    unit = f" {facts['unit']}" if facts["unit"] else ""
    x_min, x_max, y_min, y_max = facts["cell"]
    return {
        "triangles": f"{facts['triangles']:,}",
        "size": _product(facts["size"]) + unit,
        "unit": facts["unit"] or "unknown; give it with --unit",
        "cell": f"x from {x_min:.6g} to {x_max:.6g}, y from {y_min:.6g} to {y_max:.6g}{unit}",
        "periodic": "yes" if facts["periodic"] else "no, so its sides will be mirrors",
        "area": f"{facts['area']:.6g}{unit and unit + '²'}",
        "area ratio": f"{facts['area_ratio']:.4g}",
        "open fraction": f"{facts['open_fraction']:.1%} seen from above",
    }


def _origins(facts: dict[str, Any]) -> dict[str, str]:
    """The named parts, and what the reader chose or dropped."""
    rows = {}
    read = facts["provenance"]
    if parts := [f"{name} ({count:,})" for name, count in facts["parts"].items()]:
        more = f" and {len(parts) - _MOST_PARTS_SHOWN:,} more" if len(parts) > _MOST_PARTS_SHOWN else ""
        rows["parts"] = ", ".join(parts[:_MOST_PARTS_SHOWN]) + more
    rows |= {key.replace("_", " "): read[key] for key in ("read_as", "crop") if key in read}
    if "without" in read:
        rows["left out"] = ", ".join(read["without"])
    for key in ("pixel_size", "scan_size", "voxel_size", "height_scale", "rms_height"):
        if key in read:
            lengths = read[key] if isinstance(read[key], list) else [read[key]]
            rows[key.replace("_", " ")] = f"{_product(lengths)} {facts['unit'] or ''}".strip()
    if read.get("filled_pixels"):
        rows["filled"] = f"{read['filled_pixels']:,} pixels without data"
    if "threshold" in read:
        rows["threshold"] = f"{read['threshold']:g}, which makes {read['solid_fraction']:.1%} solid"
    dropped = {kind: read.get(f"{kind}_triangles") for kind in ("degenerate", "duplicate")}
    if any(dropped.values()):
        rows["dropped"] = " and ".join(f"{n:,} {kind}" for kind, n in dropped.items() if n) + " triangles"
    return rows


def _product(lengths: list[float]) -> str:
    return " × ".join(f"{length:.6g}" for length in lengths)
