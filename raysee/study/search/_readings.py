"""One number by its name, with its error and band, from a traced result."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from raysee.analysis._curves import FOUND, SEED_AXIS
from raysee.analysis._figures import Figures
from raysee.analysis._maxwellian import stored_averages


class Reading(NamedTuple):
    value: float
    stderr: float = 0.0  # Monte Carlo, and from the few geometry seeds in a mean
    low: float = math.nan
    high: float = math.nan
    spread: float = math.nan  # between geometry seeds
    unit: str | None = None
    status: str = FOUND  # as in `summarize`
    grid_error: float = math.nan  # from the spacing of the energies


class Readings:
    """Of the mean over geometry seeds, at the worst of the result's beams and temperatures."""

    def __init__(self, result: xr.Dataset) -> None:
        self._seeds = result.sizes.get(SEED_AXIS, 1)
        self._figures = Figures(result, stored_averages(result))

    @property
    def names(self) -> list[str]:
        return self._figures.names

    def worst(self, name: str, sign: int) -> Reading | None:
        """The highest for a `sign` of 1, and the lowest for −1. None if there is no such number."""
        if (figure := self._figures.get(name)) is None:
            return None
        values = figure["total_yield"]
        index = np.unravel_index(np.argmax(sign * values.values), values.shape)
        point = figure.isel(dict(zip(values.dims, index, strict=True)))
        value, error, low, high, spread = (
            float(point.get(each, math.nan))
            for each in ("total_yield", "stderr", "yield_low", "yield_high", "geometry_spread")
        )
        if spread > 0:
            error = math.sqrt(error**2 + spread**2 / self._seeds)
        unit = values.attrs.get("units")
        grid_error = float(point.get("grid_error", math.nan))
        status = point["status"].item() if "status" in point else FOUND
        return Reading(value, error, low, high, spread, None if unit == "1" else unit, status, grid_error)
