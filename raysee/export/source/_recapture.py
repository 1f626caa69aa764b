"""Whether the code that is exported to wants the electrons that a magnetic field brings back counted."""

import numpy as np
import xarray as xr

from raysee._core.errors import warn

_FOLLOWS_GYRATION = {"pyecloud", "cst", "spark3d", "piclas", "edipic", "table"}
_FLUID = {"hallthruster"}


def recapture_notes(case: xr.Dataset | None, target: str) -> list[str]:
    """Say in which magnetic field a result was traced. Warns if `target` counts recapture otherwise."""

    def setting(name: str) -> float:
        assert case is not None
        return float(np.max(case.coords.get(name, case.attrs.get(name, 0))))

    if case is None or not setting("magnetic_field"):
        return []
    included = bool(setting("recapture"))
    if included and target in _FOLLOWS_GYRATION:
        warn(
            f"The result includes recapture, but a code that reads {target} follows the gyration itself, and "
            "would recapture those electrons twice. Trace again with --no-recapture."
        )
    if not included and target in _FLUID:
        warn(f"{target} follows no orbits, so it needs the net yield. Trace again without --no-recapture.")
    return [
        f"The yields hold for {setting('magnetic_field'):g} T at {setting('field_angle'):g}° only, "
        f"{'with' if included else 'without'} recapture. A fluid or sheath model wants it included; "
        "a code that follows gyration does not."
    ]
