"""Which of a result's many points a panel shows."""

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import xarray as xr
from matplotlib.typing import ColorType

from raysee.report._labels import point_text
from raysee.report._style import MOST_CURVES, colours, plain

BEAM_AXES = ("energy", "angle", "azimuth")
_ROUND_ENERGIES = (100.0, 300.0, 1000.0)


@dataclass(frozen=True)
class Series:
    data: xr.Dataset
    label: str
    colour: ColorType


def axes_of(result: xr.Dataset) -> list[str]:
    return [str(axis) for axis in result["total_yield"].dims]


def varied(result: xr.Dataset) -> list[str]:
    """The axes with more than one value, the longest first."""
    axes = [axis for axis in axes_of(result) if result.sizes[axis] > 1]
    return sorted(axes, key=lambda axis: -result.sizes[axis])


def parameters(result: xr.Dataset) -> list[str]:
    """The varied axes that belong to the wall, not to the beam."""
    return [axis for axis in varied(result) if axis not in BEAM_AXES]


def is_numeric(data: xr.DataArray) -> bool:
    return data.dtype.kind in "iuf"


def hold(result: xr.Dataset, axes: list[str]) -> tuple[xr.Dataset, str]:
    """`result` where `axes` are held at their first value that has data, and words that say so.

    Energy is held at the value that gives the highest yield.
    """
    for axis in axes:
        total = result["total_yield"]
        others = [other for other in total.dims if other != axis]
        merit = total.fillna(0).sum(others) if axis == "energy" else total.notnull().any(others)
        result = result.isel({axis: int(merit.values.argmax())})
    return result, point_text(result, axes)


def few_energies(result: xr.Dataset) -> xr.Dataset:
    """Of many energies, those nearest to some round ones; or the ends and the middle, if they are far off."""
    energy = result["energy"].values
    if len(energy) <= len(_ROUND_ENERGIES) + 1:
        return result
    nearest = np.unique(np.abs(energy[:, None] - _ROUND_ENERGIES).argmin(axis=0))
    return result.isel(energy=nearest if len(nearest) > 1 else [0, len(energy) // 2, -1])


def lines(result: xr.Dataset, along: str | None, most: int = MOST_CURVES) -> tuple[list[Series], str]:
    """At most `most` curves that run `along` an axis, and words for what they have in common.

    Where there are more, one axis is sampled evenly and the others are held.
    """
    free = [axis for axis in varied(result) if axis != along]
    if prod(result.sizes[axis] for axis in free) > most:
        free = [axis for axis in (*parameters(result), *free) if axis != along][:1]
    held, note = hold(result, [axis for axis in axes_of(result) if axis not in (along, *free)])
    held = held.sortby([axis for axis in free if is_numeric(held[axis])]) if free else held
    steps = [np.unique(np.linspace(0, held.sizes[axis] - 1, most).round().astype(int)) for axis in free]
    points = [held.isel(dict(zip(free, index, strict=True))) for index in product(*steps)]
    points = [point for point in points if point["total_yield"].count()]
    if len(free) == 1 and held.sizes[free[0]] > most:
        note = ", ".join(filter(None, [note, f"{most} of {held.sizes[free[0]]} curves"]))
    palette = colours(len(points), ordered=len(free) == 1 and is_numeric(held[free[0]]))
    return [
        Series(point, plain(point_text(point, free), 40), colour)
        for point, colour in zip(points, palette, strict=True)
    ], note
