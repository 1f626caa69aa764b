"""Measured curves beside a result: their residuals, and the panel that shows both."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.types import Array, PathLike
from raysee._core.values import DIFFUSE
from raysee.analysis._band import EDGES, has_band
from raysee.analysis._curves import mean_over_seeds
from raysee.analysis._measurement import load_measurement, root_mean_square
from raysee.report._labels import point_text
from raysee.report._tables import Table
from raysee.walls._curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CurveFiles: TypeAlias = PathLike | Iterable[PathLike]

_SAME_DEGREES = 0.05
_MOST_CURVES = 12  # of a study, that are compared
_MARKERS = "Ds^vP*X"


class Residuals(NamedTuple):
    """One measured curve against one curve of a result, where the result covers it."""

    label: str
    measured: Curve
    traced: Array
    in_band: Array | None
    left_out: int  # points outside the result's energies

    @property
    def relative(self) -> Array:
        """How far the result lies above the measurement; NaN where that is zero."""
        total = self.measured.total
        return np.asarray(self.traced / np.where(total > 0, total, np.nan) - 1)


class Overlay:
    """Some measured curves, and the results at their angles."""

    def __init__(self, results: Mapping[str, xr.Dataset], files: CurveFiles) -> None:
        measurements = map(load_measurement, [files] if isinstance(files, str | os.PathLike) else files)
        self.curves = [(f"{m.name} at {c.angle:g}°", c) for m in measurements for c in m.curves]
        self.results = {name: self._at_measured_angles(result) for name, result in results.items()}
        self.residuals = [
            each
            for name, result in self.results.items()
            for label, curve in self.curves
            for each in _residuals(f"{name}: " * (len(results) > 1) + label, curve, result)
        ]
        if not self.residuals:
            raise RayseeError(
                "No measured point lies within the result's energies. Trace at those of the curve."
            )

    def _at_measured_angles(self, result: xr.Dataset) -> xr.Dataset:
        result = mean_over_seeds(result if "angle" in result.dims else result.expand_dims("angle"))
        angles = result["angle"].values
        is_measured = [any(_is_at(curve, angle) for _, curve in self.curves) for angle in angles]
        if not any(is_measured):
            wanted = ",".join(dict.fromkeys(f"{curve.angle:g}" for _, curve in self.curves))
            raise RayseeError(f"The result has none of the measured angles. Trace it with --angle {wanted}.")
        return result.isel(angle=is_measured)

    def _is_traced(self, curve: Curve) -> bool:
        return any(_is_at(curve, angle) for each in self.results.values() for angle in each["angle"].values)

    def summary(self) -> Table:
        """A row for each pair of curves."""
        rows = []
        for each in self.residuals:
            relative = each.relative[np.isfinite(each.relative)]
            figures = ["", ""]
            if len(relative):
                figures = [f"{relative.mean():+.1%}", f"{root_mean_square(relative):.1%}"]
            held = "" if each.in_band is None else str(each.in_band.sum())
            rows.append([each.label, str(len(each.traced)), *figures, held])
        notes = ["A residual is the result, interpolated in energy, over the measurement, less 1."]
        if left_out := max(each.left_out for each in self.residuals):
            notes.append(f"Points outside the result's energies are left out: up to {left_out} of a curve.")
        for label, curve in self.curves:
            if not self._is_traced(curve):
                notes.append(f"{label} is left out, since the result lacks that angle.")
        return Table(["measured", "points", "mean residual", "RMS", "in the band"], rows, notes)

    def points(self) -> Table:
        """A row for each point."""
        rows = [
            [each.label, f"{energy:g}", f"{total:.3f}", f"{traced:.3f}", f"{off:+.1%}" if total > 0 else ""]
            for each in self.residuals
            for energy, total, traced, off in zip(
                each.measured.energy, each.measured.total, each.traced, each.relative, strict=True
            )
        ]
        return Table(["measured", "energy/eV", "measured yield", "result", "residual"], rows)

    def draw(self, axes: "Axes") -> None:
        """The results along energy, under the measured points with their standard errors."""
        from raysee.report.panels._style import LABEL_SIZE, escaped
        from raysee.report.panels._yield import draw_curves

        for index, (label, curve) in enumerate(self.curves):
            if self._is_traced(curve):
                axes.errorbar(
                    curve.energy,
                    curve.total,
                    curve.error,
                    fmt=_MARKERS[index % len(_MARKERS)],
                    color="k",
                    markerfacecolor="w",
                    markersize=4,
                    linewidth=0.8,
                    zorder=5,
                    label=escaped(label, *LABEL_SIZE),
                )
        draw_curves(axes, self.results, "energy")


def _is_at(curve: Curve, angle: float | str) -> bool:
    return angle != DIFFUSE and abs(float(angle) - curve.angle) < _SAME_DEGREES


def _residuals(label: str, curve: Curve, result: xr.Dataset) -> Iterable[Residuals]:
    """For each of the result's curves at that angle."""
    result = result.isel(angle=[_is_at(curve, angle) for angle in result["angle"].values]).sortby("energy")
    total = result["total_yield"].transpose(..., "energy")
    axes = [str(axis) for axis in total.dims[:-1]]
    if total.size > _MOST_CURVES * result.sizes["energy"]:
        raise RayseeError(f"Over {_MOST_CURVES} curves of the result match {label}. Trace the coupon alone.")
    for index in np.ndindex(total.shape[:-1]):
        one = result.isel(dict(zip(axes, index, strict=True))).dropna("energy", subset=["total_yield"])
        energy = one["energy"].values
        inside = (curve.energy >= energy.min(initial=np.inf)) & (curve.energy <= energy.max(initial=0))
        if not inside.any():
            continue
        measured = Curve(curve.angle, curve.energy[inside], curve.total[inside])
        in_band = None
        if has_band(one):
            low, high = (_interpolated(one[edge], measured.energy) for edge in EDGES.values())
            in_band = (low <= measured.total) & (measured.total <= high)
        case = point_text(one, [axis for axis in axes if result.sizes[axis] > 1])
        traced = _interpolated(one["total_yield"], measured.energy)
        yield Residuals(", ".join(filter(None, [label, case])), measured, traced, in_band, (~inside).sum())


def _interpolated(data: xr.DataArray, energy: Array) -> Array:
    from scipy.interpolate import PchipInterpolator

    if data.size == 1:
        return np.full(len(energy), data.item())
    return np.asarray(PchipInterpolator(data["energy"].values, data.values)(energy))
