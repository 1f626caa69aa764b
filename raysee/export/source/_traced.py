"""One case of a traced result, over rising energies and angles, and the spectra that it holds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError, require_choice
from raysee._core.lengths import METRES, split_length
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.analysis._curves import require_result
from raysee.analysis._maxwellian import stored_averages
from raysee.analysis._ranking import Ranking
from raysee.emission._exits import fitted_shares
from raysee.emission._lookup import QUANTILES, SPLIT_EV
from raysee.emission._spectra import Spectra, node_from_histogram
from raysee.emission._table import EmissionTable
from raysee.walls._curve import Curve
from raysee.walls._load import WALL_LAWS, load_wall, wall_names
from raysee.walls.measured._references import blend_for, reference_materials

BEST = "best"
_NEEDED = ("total_yield", "secondary_yield", "backscatter_yield", "elastic_yield", "mean_energy", "spectrum")
_USEFUL = ("stderr", "exit_directions", "flat_yield", "yield_low", "yield_high", "collection")
_SAME_COLLECTION = 0.01


def with_best(name: str, result: xr.Dataset, select: Mapping[str, Any]) -> Mapping[str, Any]:
    """`select`, with the values of the best case that it allows in place of the word BEST."""
    if BEST not in select:
        return select
    chosen = {axis: wanted for axis, wanted in select.items() if axis != BEST}
    rank = Ranking(require_result(result), stored_averages(result)).rank
    rank = rank.isel({axis: _index(name, result[axis], chosen[axis]) for axis in chosen if axis in rank.dims})
    best = np.unravel_index(rank.fillna(np.inf).values.argmin(), rank.shape)
    return {
        str(axis): _labels(result[axis])[index] for axis, index in zip(rank.dims, best, strict=True)
    } | chosen


def one_case(name: str, result: xr.Dataset, select: Mapping[str, Any]) -> tuple[xr.Dataset, list[str]]:
    """The result over energy and angle alone, and notes on what it took to get there."""
    if missing := [key for key in (*_NEEDED, "energy", "angle") if key not in result.variables]:
        raise RayseeError(
            f"{name} lacks {missing[0]}. Give a whole result of `raysee yield` or `raysee sweep`."
        )
    result = result[[key for key in (*_NEEDED, *_USEFUL) if key in result]]
    result = result.expand_dims([axis for axis in ("energy", "angle") if axis not in result.dims])
    axes = [str(axis) for axis in result["total_yield"].dims if axis not in ("energy", "angle")]
    result = _selected(name, result, axes, select)
    notes = _collection_notes(result)
    if "azimuth" in result.dims:
        notes.append(f"The yields are the mean over {result.sizes['azimuth']} azimuths.")
        result = result.mean("azimuth", skipna=False, keep_attrs=True)
    if result["angle"].values[0] == DIFFUSE:
        notes.append("The yield under a diffuse flux stands for every angle.")
        result = result.assign_coords(angle=[0.0])
    if result["total_yield"].isnull().any():
        raise RayseeError(f"{name} has points with no yield. Finish the sweep, or select another case.")
    if result.sizes["energy"] < 2:
        raise RayseeError(f"{name} has one energy. Trace a curve: raysee yield SURFACE --energy 50:1000:20")
    return result.sortby(["energy", "angle"]).transpose("energy", "angle", ...), notes


def _collection_notes(case: xr.Dataset) -> list[str]:
    if "collection" not in case or not (abs(case["collection"] - 1) > _SAME_COLLECTION).any():
        return []
    return [
        f"The yields are per primary that strikes. Left out is that in its fields this wall collects "
        f"{float(case['collection'].min()):.3g} to {float(case['collection'].max()):.3g} times the flux of "
        "a flat one: the result's `collection`."
    ]


def traced_spectra(case: xr.Dataset) -> Spectra:
    """The channels have the traced yields exactly. The histogram gives only their shapes."""
    energy = case["energy"].values
    width = case["emitted_energy_width"].values
    edges = np.concatenate([[0.0], np.cumsum(width)])
    amounts = case["spectrum"].values * width
    slow, fast, elastic = (case[f"{part}_yield"].values for part in ("secondary", "backscatter", "elastic"))
    is_fast = energy[:, None] >= SPLIT_EV
    yields = np.stack([slow - elastic * ~is_fast, fast - elastic * is_fast, elastic], axis=-1)
    quantiles = np.empty((*elastic.shape, 2, QUANTILES))
    for row, column in np.ndindex(elastic.shape):
        inelastic = _less_elastic(amounts[row, column], edges, energy[row], float(elastic[row, column]))
        _, quantiles[row, column] = node_from_histogram(energy[row], edges, inelastic, 0.0)
    return Spectra(energy, case["angle"].values, np.maximum(yields, 0.0), quantiles, _directions(case))


def _directions(case: xr.Dataset) -> Array | None:
    """A result without them makes a cosine wall."""
    if "exit_directions" not in case:
        return None
    histograms = case["exit_directions"].transpose(..., "exit_channel", "exit_zone", "exit_sector")
    return fitted_shares(case["angle"].values, histograms.values.astype(float))


def _less_elastic(amounts: Array, edges: Array, primary: float, elastic: float) -> Array:
    """A primary's energy may lie on an edge, and so in the bin on either side of it."""
    top = max(int(np.searchsorted(edges, primary * (1 - 1e-9))) - 1, 0)
    return np.concatenate([amounts[:top], [max(amounts[top:].sum() - elastic, 0.0)], 0 * amounts[top + 1 :]])


def _selected(name: str, result: xr.Dataset, axes: list[str], select: Mapping[str, Any]) -> xr.Dataset:
    for axis, wanted in select.items():
        if not axes:
            raise RayseeError(f"{name} holds one case only, so there is no {axis} to select.")
        require_choice("axis", axis, axes)
        result = result.isel({axis: _index(name, result[axis], wanted)})
    result = result.squeeze([axis for axis in axes if result.sizes.get(axis) == 1])
    if unset := [axis for axis in axes if axis in result.dims and axis != "azimuth"]:
        choices = "; ".join(f"{axis} is {', '.join(_labels(result[axis]))}" for axis in unset)
        example = ",".join(f"{axis}={_labels(result[axis])[0]}" for axis in unset)
        raise RayseeError(
            f"{name} holds several cases ({choices}). "
            f"Choose one, as in --select {example}, or --select {BEST}."
        )
    return result


def _labels(axis: xr.DataArray) -> list[str]:
    unit = axis.attrs.get("units", "")
    return [
        value if isinstance(value, str) else f"{value:g}{unit if unit in METRES else ''}"
        for value in axis.values.tolist()
    ]


def _index(name: str, axis: xr.DataArray, wanted: Any) -> int:
    for index, (label, value) in enumerate(zip(_labels(axis), axis.values.tolist(), strict=True)):
        if str(wanted) == label or _same_size(wanted, label) or _same_size(wanted, value):
            return index
    raise RayseeError(f"{name} has no {axis.name} of {wanted}. Choose from {', '.join(_labels(axis))}.")


def _same_size(one: Any, other: Any) -> bool:
    """40nm is 0.04um."""
    try:
        a, a_unit = split_length("", one)
        b, b_unit = split_length("", other)
    except RayseeError:
        return False
    if a_unit and b_unit:
        a, b = a * METRES[a_unit], b * METRES[b_unit]
    return bool(a_unit) == bool(b_unit) and bool(np.isclose(a, b, rtol=1e-9, atol=0))


def low_energy_reference(case: xr.Dataset) -> EmissionTable:
    """The wall itself if a name gives it; else the one that completed it, or that it is most like."""
    name = str(case.attrs.get("flat_material", case.attrs.get("material", "")))
    law, colon, _ = name.partition(":")
    if name in wall_names() or (colon and law.lower() in WALL_LAWS and ";" not in name):
        return load_wall(name)
    flat = case.get("flat_yield", case["total_yield"]).isel(angle=0)
    like = str(case.attrs.get("material_like"))
    like = like if set(like.split("/")) <= {each.name for each in reference_materials()} else "auto"
    curve = Curve(float(flat["angle"]), case["energy"].values.astype(float), flat.values)
    return blend_for(curve, like).table()


def inherited_band(case: xr.Dataset) -> dict[str, float]:
    """For a provenance: half the result's median band, which a coating carries as its uncertainty."""
    if "yield_low" not in case or not (emits := case["total_yield"].values > 0).any():
        return {}
    low, total, high = (case[name].values[emits] for name in ("yield_low", "total_yield", "yield_high"))
    within = round(float(np.median((high - low) / (2 * total))), 3)
    return {"measured_within": within} if within else {}
