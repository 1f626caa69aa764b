"""Panels of where electrons go: their energies, their exit angles, and the depths at which they land."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._exits import MIRRORED
from raysee.report._maps import map_beam, require_maps
from raysee.report.panels._selection import Curve, curves_of, curves_of_all, few_energies, is_numeric
from raysee.report.panels._style import (
    BAND_STANDARD_ERRORS,
    DASHED,
    GREY,
    colours,
    label_axes,
    legend,
    set_note,
)

_MOST_LINES = 4
_DECADES = 5
_LEAST_MIRRORED = 0.005
_SHOWN_ANGLE = 60.0  # of incidence, where a result has too many to show


def draw_spectrum(axes: Axes, results: Mapping[str, xr.Dataset]) -> None:
    """The energies of the emitted electrons, for a few beams of each named result."""
    few = {name: _few_beams(result, "spectrum") for name, result in results.items()}
    curves, note = curves_of_all(few, None, _MOST_LINES)
    result = max(few.values(), key=lambda each: each.sizes["emitted_energy"])
    for curve in curves:
        edges = _edges(curve.data, "emitted_energy")
        value = curve.data["spectrum"].values
        error = curve.data["spectrum_stderr"].values
        axes.stairs(value, edges, baseline=None, color=curve.colour, label=curve.label or None)
        factor = 1 + BAND_STANDARD_ERRORS * error / np.where(
            value > 0, value, 1
        )  # as wide below as above, on this scale
        low, high = value / factor, value * factor
        axes.stairs(high, edges, baseline=low, fill=True, color=curve.colour, alpha=0.2, linewidth=0)
    if highest := max((float(curve.data["spectrum"].max()) for curve in curves), default=0):
        edges = _edges(result, "emitted_energy")
        axes.set(xscale="log", yscale="log", xlim=(edges[1], 1.2 * edges[-1]))
        axes.set_ylim(highest * 10.0**-_DECADES, 2 * highest)
    label_axes(axes, result["emitted_energy"], "Yield per unit energy (1/eV)", note)
    legend(axes)


def draw_exit_angles(axes: Axes, result: xr.Dataset) -> None:
    """In the plane of incidence, per unit of solid angle, so that the cosine law is a circle."""
    curves, note = curves_of(_few_beams(result, "exit_distribution", oblique=True), None, _MOST_LINES)
    beams = set()
    for curve in curves:
        if not curve.data["total_yield"].item():
            continue
        angle = curve.data["angle"].item() if "angle" in curve.data.coords else 0
        if angle in (0, DIFFUSE) or "exit_directions" not in result:
            _draw_symmetric(axes, curve)
        else:
            _draw_asymmetric(axes, curve, np.radians(angle))
            beams.add(np.radians(angle))
    for angle in beams:
        axes.axvline(-angle, color=GREY, linestyle=":", label="beam" if angle == min(beams) else None)
    turn = np.linspace(-np.pi / 2, np.pi / 2, 91)
    axes.plot(turn, np.cos(turn) / np.pi, color=GREY, **DASHED, label="cosine law")
    _label_polar_axes(cast(PolarAxes, axes), note)


def _per_steradian(edges: Array, curve: Curve) -> tuple[Array, Array]:
    """The zones' middles on both sides, and what turns a zone's yield into its share per steradian."""
    edges = np.radians(edges)
    middles = (edges[:-1] + edges[1:]) / 2
    solid_angle = -2 * np.pi * np.diff(np.cos(edges))
    return np.concatenate([-middles[::-1], middles]), 1 / solid_angle / curve.data["total_yield"].item()


def _draw_symmetric(axes: Axes, curve: Curve) -> None:
    """The mean over all azimuths, on both sides."""
    edges = _edges(curve.data, "exit_angle")
    angles, scale = _per_steradian(edges, curve)
    value = _mirrored(scale * np.diff(edges) * curve.data["exit_distribution"].values)
    error = _mirrored(
        scale * np.diff(edges) * curve.data["exit_distribution_stderr"].values * BAND_STANDARD_ERRORS
    )
    axes.plot(angles, value, color=curve.colour, label=curve.label or None)
    low = np.maximum(value - error, 0)
    axes.fill_between(angles, low, value + error, color=curve.colour, alpha=0.2, linewidth=0)


def _draw_asymmetric(axes: Axes, curve: Curve, incidence: float) -> None:
    """The backward sector on the left and the forward one on the right. A mirrored share is a spoke."""
    exits = curve.data["exit_directions"].transpose("exit_channel", "exit_sector", "exit_zone").values
    zones = exits[:MIRRORED].sum(axis=0)
    angles, scale = _per_steradian(np.linspace(0, 90, zones.shape[1] + 1), curve)
    ahead, behind = zones[[0, -1]] * scale * len(zones)
    label = curve.label
    mirrored = exits[MIRRORED].sum() / exits.sum()
    if mirrored >= _LEAST_MIRRORED:
        axes.axvline(incidence, color=curve.colour, linewidth=0.5 + 3 * mirrored)
        label = ", ".join(filter(None, [label, f"{mirrored:.0%} mirrored"]))
    axes.plot(angles, np.concatenate([behind[::-1], ahead]), color=curve.colour, label=label or None)


def _mirrored(side: Array) -> Array:
    return np.concatenate([side[::-1], side])


def _label_polar_axes(axes: PolarAxes, note: str) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetalim(-np.pi / 2, np.pi / 2)
    axes.set_thetagrids(range(-90, 91, 30), [f"{abs(angle)}°" for angle in range(-90, 91, 30)])
    reach = 1.15 * max(
        np.max(np.asarray(line.get_ydata())) for line in axes.lines if line.get_transform() is axes.transData
    )
    axes.set_yticks(MaxNLocator(4).tick_values(0, reach))
    axes.set_ylim(0, reach)
    axes.tick_params(labelsize=9)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.text(
        0.5, 0.12, "Share of the yield per steradian", ha="center", transform=axes.transAxes, fontsize=10
    )
    set_note(axes, note)
    legend(axes, top=0.1)


def draw_depth_profile(axes: Axes, result: xr.Dataset) -> None:
    """On a logarithmic scale, because a floor or a plateau takes most of the hits in one layer."""
    require_maps(result)
    axis = result[result["depth_hits"].dims[0]]  # a study may have taken the name "depth"
    depth = axis.values
    edges = np.append(0, depth + depth[0])
    profiles = {
        "hits": result["depth_hits"].values,
        "emitted": result["depth_emitted"].values,
        "share of energy deposited": result["depth_deposited"].values
        / (result.attrs["map_energy"] or np.nan),
    }
    for (label, profile), colour in zip(profiles.items(), colours(3, ordered=False), strict=True):
        axes.stairs(profile, edges, baseline=None, orientation="horizontal", color=colour, label=label)
    if (highest := np.nanmax([*profiles.values()])) > 0:
        axes.set_xscale("log")
        axes.set_xlim(max(axes.get_xlim()[0] / 3, highest * 10.0**-_DECADES), 2 * highest)
    axes.invert_yaxis()
    title = axis.assign_attrs(long_name="depth below the top", units=result["vertices"].attrs["units"])
    label_axes(axes, f"Per primary, in each of {len(depth)} layers", title, map_beam(result))
    legend(axes)


def _few_beams(result: xr.Dataset, variable: str, *, oblique: bool = False) -> xr.Dataset:
    """A few energies, at one direction if there would be too many curves: the first, or an `oblique` one."""
    if variable not in result:
        raise RayseeError(f"The result has no {variable}. Plot the whole result, as it was traced.")
    few = few_energies(result)
    crowded = few["total_yield"].size > _MOST_LINES and few.sizes["energy"] > 1
    if crowded and oblique and "angle" in few.dims and is_numeric(few["angle"]):
        few = few.isel(angle=[int(np.abs(few["angle"].values - _SHOWN_ANGLE).argmin())])
    return few.isel({axis: [0] for axis in ("angle", "azimuth") if crowded and axis in few.dims})


def _edges(result: xr.Dataset, axis: str) -> Array:
    return np.append(0, result[axis].values + result[f"{axis}_width"].values / 2)
