"""One number by its name, with its error and band, from a traced result or its summary."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from raysee.analysis._curves import ABOVE, BELOW, FOUND, NOT_REACHED, SEED_AXIS, mean_over_seeds
from raysee.analysis._summary import summarize

_BEAM_DIMS = {"energy", "angle", "azimuth", "temperature"}
_PREFIXES = {"total_yield": "", "mean_yield": "", "maxwellian_yield": "maxwellian_"}
_STAND_INS = {"peak_yield": "highest_yield", "peak_energy": "highest_energy"}
_UNBRACKETED = {
    "first_crossover": {BELOW: 0.0, NOT_REACHED: math.inf},
    "second_crossover": {ABOVE: math.inf, NOT_REACHED: 0.0},
    "critical_temperature": {BELOW: 0.0, ABOVE: math.inf},
    "flat_critical_temperature": {BELOW: 0.0, ABOVE: math.inf},
}


class Reading(NamedTuple):
    value: float
    stderr: float = 0.0  # Monte Carlo, and from the few geometry seeds in a mean
    low: float = math.nan
    high: float = math.nan
    spread: float = math.nan  # between geometry seeds
    unit: str | None = None
    status: str = FOUND  # as in `summarize`


class Readings:
    """Of the mean over geometry seeds, at the worst of the result's beams and temperatures."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result = result
        self._seeds = result.sizes.get(SEED_AXIS, 1)
        self._mean = mean_over_seeds(result)

    @cached_property
    def _summary(self) -> xr.Dataset:
        summary = summarize(self._result)
        return summary.rename(
            {name: f"highest_{name}" for name in ("yield_low", "yield_high") if name in summary}
        )

    @property
    def names(self) -> list[str]:
        return [str(name) for each in (self._mean, self._summary) for name in each if _is_scalar(each, name)]

    def worst(self, name: str, sign: int) -> Reading | None:
        """The highest for a `sign` of 1, and the lowest for −1. None if there is no such number."""
        if _is_scalar(self._mean, name):
            return self._read(self._mean, name, int(np.argmax(sign * self._mean[name].values)))
        if not _is_scalar(self._summary, name):
            return None
        readings = [self._of_summary(name, index) for index in range(self._summary[name].size)]
        return max(readings, key=lambda reading: sign * reading.value)

    def _of_summary(self, name: str, index: int) -> Reading:
        """A peak or crossover that the energies do not bracket still has to be ranked."""
        summary = self._summary
        status = str(summary[f"{name}_status"].values.flat[index]) if f"{name}_status" in summary else FOUND
        if status in _UNBRACKETED.get(name, ()):
            return Reading(_UNBRACKETED[name][status], math.nan, unit="eV", status=status)
        if status != FOUND:
            return self._read(summary, _STAND_INS.get(name, "highest_energy"), index)._replace(status=status)
        reading = self._read(summary, name, index)
        if name == "peak_yield":
            highest = self._read(summary, "highest_yield", index)
            scale = reading.value / highest.value
            return reading._replace(low=highest.low * scale, high=highest.high * scale)
        return reading

    def _read(self, source: xr.Dataset, name: str, index: int) -> Reading:
        prefix = _PREFIXES.get(name)
        others = [f"{name}_{each}" for each in ("stderr", "low", "high", "spread")]
        if prefix is not None:
            others = [prefix + each for each in ("stderr", "yield_low", "yield_high", "geometry_spread")]
        value, error, low, high, spread = (
            float(source[each].values.flat[index]) if each in source else math.nan for each in (name, *others)
        )
        if spread > 0:
            error = math.sqrt(error**2 + spread**2 / self._seeds)
        unit = source[name].attrs.get("units")
        return Reading(value, error, low, high, spread, None if unit == "1" else unit)


def _is_scalar(source: xr.Dataset, name: object) -> bool:
    return (
        name in source.data_vars and set(source[name].dims) <= _BEAM_DIMS and source[name].dtype.kind in "fb"
    )
