"""Which of a result's many points a panel shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import numpy as np
import xarray as xr
from matplotlib.typing import ColorType

from raysee._core.errors import RayseeError
from raysee.analysis._curves import FOUND
from raysee.analysis._figures import CONDITIONS
from raysee.analysis._ranking import is_highest_first
from raysee.report._labels import point_text
from raysee.report.panels._style import LABEL_SIZE, MOST_CURVES, colours, escaped

_ROUND_ENERGIES = (100.0, 300.0, 1000.0)


@dataclass(frozen=True)
class Curve:
    """One line of a panel, with its entry in the legend."""

    data: xr.Dataset
    label: str
    colour: ColorType


def axes_of(result: xr.Dataset) -> list[str]:
    """The axes along which the total yield is given."""
    return [str(axis) for axis in result["total_yield"].dims]


def varied(result: xr.Dataset) -> list[str]:
    """The axes with more than one value, the longest first."""
    axes = [axis for axis in axes_of(result) if result.sizes[axis] > 1]
    return sorted(axes, key=lambda axis: -result.sizes[axis])


def parameters(result: xr.Dataset) -> list[str]:
    """The varied axes that belong to the wall, not to the beam."""
    return [axis for axis in varied(result) if axis not in CONDITIONS]


def is_numeric(data: xr.DataArray) -> bool:
    """Whether it holds numbers, and not words."""
    return data.dtype.kind in "iuf"


def drawn_values(figure: xr.Dataset) -> xr.DataArray:
    """The values of one of `Figures`, less those that only stand in for one beyond the range.

    A peak's stand-in is the highest yield, which is worth drawing.
    """
    values = figure["total_yield"]
    is_exact = "status" not in figure or figure.attrs.get("figure") == "peak_yield"
    return values if is_exact else values.where(figure["status"] == FOUND)


def drivers(figure: xr.DataArray) -> list[str]:
    """The axes with which a figure of the geometry varies, the longest first."""
    scale = 1e-6 * float(abs(figure).max())
    axes = [axis for axis in map(str, figure.dims) if (figure.max(axis) - figure.min(axis) > scale).any()]
    if not axes:
        raise RayseeError(f"The {figure.name} is the same in every case, so it cannot be a plot's axis.")
    return sorted(axes, key=lambda axis: -figure.sizes[axis])


def hold(result: xr.Dataset, axes: list[str]) -> tuple[xr.Dataset, str]:
    """`result` where `axes` are held at one value, and words that say so.

    A wall's parameters are held at those of the best case, by the coordinate `rank`, and the energy where
    the yield is worst. So are a study's directions, since its cases are ranked there; those of one wall keep
    their first value.
    """
    rank = result.coords.get("rank", xr.DataArray(1.0))
    at_worst = CONDITIONS if rank.size > 1 else ["energy"]
    best = np.unravel_index(rank.fillna(np.inf).values.argmin(), rank.shape)
    result = result.isel({axis: index for axis, index in zip(rank.dims, best, strict=True) if axis in axes})
    sign = -1 if is_highest_first(result.attrs.get("figure", "")) else 1
    for axis in (axis for axis in axes if axis in CONDITIONS):
        total = result["total_yield"]
        others = [other for other in total.dims if other != axis]
        merit = sign * total.fillna(0).sum(others) if axis in at_worst else total.notnull().any(others)
        result = result.isel({axis: int(merit.values.argmax())})
    return result, point_text(result, axes)


def few_energies(result: xr.Dataset) -> xr.Dataset:
    """Of many energies, those nearest to some round ones; or the ends and the middle, if they are far off."""
    energy = result["energy"].values
    if len(energy) <= len(_ROUND_ENERGIES) + 1:
        return result
    nearest = np.unique(np.abs(energy[:, None] - _ROUND_ENERGIES).argmin(axis=0))
    return result.isel(energy=nearest if len(nearest) > 1 else [0, len(energy) // 2, -1])


def curves_of(result: xr.Dataset, along: str | None, most: int = MOST_CURVES) -> tuple[list[Curve], str]:
    """At most `most` curves that run `along` an axis, and words for what they have in common.

    Where there are more, one axis is sampled evenly and the others are held.
    """
    free = [axis for axis in varied(result) if axis != along]
    if prod(result.sizes[axis] for axis in free) > most:
        free = [axis for axis in (*parameters(result), *free) if axis != along][: min(most - 1, 1)]
    held, note = hold(result, [axis for axis in axes_of(result) if axis not in (along, *free)])
    held = held.sortby([axis for axis in free if is_numeric(held[axis])]) if free else held
    steps = [np.unique(np.linspace(0, held.sizes[axis] - 1, most).round().astype(int)) for axis in free]
    points = [held.isel(dict(zip(free, index, strict=True))) for index in product(*steps)]
    points = [point for point in points if point["total_yield"].count()]
    if len(free) == 1 and held.sizes[free[0]] > most:
        note = ", ".join(filter(None, [note, f"{most} of {held.sizes[free[0]]} curves"]))
    palette = colours(len(points), ordered=len(free) == 1 and is_numeric(held[free[0]]))
    return [
        Curve(point, escaped(point_text(point, free), *LABEL_SIZE), colour)
        for point, colour in zip(points, palette, strict=True)
    ], note


def curves_of_all(
    results: Mapping[str, xr.Dataset], along: str | None, most: int = MOST_CURVES
) -> tuple[list[Curve], str]:
    """The curves of one result, or of several by name. What they hold differently is in the labels."""
    if len(results) == 1:
        return curves_of(next(iter(results.values())), along, most)
    each = {name: curves_of(result, along, max(most // len(results), 1)) for name, result in results.items()}
    notes = [note.split(", ") for _, note in each.values()]
    shared = [word for word in notes[0] if all(word in note for note in notes)]
    curves = []
    for (name, (its_curves, _)), note in zip(each.items(), notes, strict=True):
        title = escaped(", ".join(filter(None, [name, *(w for w in note if w not in shared)])), *LABEL_SIZE)
        curves += [replace(one, label=", ".join(filter(None, [title, one.label]))) for one in its_curves]
    palette = colours(len(curves), ordered=False)
    return [replace(one, colour=c) for one, c in zip(curves, palette, strict=True)], ", ".join(shared)
