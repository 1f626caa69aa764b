"""Whether the sheath's field enters a structure, and its potential there if so."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from raysee.run._settings import Settings
from raysee.trace.scene._probes import LEVEL
from raysee.trace.scene._scene import Scene

if TYPE_CHECKING:
    from raysee.trace.potential._potential import Potential

_NEGLIGIBLE_VOLTS = 0.005  # across an opening: it would move a yield by about 0.03%
_MOST_MAPPED_BOXES = 100_000


def opening_m(scene: Scene) -> float:
    """The openings' width, or their depth if that is less. The field reaches in no farther."""
    return scene.size_m * min(scene.mean_chord_length, 2 * scene.cell.half[2])


def is_negligible(scene: Scene, settings: Settings) -> bool:
    """Whether the field is known to be too weak to matter within the cell. So it is on a flat wall."""
    if not settings.field.sheath_field or 2 * scene.cell.half[2] <= LEVEL:
        return True
    has_size = scene.surface.unit is not None
    return has_size and settings.field.sheath_field * opening_m(scene) < _NEGLIGIBLE_VOLTS


def why_field_stays_out(scene: Scene, settings: Settings) -> str | None:
    """What keeps raysee from following a field into the cell, and how to mend that."""
    if scene.surface.unit is None:
        return "the surface's size is unknown. Give its unit, as in --unit um."
    if settings.method == "walk":
        return "the walk's paths are straight. Leave out --method."
    if scene.boundary == "open":
        return "it is solved only for a wall that repeats. Give --boundary periodic or mirror."
    return None


def potential_in(scene: Scene, settings: Settings) -> "Potential | None":
    """None where the field stops at the cell's top. The solver is imported only if it does not."""
    if (
        not settings.field_penetration
        or is_negligible(scene, settings)
        or why_field_stays_out(scene, settings)
    ):
        return None
    from raysee.trace.potential._potential import potential_of

    return scene.derived("potential", lambda: potential_of(scene))


def potential_map(scene: Scene, potential: "Potential", sheath_field: float) -> xr.DataArray:
    """The voltage over the wall's, up to where the field is uniform, in the surface's own coordinates."""
    grid = potential.grid if potential.values.size <= _MOST_MAPPED_BOXES else potential.grid.halved()
    x, y, z = grid.centres
    axes = x, y, z[z <= potential.ceiling]
    volts = sheath_field * scene.size_m * potential.at(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1))
    coordinates = [
        (f"potential_{name}", centre + scene.scale * values, {"units": scene.surface.unit})
        for name, centre, values in zip("xyz", scene.centre, axes, strict=True)
    ]
    labels = {"long_name": "potential over that of the wall", "units": "V"}
    return xr.DataArray(volts.astype(np.float32), coordinates, attrs=labels)
