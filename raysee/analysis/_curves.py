"""A result as curves of yield against energy, and the errors of whatever is read off them.

The energies of a walk share their random numbers, so their errors cannot be added in quadrature. Instead
a figure is read again from halves of the replicates (a balanced delete-half jackknife). For a linear figure
that is the usual standard error; unlike the delete-one jackknife, it also holds for the place of a peak.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.analysis._band import EDGES

SEED_AXIS = "geometry_seed"

# The status of a figure that is read off a curve.
FOUND = "found"
BELOW = "below range"
ABOVE = "above range"
NOT_REACHED = "not reached"
UNRESOLVED = "unresolved"
NO_DATA = "no data"


@dataclass(frozen=True)
class Curves:
    """In every array the last index is the energy, which rises; those before it are the axes of `frame`."""

    energy: Array
    total: Array
    halves: Array  # `total` again, with one more index in front: the half of the replicates
    flat: Array | None  # the flat wall's yield, in the same field
    flat_halves: Array | None
    band: dict[str, Array]  # its low and high edge, if the result has one
    frame: xr.DataArray  # one labelled value a curve

    def labelled(self, values: Array, long_name: str, units: str = "1") -> xr.DataArray:
        labels = {"long_name": long_name, "units": units}
        return xr.DataArray(values, self.frame.coords, self.frame.dims, attrs=labels)


def require_result(result: xr.Dataset) -> xr.Dataset:
    """`result`, with energy as a sorted axis even where one energy was selected."""
    if not (isinstance(result, xr.Dataset) and {"total_yield", "stderr", "energy"} <= set(result.variables)):
        raise RayseeError(
            "A result is needed here: a Dataset with total_yield and stderr against energy, as "
            "effective_yield, simulate_flat, sweep and load_result return."
        )
    if not result["total_yield"].size:
        raise RayseeError("The result has no points. Select some that it holds.")
    if "energy" not in result.dims:
        axes = set(result["total_yield"].dims)
        by_point = [name for name, data in result.items() if axes <= set(data.dims) and not _is_map(name)]
        energy = [result["energy"].item()]
        result = result.drop_vars("energy")
        result = result.assign({name: result[name].expand_dims(energy=energy) for name in by_point})
    return result.sortby("energy")


def _is_map(name: object) -> bool:
    return str(name).startswith(("vertices", "faces", "track", "triangle_", "part_", "depth_"))


def mean_over_seeds(result: xr.Dataset) -> xr.Dataset:
    """The mean wall of a study's geometry seeds. Its `stderr` is the Monte Carlo error alone."""
    if SEED_AXIS not in result.dims:
        return result
    means = {
        name: _mean_error(data) if str(name).endswith("stderr") else data.mean(SEED_AXIS, keep_attrs=True)
        for name, data in result.items()
        if SEED_AXIS in data.dims and data.dtype.kind == "f"
    }
    return result.drop_dims(SEED_AXIS).assign(means)


def _mean_error(errors: xr.DataArray) -> xr.DataArray:
    return ((errors**2).mean(SEED_AXIS) / errors.count(SEED_AXIS)) ** 0.5


def curves_of(result: xr.Dataset) -> Curves:
    """`result` has passed `require_result`."""
    total = result["total_yield"].transpose(..., "energy")
    halves = total.values + half_shifts(result, "replicate_yield", total)
    flat = flat_halves = None
    if "flat_yield" in result:
        flat = like(total, flat_in_field(result, "flat_yield"))
        flat_halves = flat + np.nan_to_num(half_shifts(result, "replicate_flat_yield", total))
    frame = total.isel(energy=0, drop=True)
    band = {
        side: result[name].transpose(*total.dims).values for side, name in EDGES.items() if name in result
    }
    energy = result["energy"].values.astype(float)
    return Curves(energy, total.values, halves, flat, flat_halves, band, frame)


def like(total: xr.DataArray, data: xr.DataArray) -> Array:
    """The values of `data`, laid out as those of `total`."""
    return data.broadcast_like(total).transpose(*total.dims).values


def flat_in_field(result: xr.Dataset, name: str) -> xr.DataArray:
    """A figure of the flat wall in the result's magnetic field. A study's cases may differ in having one."""
    in_field = result.get(f"{name}_in_field")
    return result[name] if in_field is None else in_field.fillna(result[name])


def half_shifts(result: xr.Dataset, name: str, total: xr.DataArray) -> Array:
    """The shift of each half, from the replicates of that name, laid out as `total`. NaN without them."""
    if name not in result:
        return np.full((1, *total.shape), np.nan)
    return _half_shifts(result[name].transpose("replicate", *total.dims).values)


def _half_shifts(replicates: Array) -> Array:
    """How far the mean of each half lies from the mean of all. Rows of a Hadamard matrix pick the halves."""
    used = np.isfinite(replicates)
    count = used.sum(axis=0)
    signs = np.ones((1, 1))
    while len(signs) < len(replicates):
        signs = np.block([[signs, signs], [signs, -signs]])
    with np.errstate(invalid="ignore", divide="ignore"):
        scatter = np.where(used, replicates - np.nansum(replicates, axis=0) / count, 0.0)
        return np.asarray(np.tensordot(signs[:, : len(scatter)], scatter, 1) / np.sqrt(count * (count - 1)))


def reduction(yields: Array, flat: Array) -> Array:
    """The share by which yields lie below the flat wall's. NaN where that emits nothing."""
    return np.asarray(1 - yields / np.where(flat > 0, flat, np.nan))


def standard_error(figure: Array, of_halves: Array) -> Array:
    """From the same figure of each half. Halves in which it does not exist are left out."""
    with np.errstate(invalid="ignore"):
        squares = (of_halves - figure) ** 2
        return np.asarray(np.sqrt(np.nansum(squares, axis=0) / np.isfinite(squares).sum(axis=0)))


def spread_over_seeds(figure: xr.DataArray, error: xr.DataArray) -> xr.DataArray:
    """The standard deviation between geometries, less their noise. Two must have the figure."""
    squares = ((figure - figure.mean(SEED_AXIS)) ** 2).sum(SEED_AXIS)
    count = figure.count(SEED_AXIS)
    spread = (squares / (count - 1).where(count > 1) - (error**2).mean(SEED_AXIS)).clip(min=0) ** 0.5
    name = f"spread between geometry seeds of the {figure.attrs['long_name']}"
    return spread.assign_attrs(long_name=name, units=figure.attrs["units"])
