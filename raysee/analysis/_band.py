"""The band that a wall's unknowns leave around a yield, and what to say of it."""

import numpy as np
import xarray as xr

EDGES = {"low": "yield_low", "high": "yield_high"}


def has_band(result: xr.Dataset) -> bool:
    """Flat runs and results of version 0.1 have none, and an ideal wall's has no width."""
    return "yield_low" in result and bool((result["yield_high"] > result["yield_low"]).any())


def band_advice(result: xr.Dataset) -> str:
    """One sentence that names the measurement which most points of a wide band ask for, or none."""
    if "band_advice" not in result:
        return ""
    remedies, counts = np.unique(result["band_advice"].values.astype(str), return_counts=True)
    counts[np.isin(remedies, ["", "nan"])] = 0
    return f"The band is wide. To narrow it most, {remedies[counts.argmax()]}." if counts.any() else ""
