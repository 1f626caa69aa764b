"""The critical temperature: the Te at which the Maxwellian yield saturates the sheath."""

import numpy as np
import xarray as xr

from raysee._core.types import Array
from raysee.analysis._arriving import Arriving
from raysee.analysis._curves import ABOVE, BELOW, FOUND, NO_DATA, Curves, standard_error
from raysee.analysis._flux import covered, flux_outside
from raysee.analysis._plasma import Plasma
from raysee.analysis._sheath import critical_yield

_TRIALS = np.geomspace(1e-2, 1e5, 7 * 40 + 1)
_MOST_OUTSIDE = 0.01  # of the flux
_NAME = "critical temperature"


def searched_temperatures(result: xr.Dataset) -> Array:
    """Those whose flux the result's energies hold and resolve, and those that it was traced for."""
    energy = result["energy"].values.astype(float)
    is_held = np.add(*flux_outside(energy[0], energy[-1], _TRIALS)) <= _MOST_OUTSIDE
    is_resolved = energy[:2].max() <= 2 * _TRIALS
    asked = np.atleast_1d(result.coords.get("temperature", np.zeros(0)))
    return np.union1d(_TRIALS[is_held & is_resolved], asked[covered(energy[0], energy[-1], asked)])


def critical_temperature(result: xr.Dataset, curves: Curves) -> dict[str, xr.DataArray]:
    """With its errors, status and band, and the flat wall's. Nothing, unless the result names an ion."""
    mass = Plasma.of(result, curves.frame).mass
    if mass is None or len(temperature := searched_temperatures(result)) < 2:
        return {}

    def excess(arriving: Arriving, yields: Array) -> Array:
        return np.asarray(arriving.mean(yields, temperature) - critical_yield(mass))

    def with_status(name: str, long_name: str, excess: Array) -> dict[str, xr.DataArray]:
        value = _first_rise(temperature, excess)
        conditions = [np.isnan(excess).any(axis=-1), np.isfinite(value), excess[..., 0] >= 0]
        status = np.select(conditions, [NO_DATA, FOUND, BELOW], ABOVE)
        return {
            name: curves.labelled(value, long_name, "eV"),
            f"{name}_status": curves.labelled(status, f"status of the {long_name}"),
        }

    arriving = Arriving.of(result)
    figures = with_status("critical_temperature", _NAME, excess(arriving, curves.total))
    value = figures["critical_temperature"].values
    of_halves = _first_rise(temperature, excess(Arriving.of_halves(result), curves.halves))
    coarse = arriving.every_other
    rough = _first_rise(temperature, excess(arriving.at(coarse), curves.total[..., coarse]))
    others = {
        "stderr": ("standard error", standard_error(value, of_halves)),
        "grid_error": ("grid error", np.abs(value - rough) / 3),
    }
    for side, edge in zip(reversed(curves.band), curves.band.values(), strict=True):
        others[side] = f"{side} edge", _first_rise(temperature, excess(arriving, edge))
    for key, (words, data) in others.items():
        figures[f"critical_temperature_{key}"] = curves.labelled(data, f"{words} of the {_NAME}", "eV")
    if curves.flat is not None:
        flat = excess(arriving.on_flat, curves.flat)
        figures |= with_status("flat_critical_temperature", f"{_NAME} of the flat wall", flat)
    return figures


def _first_rise(temperature: Array, excess: Array) -> Array:
    """Where each curve first rises through zero, or NaN."""
    rises = (excess[..., :-1] < 0) & (excess[..., 1:] >= 0)
    index = rises.argmax(axis=-1)
    before, after = (np.take_along_axis(excess, index[..., None] + step, -1)[..., 0] for step in (0, 1))
    part = before / np.where(rises.any(axis=-1), before - after, np.nan)
    return np.asarray(temperature[index] + part * np.diff(temperature)[index])
