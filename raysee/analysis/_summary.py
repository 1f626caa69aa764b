"""`summarize`: the figures that plasma and RF engineers read off a yield curve."""

from dataclasses import replace

import numpy as np
import xarray as xr

from raysee._core.types import Array
from raysee.analysis._band import band_advice
from raysee.analysis._curves import (
    ABOVE,
    BELOW,
    FOUND,
    NO_DATA,
    NOT_REACHED,
    SEED_AXIS,
    UNRESOLVED,
    Curves,
    curves_of,
    mean_over_seeds,
    reduction,
    require_result,
    spread_over_seeds,
    standard_error,
)
from raysee.analysis._features import RIVALS, features
from raysee.analysis._saturation import critical_temperature, searched_temperatures

_FIGURES = {
    "peak_yield": ("peak yield", "1"),
    "peak_energy": ("energy of the peak", "eV"),
    "first_crossover": ("first crossover", "eV"),
    "second_crossover": ("second crossover", "eV"),
    "highest_yield": ("highest yield traced", "1"),
    "reduction": ("reduction against flat", "1"),
}
_REFLECTION_EV = 50.0  # the valley between reflection and secondary emission lies below this
_SIGNIFICANT = 2.5  # standard errors
_ROUNDING = 1e-5  # relative: yields that differ by less are the same


def summarize(result: xr.Dataset) -> xr.Dataset:
    """Read the peak, the crossovers and the reduction against flat off each curve of a result.

    A rise of the yield towards 0 eV, where slow electrons are reflected, does not count as the peak.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep` or `load_result`.

    Returns:
        A Dataset over the result's axes other than energy. It holds `peak_yield`, `peak_energy`,
        `first_crossover` and `second_crossover` (where the yield rises and falls through 1), each with its
        Monte Carlo error `…_stderr` and the `…_grid_error` that the spacing of the energies leaves. One that
        the energies do not bracket is NaN, and its `…_status` says why. `highest_yield` is the largest
        traced, at `highest_energy`; `reduction` is 1 less its ratio to the flat wall's largest, and
        `reduction_by_energy` compares point by point. Of several geometry seeds the mean curve is read,
        and `…_spread` is the standard deviation between the seeds, less Monte Carlo noise. Where the result
        has a band, `yield_low` and `yield_high` are that of `highest_yield`, `first_crossover_low` and
        `…_high` are where its edges cross 1, and the attribute `advice` says how to narrow a wide one.
        A result with an ion also has the `critical_temperature` at which its sheath saturates, if that lies
        in the attribute `temperature_range`, and the `flat_critical_temperature`.

    Example:
        >>> result = raysee.effective_yield("flat", "vaughan:max=2,energy=300", energy="20:1000:50")
        >>> round(raysee.summarize(result).peak_yield.item(), 2)
        2.0
    """
    result = require_result(result)
    summary = _read_off(mean_over_seeds(result))
    if result.sizes.get(SEED_AXIS, 1) > 1:
        each = _read_off(result)
        for name in (name for name in (*_FIGURES, "critical_temperature") if name in each):
            summary[f"{name}_spread"] = spread_over_seeds(each[name], each[f"{name}_stderr"])
    if "critical_temperature" in summary:
        summary.attrs["temperature_range"] = searched_temperatures(result)[[0, -1]].tolist()
    energy = result["energy"].values
    return summary.assign_attrs(
        energy_range=[float(energy[0]), float(energy[-1])], advice=band_advice(result)
    )


def _read_off(result: xr.Dataset) -> xr.Dataset:
    whole = curves_of(result)
    curves = _past_reflection(whole)
    values = _figures(curves.energy, curves.total, curves.flat)
    of_halves = _figures(curves.energy, curves.halves, curves.flat_halves)
    rivals = [features(curves.energy, curves.total, rule) for rule in RIVALS]
    statuses = _statuses(curves, values)
    summary = {}
    for name, value in values.items():
        long_name, units = _FIGURES[name]
        value = np.where(statuses.get(name, FOUND) == FOUND, value, np.nan)
        error = standard_error(value, of_halves[name])
        summary[name] = curves.labelled(value, long_name, units)
        summary[f"{name}_stderr"] = curves.labelled(error, f"standard error of the {long_name}", units)
        if name in statuses:
            error = np.max([np.abs(rival[name] - value) for rival in rivals], axis=0)
            summary[f"{name}_grid_error"] = curves.labelled(error, f"grid error of the {long_name}", units)
            summary[f"{name}_status"] = curves.labelled(statuses[name], f"status of the {long_name}")
    highest = np.where(np.isnan(values["highest_yield"]), np.nan, curves.energy[curves.total.argmax(axis=-1)])
    summary["highest_energy"] = curves.labelled(highest, "energy of the highest yield traced", "eV")
    return xr.Dataset(
        summary | _band(curves) | _reduction_by_energy(whole) | critical_temperature(result, whole)
    )


def _band(curves: Curves) -> dict[str, xr.DataArray]:
    """The higher edge of the band reaches 1 first. A crossover that an edge does not bracket is NaN."""
    figures = {}
    for (side, edge), other in zip(curves.band.items(), reversed(curves.band), strict=True):
        figures[f"yield_{side}"] = curves.labelled(edge.max(axis=-1), f"{side} edge of the highest yield")
        crossover = features(curves.energy, edge)["first_crossover"]
        figures[f"first_crossover_{other}"] = curves.labelled(
            crossover, f"{other} edge of the first crossover", "eV"
        )
    return dict(sorted(figures.items(), reverse=True))


def _past_reflection(curves: Curves) -> Curves:
    """The curves, level up to their valley. The slowest electrons are reflected, and that is not the peak."""

    kept = _from_valley(curves.energy, curves.total)
    if curves.flat is not None and curves.flat_halves is not None:
        kept_flat = _from_valley(curves.energy, curves.flat)
        curves = replace(
            curves,
            flat=np.take_along_axis(curves.flat, kept_flat, -1),
            flat_halves=np.take_along_axis(curves.flat_halves, kept_flat[None], -1),
        )
    return replace(
        curves,
        total=np.take_along_axis(curves.total, kept, -1),
        band={side: np.take_along_axis(edge, kept, -1) for side, edge in curves.band.items()},
        halves=np.take_along_axis(curves.halves, kept[None], -1),
    )


def _from_valley(energy: Array, yields: Array) -> Array:
    """The index of each energy, or of the valley for those before it."""
    index = np.arange(len(energy))
    lowest = np.where(energy <= _REFLECTION_EV, yields, np.inf).argmin(axis=-1)[..., None]
    rises_again = (yields > np.take_along_axis(yields, lowest, -1)) & (index > lowest)
    return np.asarray(np.maximum(index, lowest * rises_again.any(axis=-1, keepdims=True)))


def _figures(energy: Array, yields: Array, flat: Array | None) -> dict[str, Array]:
    figures = features(energy, yields) | {"highest_yield": yields.max(axis=-1)}
    if flat is not None:
        figures["reduction"] = reduction(yields.max(axis=-1), flat.max(axis=-1))
    return figures


def _reduction_by_energy(curves: Curves) -> dict[str, xr.DataArray]:
    if curves.flat is None or curves.flat_halves is None:
        return {}
    value = reduction(curves.total, curves.flat)
    error = standard_error(value, reduction(curves.halves, curves.flat_halves))
    frame = curves.frame.expand_dims(energy=curves.energy, axis=-1)
    return {
        name: frame.copy(data=data).assign_attrs(long_name=long_name)
        for name, data, long_name in (
            ("reduction_by_energy", value, "reduction against flat"),
            ("reduction_by_energy_stderr", error, "standard error of the reduction against flat"),
        )
    }


def _statuses(curves: Curves, values: dict[str, Array]) -> dict[str, Array]:
    """A peak must stand out from both ends of its curve, and from 1 if it is to have crossovers."""
    top = curves.total.argmax(axis=-1)[..., None]
    highest = values["highest_yield"]
    of_halves = np.take_along_axis(curves.halves, top[None], -1)[..., 0]

    def stands_out(level: Array | float, level_of_halves: Array | float) -> Array:
        error = np.nan_to_num(standard_error(highest - level, of_halves - level_of_halves))
        return np.asarray(np.abs(highest - level) > _SIGNIFICANT * error + _ROUNDING * highest)

    from_first, from_last = (stands_out(curves.total[..., end], curves.halves[..., end]) for end in (0, -1))
    is_first = top[..., 0] == 0
    is_last = top[..., 0] == len(curves.energy) - 1
    peak = np.select(
        [np.isnan(highest), from_first & from_last, from_last & is_first, from_first & is_last],
        [NO_DATA, FOUND, BELOW, ABOVE],
        UNRESOLVED,
    )
    statuses = {"peak_yield": peak, "peak_energy": peak}
    for name, outside in (("first_crossover", BELOW), ("second_crossover", ABOVE)):
        statuses[name] = np.select(
            [np.isnan(highest), ~stands_out(1.0, 1.0), highest < 1, np.isnan(values[name])],
            [NO_DATA, UNRESOLVED, NOT_REACHED, outside],
            FOUND,
        )
    return statuses
