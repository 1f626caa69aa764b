"""The band that a wall's unknowns leave around a yield, and what to say of it."""

from collections.abc import Mapping
from typing import Any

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


def completion_note(attrs: Mapping[Any, Any]) -> str:
    """One sentence on what completed a run's measured curve."""
    return f"What {attrs.get('material', 'the curve')} lacks is {attrs['material_completion']}."


def completion_notes(result: xr.Dataset) -> list[str]:
    """That sentence for each curve of a run or a study."""
    if "completion" in result:
        return list(filter(None, dict.fromkeys(result["completion"].values.ravel().tolist())))
    return [completion_note(result.attrs)] if "material_completion" in result.attrs else []
