"""`effective_yield`: the main job."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from raysee._core.threads import thread_count
from raysee._core.types import Progress, no_progress
from raysee._core.values import Values
from raysee.geometry._load import load_surface
from raysee.run._case import plan_job
from raysee.run._dataset import trace_job
from raysee.run.checks._setup import warn_of_mistakes
from raysee.run.maps._mapper import trace_maps
from raysee.trace._field import field_of
from raysee.trace._parts import require_parts
from raysee.trace.scene._scene import build_scene


def effective_yield(
    surface: Any,
    material: Any = "W",
    *,
    energy: Values | None = None,
    angle: Values = 0.0,
    azimuth: Values = 0.0,
    primaries: float | str | None = None,
    precision: float | None = None,
    method: str = "auto",
    emission: str = "auto",
    boundary: str = "auto",
    floor: str = "solid",
    parts: Mapping[str, Any] | None = None,
    magnetic_field: float | str = 0.0,
    field_angle: float = 0.0,
    field_azimuth: float = 0.0,
    sheath_field: float | str = 0.0,
    recapture: bool = True,
    maps: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> xr.Dataset:
    """Trace electrons at a structured wall, and count what leaves it.

    Args:
        surface: a Surface, a trimesh.Trimesh, a path, or "flat" for a plain wall.
        material: the wall, in any form that `load_wall` takes. It also covers a solid floor.
        energy: in eV: a number, a list, or "50:1000:20". By default a curve within the wall's range.
        angle: degrees from the mean normal, or "diffuse" for an isotropic flux.
        azimuth: degrees from +x towards +y, of the direction in which the beam travels.
        primaries: how many to trace at each point.
        precision: or the relative standard error to reach at each point; 0.005 if neither is given.
        method: "cascade" follows each electron; "walk" scores all energies with one path; "transport"
            follows electrons through the solid too; "auto" takes that where features are thin, else the walk.
        emission: "auto" for the wall's own exit directions, or "cosine" for the paper's cosine law.
        boundary: the cell's sides: "periodic", "mirror", "open", or "auto" for periodic if they match.
        floor: "solid" for a flat substrate at the lowest z, or "open".
        parts: walls for named parts of the surface, such as {"substrate": "Mo"}.
        magnetic_field: uniform, in T or with its unit: "0.2T", "30mT", "150G".
        field_angle: its direction, in degrees from +z, 0 to 180.
        field_azimuth: and from +x towards +y.
        sheath_field: in V/m or as "2kV/mm". It pushes electrons away from the wall, above the cell's top.
        recapture: electrons that the magnetic field brings back strike again. If false, all that cross the
            cell's top are counted, as a code needs that follows their gyration itself.
        maps: add per-triangle tallies, depth profiles and tracks, for the middle energy and first angle.
        seed: the same seed gives the same numbers on any number of threads.
        threads: by default, all cores.
        progress: called with the name of a step and the fraction of it that is done.

    Returns:
        A Dataset over `energy` and `angle`, and over `azimuth` if there are several. It holds
        `total_yield` with its `stderr`, the parts of that yield, spectra, and how it was made.
    """
    threads = thread_count(threads)
    job = plan_job(
        material, parts=parts, energy=energy, angle=angle, azimuth=azimuth, primaries=primaries,
        precision=precision, method=method, emission=emission,
        seed=seed, threads=threads, progress=progress,
        field=field_of(magnetic_field, field_angle, field_azimuth, sheath_field, recapture),
    )  # fmt: skip
    surface = load_surface(surface)
    require_parts(surface, job.parts)
    scene = build_scene(surface, boundary, floor, widen=not job.field.has_curved_paths)
    warn_of_mistakes(scene, job)
    result = trace_job(scene, job, threads, progress)
    if maps:
        where = trace_maps(scene, job, threads, progress)
        result = result.assign(where.data_vars).assign_attrs(where.attrs)
    return result.squeeze("azimuth") if len(job.azimuth) == 1 else result
