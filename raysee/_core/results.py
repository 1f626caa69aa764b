"""Results as files and as rows. docs/reference/formats.md lists their variables."""

import csv
import io
import math
from typing import Any

import xarray as xr

from raysee._core.files import output_path, write_file
from raysee._core.lengths import METRES
from raysee._core.netcdf import read_netcdf, stamp, write_netcdf
from raysee._core.types import PathLike

RESULT_SUFFIXES = (".nc", ".csv")
_COLUMN_NAMES = {"energy": "energy_eV", "angle": "angle_deg", "azimuth": "azimuth_deg"}


def save_result(result: xr.Dataset, path: PathLike) -> None:
    """Write a result whole as netCDF (.nc), or its yields as one CSV row a point (.csv).

    Example:
        >>> raysee.save_result(raysee.effective_yield("flat", "vaughan:Cu"), "flat.csv")
    """
    if output_path(path, RESULT_SUFFIXES).suffix.lower() == ".nc":
        write_netcdf(result.assign_attrs(stamp("result") | result.attrs), path)
        return
    save_rows(points(result), path)


def save_rows(rows: list[dict[str, Any]], path: PathLike) -> None:
    """Write a CSV file whose header is the keys of the first row."""
    text = io.StringIO()
    table = [list(rows[0]), *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows([_as_text(cell) for cell in row] for row in table)
    write_file(path, text.getvalue())


def load_result(path: PathLike) -> xr.Dataset:
    """Read a result that `save_result`, `raysee yield` or `raysee sweep` wrote as netCDF.

    Example:
        >>> raysee.save_result(raysee.effective_yield("flat", "constant:0.7", energy=100), "flat.nc")
        >>> round(raysee.load_result("flat.nc").total_yield.item(), 2)
        0.7
    """
    return read_netcdf(path, "result")


def points(result: xr.Dataset) -> list[dict[str, Any]]:
    """One row for each total yield, with every figure that has one value there. NaN becomes None.

    The axes come first, and the units of those that are lengths last.
    """
    total = result["total_yield"]
    names = [*total.dims, *(name for name in result.coords if name not in total.dims), *result.data_vars]
    columns = {
        _COLUMN_NAMES.get(str(name), str(name)): result[name]
        .variable.set_dims(total.sizes)
        .values.ravel()
        .tolist()
        for name in names
        if set(result[name].dims) <= set(total.dims)
    }
    for dim in total.dims:
        if (unit := result[dim].attrs.get("units")) in METRES:
            columns[f"{dim}_unit"] = [unit] * total.size
    return [
        {
            name: None if isinstance(cell, float) and math.isnan(cell) else cell
            for name, cell in zip(columns, row, strict=True)
        }
        for row in zip(*columns.values(), strict=True)
    ]


def trial_rows(result: xr.Dataset) -> list[dict[str, Any]]:
    """One row for each trial of an optimisation. A number that is not finite becomes None."""
    columns = {"trial": result["trial"].values.tolist()}
    units = dict[str, str]()
    for name, data in result.items():
        if data.dims == ("trial",):
            key = str(name).removeprefix("trial_")
            columns[key] = data.values.tolist()
            units |= {f"{key}_unit": data.attrs["units"]} if data.attrs.get("units") in METRES else {}
    return [
        {
            name: None if isinstance(cell, float) and not math.isfinite(cell) else cell
            for name, cell in zip(columns, row, strict=True)
        }
        | units
        for row in zip(*columns.values(), strict=True)
    ]


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
