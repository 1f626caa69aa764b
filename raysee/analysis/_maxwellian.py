"""`maxwellian_yield`: the yield under a plasma's electrons, and the energies to trace for it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee._core.values import Values
from raysee.analysis import _flux as flux
from raysee.analysis._arriving import Arriving
from raysee.analysis._band import EDGES
from raysee.analysis._curves import (
    SEED_AXIS,
    curves_of,
    like,
    mean_over_seeds,
    reduction,
    require_result,
    spread_over_seeds,
    standard_error,
)
from raysee.analysis._plasma import LABELS, plasma_figures, with_plasma
from raysee.emission._table import EmissionTable
from raysee.walls._load import load_wall

_PREFIX = "maxwellian_"
_OF_SHEATH = [name for name in LABELS if "mean_energy" not in name]  # these need no prefix
_WARN_OUTSIDE = 0.002
_COLDEST, _HOTTEST = 0.25, 20.0  # the grid's first step and its end, in units of Te
_NODES_PER_DECADE = 6
_MOST_NODES = 120
_PROBES = 16
_TOLERANCE, _LEAST_YIELD = 1e-4, 1e-3  # of an interval, relative to the average or to this yield
_LABELS = {
    "total_yield": "yield under a Maxwellian flux",
    "stderr": "standard error of the yield",
    "grid_error": "error from the spacing of the energies",
    "range_error": "bound on the error from flux outside the energies",
    "yield_low": "lowest yield that the wall's unknowns allow",
    "yield_high": "highest yield that the wall's unknowns allow",
    "flux_outside": "share of the flux outside the energies",
    "flat_yield": "yield of the flat wall under the same flux",
    "flat_yield_in_field": "yield of the flat wall under the same flux, in the same field",
    "collection": "flux that strikes, over that on a flat wall",
    "collection_stderr": "standard error of the collection",
    "reduction": "reduction against flat",
    "reduction_stderr": "standard error of the reduction against flat",
}


def maxwellian_yield(
    result: xr.Dataset,
    temperature: Values,
    *,
    ion: str | float | None = None,
    density: float | str | None = None,
) -> xr.Dataset:
    """Average each curve of a result over the energies of a Maxwellian flux, E·exp(−E/Te)/Te².

    A plasma's flux also follows the cosine law in angle, so trace `angle="diffuse"`, at the energies that
    `maxwellian_energies` gives. For a result at fixed angles, the average is that of a beam at each angle.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep` or `load_result`.
        temperature: Te in eV: a number, a list, or "5:100:20".
        ion: an element such as "Xe", or a mass in u, in place of the result's own.
        density: at the sheath's edge, in m⁻³, likewise.

    Returns:
        A Dataset with `temperature` in place of `energy`. It holds `total_yield` with its Monte Carlo
        `stderr`, the `grid_error` that the spacing of the energies leaves, `flat_yield` and `reduction`.
        The share `flux_outside` that misses the result's energies is given the yield of the nearest one;
        `range_error` is that share times the curve's highest yield, or times 1 if that is more. Of several
        geometry seeds the mean is given, with the `geometry_spread` between them. `yield_low` and
        `yield_high` are the averages of the band's edges, where the result has one. Each energy counts by
        its `collection`, so yields are per electron that strikes. In a magnetic field, `reduction` is against
        `flat_yield_in_field`. `mean_energy` is that of the emitted electrons. A result with an ion adds
        `sheath_drop`, `energy_loss` and `saturated`, and one with a density `heat_flux`. These have their
        `…_stderr`, `…_grid_error`, `…_low`, `…_high` and `flat_…`.

    Raises:
        RayseeError: more than 5% of a flux lies outside the result's energies.

    Example:
        The flux has a mean energy of 2 Te, so a linear wall yields 0.24 + 0.76 × 20 / 45.

        >>> wall = "linear:low=0.24,crossover=45"
        >>> energy = raysee.maxwellian_energies(10, wall)
        >>> result = raysee.effective_yield("flat", wall, energy=energy, angle="diffuse")
        >>> round(raysee.maxwellian_yield(result, 10).total_yield.item(), 2)
        0.58
    """
    average = averages_of(with_plasma(require_result(result), ion, density), temperature)
    if (outside := average["flux_outside"]).max() > _WARN_OUTSIDE:
        low, high = average.attrs["energy_range"]
        warn(
            f"At Te = {outside.idxmax().item():g} eV, {outside.max().item():.1%} of the flux lies outside "
            f"{low:g}–{high:g} eV. It gets the nearest yield; range_error bounds the effect."
        )
    return average


def averages_of(result: xr.Dataset, temperature: Values) -> xr.Dataset:
    """`maxwellian_yield`, with no warning of energies that raysee itself chose."""
    result = require_result(result).drop_dims("temperature", errors="ignore")
    result = result.drop_vars("temperature", errors="ignore")
    kept = flux.temperatures(temperature)
    energy = result["energy"].values
    fix = "Trace the energies that `raysee yield --temperature` or `maxwellian_energies` chooses."
    flux.require_covered(energy[0], energy[-1], kept, "the result's range", fix)
    average = _average_curves(mean_over_seeds(result), kept)
    if result.sizes.get(SEED_AXIS, 1) > 1:
        each = _average_curves(result, kept)
        average["geometry_spread"] = spread_over_seeds(each["total_yield"], each["stderr"])
    return average.assign_attrs(energy_range=[float(energy[0]), float(energy[-1])])


def with_averages(result: xr.Dataset, temperature: Array | None) -> xr.Dataset:
    """`result`, with its Maxwellian averages if there is a temperature. Runs and studies both end with it."""
    return result if temperature is None else joined(result, averages_of(result, temperature))


def joined(result: xr.Dataset, averages: xr.Dataset) -> xr.Dataset:
    """`result`, with the variables of `maxwellian_yield` beside its own."""
    names = {name: f"{_PREFIX}{name}".replace("_total", "") for name in averages if name not in _OF_SHEATH}
    return result.assign(averages.rename(names).data_vars)


def stored_averages(result: xr.Dataset) -> xr.Dataset | None:
    """What `with_averages` added to a result, as `maxwellian_yield` gives it."""
    if f"{_PREFIX}yield" not in result:
        return None
    names = {name: name.removeprefix(_PREFIX) for name in map(str, result) if name.startswith(_PREFIX)}
    averages = result[[*names, *(name for name in _OF_SHEATH if name in result)]].rename(
        names | {f"{_PREFIX}yield": "total_yield"}
    )
    averages.attrs = {"energy_range": [float(result["energy"].min()), float(result["energy"].max())]}
    return averages


def asked_average(result: xr.Dataset, temperature: Values | None) -> xr.Dataset | None:
    """For `temperature`, or else for those that the result was traced for, if its energies are all there."""
    if temperature is not None:
        return maxwellian_yield(result, temperature)
    if "temperature" not in result.coords:
        return None
    energy = result["energy"].values
    stored = np.atleast_1d(result["temperature"].values)
    return averages_of(result, stored) if flux.covered(energy.min(), energy.max(), stored).all() else None


def _average_curves(result: xr.Dataset, temperature: Array) -> xr.Dataset:
    curves = curves_of(result)
    total = result["total_yield"].transpose(..., "energy")
    energy = curves.energy
    arriving = Arriving.of(result)
    of_halves = Arriving.of_halves(result)
    value = arriving.mean(curves.total, temperature)
    halves = of_halves.mean(curves.halves, temperature)
    coarse = arriving.every_other
    rough = arriving.at(coarse).mean(curves.total[..., coarse], temperature)
    collection = arriving.flux(temperature) * np.ones_like(value)
    outside = np.add(*flux.flux_outside(energy[0], energy[-1], temperature))
    figures = {
        "total_yield": value,
        "stderr": standard_error(value, halves),
        "grid_error": np.abs(value - rough) / 3 if len(energy) > 2 else np.abs(value),  # after Richardson
        "range_error": outside * np.maximum(curves.total.max(axis=-1, keepdims=True), 1),
        "collection": collection,
        "collection_stderr": standard_error(collection, of_halves.flux(temperature) * np.ones_like(halves)),
    }
    figures |= {EDGES[side]: arriving.mean(edge, temperature) for side, edge in curves.band.items()}
    if curves.flat is not None and curves.flat_halves is not None:
        figures["flat_yield"] = flux.average(energy, like(total, result["flat_yield"]), temperature)
        flat = arriving.on_flat.mean(curves.flat, temperature)
        if "flat_yield_in_field" in result:
            figures["flat_yield_in_field"] = flat
        figures["reduction"] = reduction(value, flat)
        flat_halves = arriving.on_flat.mean(curves.flat_halves, temperature)
        figures["reduction_stderr"] = standard_error(figures["reduction"], reduction(halves, flat_halves))
    figures |= plasma_figures(result, curves, temperature)
    dims = (*curves.frame.dims, "temperature")
    variables = {name: (dims, data) for name, data in figures.items()} | {
        "flux_outside": (dims[-1:], outside)
    }
    average = xr.Dataset(
        {name: (*data, _labels(name)) for name, data in variables.items()},
        curves.frame.coords,
    )
    labels = {"long_name": "electron temperature", "units": "eV"}
    return average.assign_coords(temperature=("temperature", temperature, labels))


def _labels(name: str) -> dict[str, str]:
    long_name, units = LABELS.get(name) or (_LABELS[name], "1")
    return {"long_name": long_name, "units": units}


def maxwellian_energies(
    temperature: Values, material: Any = "W", *, parts: Mapping[str, Any] | None = None
) -> Array:
    """The energies to trace for `maxwellian_yield`. They span the fluxes, and crowd where a yield bends.

    Args:
        temperature: Te in eV: a number, a list, or "5:100:20".
        material: the wall, in any form that `load_wall` takes.
        parts: the walls of named parts, as for `effective_yield`.

    Returns:
        Rising energies in eV, within the range of every wall.

    Raises:
        RayseeError: more than 5% of a flux lies outside a wall's range.

    Example:
        >>> energy = raysee.maxwellian_energies(20, "linear:BN")
        >>> print(energy.min() < 20 < energy.max())
        True
    """
    kept = flux.temperatures(temperature)
    return flux_energies(kept, [load_wall(wall) for wall in (material, *(parts or {}).values())])


def flux_energies(temperature: Array, tables: Sequence[EmissionTable]) -> Array:
    """`maxwellian_energies`, for temperatures that are checked and walls that are loaded."""
    low = max(table.energy[0] for table in tables)
    high = min(table.energy[-1] for table in tables)
    if low >= high:
        raise RayseeError("The walls have no energies in common. Choose walls whose ranges overlap.")
    names = " and ".join(dict.fromkeys(table.name for table in tables))
    flux.require_covered(
        low, high, temperature, f"the range of {names}", "Choose another wall or temperature."
    )
    high = min(high, _HOTTEST * temperature.max())
    steps = np.arange(*np.ceil(_NODES_PER_DECADE * np.log10([_COLDEST * temperature.min(), high])))
    nodes = np.array([float(f"{node:.2g}") for node in 10 ** (steps / _NODES_PER_DECADE)])
    energy = np.array([low, *nodes[(nodes > 1.1 * low) & (1.1 * nodes < high)], high])
    trials = np.geomspace(temperature.min(), temperature.max(), 8)
    while len(energy) < _MOST_NODES:
        coarse = np.any([_too_coarse(energy, table, trials) for table in tables], axis=0)
        finer = np.union1d(energy, [float(f"{e:.5g}") for e in (energy[:-1] + energy[1:])[coarse] / 2])
        if len(finer) == len(energy):
            break
        energy = finer
    return energy


def _too_coarse(energy: Array, table: EmissionTable, temperature: Array) -> Array:
    """The intervals over which a curve through `energy` alone misses the flat wall's share of the average."""
    fine = np.append(np.linspace(energy[:-1], energy[1:], _PROBES, endpoint=False).T, energy[-1])
    yields = table.total_yield(fine, np.array([[0.0], [45.0], [75.0]]))
    exact = flux.interval_integrals(fine, yields, temperature)
    exact = exact.reshape(*exact.shape[:-1], -1, _PROBES).sum(axis=-1)
    error = np.abs(flux.interval_integrals(energy, yields[:, ::_PROBES], temperature) - exact)
    allowed = _TOLERANCE * np.maximum(exact.sum(axis=-1, keepdims=True), _LEAST_YIELD)
    return np.asarray((error > allowed).any(axis=(0, 1)))
