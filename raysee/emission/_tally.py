"""What flat and traced runs count alike, and how their sums become a labelled result."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.jit import inlined_kernel
from raysee._core.netcdf import stamp
from raysee._core.types import Array
from raysee.emission._exits import CHANNELS, SECTORS, ZONES
from raysee.emission._lookup import SPLIT_EV

REPLICATES = 64
"""Primaries are dealt to this many independent replicates, whose scatter gives every standard error."""

EXIT_EDGES = np.linspace(0.0, 90.0, 19)
BINS_PER_DECADE = 16
BINS_BELOW_SPLIT = 41

_LABELS = {
    "energy": ("primary energy", "eV"),
    "angle": ("angle of incidence", "degree"),
    "azimuth": ("azimuth", "degree"),
    "emitted_energy": ("emitted energy", "eV"),
    "exit_angle": ("exit angle", "degree"),
    "total_yield": ("total yield", "1"),
    "secondary_yield": ("secondary yield (below 50 eV)", "1"),
    "backscatter_yield": ("backscatter yield (50 eV and above)", "1"),
    "elastic_yield": ("yield with the primary's own energy", "1"),
    "transmitted": ("electrons that leave through the floor", "1"),
    "arrival": ("share of the cosine law that a distant plasma can send", "1"),
    "collection": ("flux that strikes, over that on a flat wall", "1"),
    "flat_yield": ("total yield of the flat wall", "1"),
    "flat_yield_in_field": ("total yield of the flat wall in the same field", "1"),
    "yield_low": ("lowest total yield that the wall's unknowns allow", "1"),
    "yield_high": ("highest total yield that the wall's unknowns allow", "1"),
    "mean_energy": ("mean emitted energy", "eV"),
    "flat_mean_energy": ("mean emitted energy of the flat wall", "eV"),
    "flat_mean_energy_in_field": ("mean emitted energy of the flat wall in the same field", "eV"),
    "spectrum": ("yield per unit of emitted energy", "1/eV"),
    "exit_distribution": ("yield per unit of exit angle", "1/degree"),
    "exit_directions": ("yield by channel, zone and sector", "1"),
    "exit_zone": ("exit angle", "degree"),
    "exit_sector": ("exit azimuth from the beam's heading, to either side", "degree"),
    "generation_yield": ("yield by generation", "1"),
    "replicate_yield": ("total yield of each independent replicate", "1"),
    "replicate_energy": ("energy emitted for each primary, of each independent replicate", "eV"),
    "replicate_flat_yield": ("the flat wall's yield in the field, of each independent replicate", "1"),
    "replicate_collection": ("collection of each independent replicate", "1"),
}


def spectrum_edges(highest: float) -> Array:
    """Bins from 0 to past `highest`, even in the logarithm, with an edge at 50 eV."""
    above = int(BINS_PER_DECADE * np.log10(max(highest, SPLIT_EV) / SPLIT_EV) + 1e-9) + 1
    return np.concatenate(
        [[0.0], SPLIT_EV * 10 ** (np.arange(1 - BINS_BELOW_SPLIT, above + 1) / BINS_PER_DECADE)]
    )


@inlined_kernel
def bin_of(edges: Array, energy: float) -> int:
    """The bin of a spectrum that holds an energy. Most electrons are slow, so the search starts at zero."""
    index = 0
    while index < len(edges) - 2 and edges[index + 1] <= energy:
        index += 1
    return index


def ratio(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Σ sums / Σ counts over the first axis, which holds the replicates, and its standard error."""
    counts = counts.reshape(counts.shape + (1,) * (sums.ndim - counts.ndim))
    total = _sum(counts)
    used = np.count_nonzero(counts, axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = _sum(sums) / total
        return mean, np.sqrt(_sum((sums - mean * counts) ** 2) * used / (used - 1)) / total


def _sum(values: Array) -> Array:
    """Over the first axis, in order. numpy's own sum rounds differently for different shapes."""
    return np.asarray(reduce(np.add, values))


def error_name(name: str) -> str:
    return "stderr" if name == "total_yield" else f"{name}_stderr"


def result_from_sums(sums: Mapping[str, Array], primaries: Array, beams: Mapping[str, Array]) -> xr.Dataset:
    """Means and errors from sums. Every array runs over the replicates, then over the axes of `beams`.

    `sums` holds secondary_yield, backscatter_yield, elastic_yield, transmitted and mean_energy (the summed
    energy of what escaped). With one more axis it holds spectrum (on `spectrum_edges` of the
    highest energy, elastic electrons included), exit_distribution (on `EXIT_EDGES`), exit_directions (a
    flattened histogram, which gets no error) and, if known, generation_yield.
    """
    sums = dict(sums)
    exits = sums.pop("exit_directions").sum(axis=0) / np.maximum(primaries.sum(axis=0), 1)[..., None]
    dims = tuple(beams)
    total = sums["secondary_yield"] + sums["backscatter_yield"]
    edges = {"emitted_energy": spectrum_edges(beams["energy"].max()), "exit_angle": EXIT_EDGES}
    last_axis = {
        "spectrum": "emitted_energy",
        "exit_distribution": "exit_angle",
        "generation_yield": "generation",
    }
    variables = {}
    for name, values in {"total_yield": total, **sums}.items():
        axis = last_axis.get(name)
        width = np.diff(edges[axis]) if axis in edges else 1.0
        mean, error = ratio(values, total if name == "mean_energy" else primaries)
        variables[name] = ((*dims, axis) if axis else dims, mean / width)
        variables[error_name(name)] = (variables[name][0], error / width)
    variables["primaries"] = (dims, primaries.sum(axis=0).astype(np.int64))
    counts = np.where(primaries > 0, primaries, np.nan)
    variables["replicate_yield"] = (("replicate", *dims), total / counts)
    variables["replicate_energy"] = (("replicate", *dims), sums["mean_energy"] / counts)
    histogram: dict[str, Any] = {
        "exit_channel": list(CHANNELS),
        "exit_zone": (np.arange(ZONES) + 0.5) * 90 / ZONES,
        "exit_sector": (np.arange(SECTORS) + 0.5) * 180 / SECTORS,
    }
    exits = exits.reshape(*exits.shape[:-1], -1, ZONES, SECTORS).astype(np.float32)
    variables["exit_directions"] = ((*dims, *histogram), exits)
    coords = dict(beams) | histogram
    for axis, bounds in edges.items():
        coords |= {axis: (bounds[:-1] + bounds[1:]) / 2, f"{axis}_width": (axis, np.diff(bounds))}
    if "generation_yield" in sums:
        coords["generation"] = np.arange(1, sums["generation_yield"].shape[-1] + 1)
    return labelled(xr.Dataset(variables, coords, stamp("result")))


def labelled(result: xr.Dataset) -> xr.Dataset:
    """`result`, with a long name and a unit on each variable that this module knows."""
    for name, (long_name, units) in _LABELS.items():
        if name in result.variables:
            result.variables[name].attrs.update(long_name=long_name, units=units)
        if error_name(name) in result.variables:
            result.variables[error_name(name)].attrs.update(
                long_name=f"standard error of the {long_name}", units=units
            )
    return result
