"""The one yield by which the cases of a study are compared, and their order."""

import numpy as np
import xarray as xr

from raysee.analysis._curves import SEED_AXIS, mean_over_seeds
from raysee.analysis._summary import summarize

CONDITIONS = ("energy", "angle", "azimuth", "temperature")
"""The axes that belong to the beam. All others tell one case from another."""

_FROM_SUMMARY = {
    "highest_yield": "total_yield",
    "highest_yield_stderr": "stderr",
    "highest_yield_spread": "geometry_spread",
    "yield_low": "yield_low",
    "yield_high": "yield_high",
}


def leading_yield(result: xr.Dataset, average: xr.Dataset | None) -> xr.Dataset:
    """As `total_yield`, with its errors: the Maxwellian average, or else each curve's highest."""
    if average is not None:
        return average
    mean = mean_over_seeds(result)
    if result.sizes["energy"] == 1:
        return mean
    summary = summarize(result)
    lead = xr.Dataset({new: summary[old] for old, new in _FROM_SUMMARY.items() if old in summary})
    if "reduction" in summary:
        lead["flat_yield"] = lead["total_yield"] / (1 - summary["reduction"])
    return lead


def case_axes(lead: xr.Dataset) -> list[str]:
    """The axes along which a result's cases differ."""
    return [str(axis) for axis in lead["total_yield"].dims if axis not in CONDITIONS]


def worst_of_each_case(lead: xr.Dataset) -> xr.DataArray:
    """NaN for a case that failed."""
    total = lead["total_yield"]
    return total.max([axis for axis in CONDITIONS if axis in total.dims], skipna=False)


def ranks(lead: xr.Dataset) -> xr.DataArray:
    """1 for the case whose worst yield is the lowest. Those that failed have none."""
    worst = worst_of_each_case(lead)
    order = worst.values.ravel().argsort(kind="stable").argsort().reshape(worst.shape)
    return xr.DataArray(np.where(np.isnan(worst.values), np.nan, order + 1), worst.coords, worst.dims)


def with_figures(lead: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """`lead`, with what each geometry of a study came out as, such as its aspect ratio."""
    allowed = {*case_axes(lead), SEED_AXIS} if "study" in result.attrs else None
    figures = {
        name: data.mean(SEED_AXIS) if SEED_AXIS in data.dims else data
        for name, data in result.items()
        if allowed is not None and set(data.dims) <= allowed and data.dtype.kind == "f"
    }
    return lead.assign(figures)


def best_cases(lead: xr.Dataset, most: int) -> list[xr.Dataset]:
    """The best first, each as one point: at the beam or temperature where it does worst."""
    rank = ranks(lead)
    cases = []
    for index in np.argsort(rank.values, axis=None)[: min(most, int(rank.count()))]:
        case = lead.isel(dict(zip(rank.dims, np.unravel_index(index, rank.shape), strict=True)))
        total = case["total_yield"]
        worst = np.unravel_index(total.values.argmax(), total.shape)
        cases.append(case.isel(dict(zip(total.dims, worst, strict=True))))
    return cases
