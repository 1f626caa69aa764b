"""Any figure of a result by its name, in one shape, for ranks, tables, plots and searches."""

from functools import cached_property

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError, suggestion
from raysee.analysis._curves import ABOVE, BELOW, FOUND, NOT_REACHED, SEED_AXIS, mean_over_seeds
from raysee.analysis._summary import summarize

CONDITIONS = ("energy", "angle", "azimuth", "temperature")
"""The axes that belong to the beam. All others tell one case from another."""

MAXWELLIAN_YIELD = "maxwellian_yield"
_OF_A_YIELD = (
    "stderr",
    "grid_error",
    "range_error",
    "yield_low",
    "yield_high",
    "flat_yield",
    "geometry_spread",
)
_BEYOND_THE_RANGE = {BELOW: 0.0, ABOVE: np.inf, NOT_REACHED: np.inf}


class Figures:
    """The figures of a result, of its Maxwellian average and of its summary, over the mean geometry.

    Each comes in the shape of a yield. `total_yield` is its value, `stderr` and `grid_error` its errors,
    `yield_low` and `yield_high` its band, and `flat_yield` the flat wall's value, where these exist. A figure
    that may lie beyond what was traced also has the `status` of `summarize`. Its value can still be compared:
    0 or infinity for a crossover, and the highest point for a peak.
    The attribute `range` is what was searched.
    """

    def __init__(self, result: xr.Dataset, average: xr.Dataset | None) -> None:
        self._result = result
        self.average = xr.Dataset() if average is None else average
        self.mean = mean_over_seeds(result)

    @cached_property
    def summary(self) -> xr.Dataset:
        return summarize(self._result)

    @cached_property
    def geometry(self) -> xr.Dataset:
        """What each geometry of a study came out as, such as its aspect ratio."""
        if "study" not in self._result.attrs:
            return xr.Dataset()
        axes = set(case_axes(self.mean))
        return self.mean[[name for name in _numbers(self.mean) if set(self.mean[name].dims) <= axes]]

    @property
    def names(self) -> list[str]:
        """Those that `get` knows, but for errors and edges."""
        averaged = [MAXWELLIAN_YIELD if name == "total_yield" else name for name in _numbers(self.average)]
        names = [*filter(self._is_own, _numbers(self.mean)), *averaged, *_numbers(self.summary)]
        ends = ("stderr", "_error", "_low", "_high", "_spread")
        return [name for name in dict.fromkeys(names) if not name.endswith(ends)]

    def with_geometry(self, figures: xr.Dataset) -> xr.Dataset:
        """Other figures of the same cases, with those of their geometry."""
        return figures.assign(self.geometry.data_vars)

    def geometry_name(self, name: str) -> str | None:
        """As the result has it. A length that other parameters imply, such as pitch, is achieved_pitch."""
        return next((each for each in (name, f"achieved_{name}") if each in self.geometry.data_vars), None)

    def get(self, name: str) -> xr.Dataset | None:
        """None if there is no such figure."""
        averaged = "total_yield" if name == MAXWELLIAN_YIELD else name.removeprefix("maxwellian_")
        if name.startswith("maxwellian_"):
            return _shaped(self.average, averaged) if averaged in _numbers(self.average) else None
        if self._is_own(own := self.geometry_name(name) or name.replace("mean_yield", "total_yield")):
            return _shaped(self.mean, own)
        if name in _numbers(self.summary):
            return of_summary(self.summary, name)
        return _shaped(self.average, name) if name in _numbers(self.average) else None

    def __getitem__(self, name: str) -> xr.Dataset:
        if (figure := self.get(name)) is not None:
            return figure
        hint = suggestion(name, self.names)
        if name.startswith("maxwellian") and not self.average:
            hint = "It needs temperatures, such as --temperature 5:100:20."
        raise RayseeError(f"The result has no figure called {name!r}. {hint}")

    def _is_own(self, name: str) -> bool:
        axes = set(self.mean["total_yield"].dims)
        return name in _numbers(self.mean) and set(self.mean[name].dims) <= axes


def case_axes(figure: xr.Dataset) -> list[str]:
    """The axes along which a result's cases differ."""
    return [str(axis) for axis in figure["total_yield"].dims if axis not in (*CONDITIONS, SEED_AXIS)]


def _numbers(source: xr.Dataset) -> list[str]:
    return [str(name) for name, data in source.data_vars.items() if data.dtype.kind in "fb"]


def _shaped(source: xr.Dataset, name: str) -> xr.Dataset:
    sources = {
        "stderr": f"{name}_stderr",
        "grid_error": f"{name}_grid_error",
        "yield_low": f"{name}_low",
        "yield_high": f"{name}_high",
        "flat_yield": f"flat_{name}",
        "geometry_spread": f"{name}_spread",
        "status": f"{name}_status",
    }
    if name == "total_yield":
        sources = {each: each for each in (*_OF_A_YIELD, "flat_yield_in_field")}
    value = source[name].astype(float).assign_attrs({"long_name": name} | source[name].attrs)
    parts = {new: source[old] for new, old in sources.items() if old in source}
    return xr.Dataset(
        {"total_yield": value, "stderr": value * np.nan} | parts, attrs=source.attrs | {"figure": name}
    )


def of_summary(summary: xr.Dataset, name: str) -> xr.Dataset:
    """One figure of a summary, in the shape that `Figures` gives it."""
    figure = _shaped(summary, name).assign_attrs(range=summary.attrs["energy_range"])
    value = figure["total_yield"]
    if name == "peak_yield":
        is_found = figure["status"] == FOUND
        figure["total_yield"] = value.where(is_found, summary["highest_yield"])
        figure["stderr"] = figure["stderr"].where(is_found, summary["highest_yield_stderr"])
    elif "status" in figure:
        figure["total_yield"] = _comparable(value, figure["status"], summary["highest_energy"])
    if name in ("highest_yield", "peak_yield"):
        scale = (figure["total_yield"] / summary["highest_yield"]).fillna(1)
        figure = figure.assign(
            {edge: summary[edge] * scale for edge in ("yield_low", "yield_high") if edge in summary}
        )
        if "reduction" in summary:
            figure["flat_yield"] = summary["highest_yield"] / (1 - summary["reduction"])
    if name == "first_crossover" and "yield_low" in figure:
        figure["yield_low"] = _crossover_edge(figure["yield_low"], summary["yield_high"])
        figure["yield_high"] = _crossover_edge(figure["yield_high"], summary["yield_low"])
    if (
        name == "critical_temperature" and "yield_low" in figure
    ):  # an edge beyond the range lies on its own side
        value = figure["total_yield"]
        figure["yield_low"] = figure["yield_low"].fillna(value.where(np.isinf(value), 0 * value))
        figure["yield_high"] = figure["yield_high"].fillna(value.where(value == 0, np.inf * value))
    if name.endswith("critical_temperature"):
        figure.attrs["range"] = summary.attrs["temperature_range"]
    return figure


def _comparable(value: xr.DataArray, status: xr.DataArray, highest_energy: xr.DataArray) -> xr.DataArray:
    """A curve that only touches 1 does so at its highest point. One below 1 has no range above it."""
    beyond = {
        "peak_energy": {},
        "second_crossover": _BEYOND_THE_RANGE | {NOT_REACHED: 0.0},
    }.get(str(value.name), _BEYOND_THE_RANGE)
    value = value.where(status == FOUND, highest_energy)
    for word, stand_in in beyond.items():
        value = value.where(status != word, stand_in)
    return value


def _crossover_edge(crossover: xr.DataArray, highest: xr.DataArray) -> xr.DataArray:
    """An edge of the band that does not rise through 1 either never gets there, or starts above it."""
    return crossover.fillna(xr.where(highest > 1, 0.0, np.inf).where(highest.notnull()))
