"""`effective_yield`: the main job, as Python users call it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from raysee._core.threads import thread_count
from raysee._core.types import Progress, no_progress
from raysee._core.values import Values
from raysee.run._beams import BEAM_KEYS
from raysee.run._case import make_case
from raysee.run._run import run
from raysee.run._settings import SETTINGS


def effective_yield(
    surface: Any,
    material: Any = "W",
    *,
    energy: Values | None = None,
    temperature: Values | None = None,
    angle: Values | None = None,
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
    field_penetration: bool = True,
    recapture: bool = True,
    ion: str | float | None = None,
    density: float | str | None = None,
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
        temperature: a plasma's Te in eV. It adds `maxwellian_yield` and its errors to the result, and traces
            the energies that they need beside any others.
        angle: degrees from the mean normal, or "diffuse" for an isotropic flux. By default 0, but diffuse
            with a temperature.
        azimuth: degrees from +x towards +y, of the direction in which the beam travels.
        primaries: how many to trace at each point.
        precision: or the relative standard error to reach at each point; 0.005 if neither is given.
        method: "cascade" follows each electron; "walk" scores all energies with one path; "transport"
            follows electrons through the solid too; "auto" is the walk, corrected where features are thin.
        emission: "auto" for the wall's own exit directions, or "cosine" for the paper's cosine law.
        boundary: the cell's sides: "periodic", "mirror", "open", or "auto" for periodic if they match.
        floor: "solid" for a flat substrate at the lowest z, or "open".
        parts: walls for named parts of the surface, such as {"substrate": "Mo"}.
        magnetic_field: uniform, in T or with its unit: "0.2T", "30mT", "150G".
        field_angle: its direction, in degrees from +z, 0 to 180.
        field_azimuth: and from +x towards +y.
        sheath_field: in V/m or as "2kV/mm". It pushes electrons away from the wall. "auto" takes the
            sheath's own, from `ion`, `density` and one `temperature`.
        field_penetration: that field reaches into the structure. If false, it stops at the cell's top.
        recapture: electrons that the magnetic field brings back strike again. If false, all that cross the
            cell's top are counted, as a code needs that follows their gyration itself.
        ion: the plasma's: an element such as "Xe" or "D", or a mass in u. With a temperature it adds
            `sheath_drop`, `energy_loss` and `saturated`, and `summarize` gives the `critical_temperature`.
        density: the plasma's, at the sheath's edge, in m⁻³. It adds `heat_flux`.
        maps: add per-triangle tallies, depth profiles and tracks, for the middle energy and first angle.
        seed: the same seed gives the same numbers on any number of threads.
        threads: by default, all cores.
        progress: called with the name of a step and the fraction of it that is done.

    Returns:
        A Dataset over `energy` and `angle`, and over `azimuth` if there are several. It holds
        `total_yield` with its `stderr`, the parts of that yield, spectra, and how it was made.

    Example:
        >>> holes = raysee.make_surface("holes", radius="1mm", open_fraction=0.7, depth_to_width=4)
        >>> result = raysee.effective_yield(holes, "vaughan:Cu", energy=[100, 400])
        >>> print(result.total_yield.sel(angle=0).values.round(1))
        [0.8 0.9]
    """
    given = {name: value for name, value in locals().items() if name in SETTINGS or name in BEAM_KEYS}
    threads = thread_count(threads)
    case = make_case(surface, material, parts=parts, threads=threads, progress=progress, **given)
    result = run(case, threads, progress, maps=maps)
    return result.squeeze("azimuth") if result.sizes["azimuth"] == 1 else result
