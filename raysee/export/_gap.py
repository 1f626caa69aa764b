"""What a result says of the wall that it was traced with, for the energies below its own."""

import numpy as np
import xarray as xr

from raysee.emission._table import EmissionTable
from raysee.walls._likeness import most_alike, patterns
from raysee.walls._load import WALL_LAWS, load_wall, wall_names


def slow_pattern(case: xr.Dataset) -> EmissionTable:
    """The wall itself if a name gives it; else the one that completed it, or that it is most like."""
    name = str(case.attrs.get("flat_material", case.attrs.get("material", "")))
    law, colon, _ = name.partition(":")
    if name in wall_names() or (colon and law.lower() in WALL_LAWS and ";" not in name):
        return load_wall(name)
    flat = case.get("flat_yield", case["total_yield"]).isel(angle=0)
    like = str(case.attrs.get("material_like"))
    like = like if set(like.split("/")) <= {pattern.name for pattern in patterns()} else "auto"
    return most_alike(case["energy"].values.astype(float), flat.values, float(flat["angle"]), like).table()


def inherited_band(case: xr.Dataset) -> dict[str, float]:
    """For a provenance: half the result's median band, which a coating carries as a doubt of its level."""
    if "yield_low" not in case or not (emits := case["total_yield"].values > 0).any():
        return {}
    low, total, high = (case[name].values[emits] for name in ("yield_low", "total_yield", "yield_high"))
    within = round(float(np.median((high - low) / (2 * total))), 3)
    return {"measured_within": within} if within else {}
