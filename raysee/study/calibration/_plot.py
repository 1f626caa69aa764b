"""The picture of a calibration: each coupon, and the flat wall, before and after."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raysee._core.types import PathLike
from raysee.emission._table import EmissionTable
from raysee.report._plot import save_figure
from raysee.report.panels._layout import DrawPanel, figure_of
from raysee.report.panels._style import DASHED, GREY, colours, label_axes, legend
from raysee.study.calibration._coupon import CouponFit

_FLAT_ANGLES = (0, 60, 80)
_FLAT_EV = (1.0, 2000.0)


def plot_fit(
    coupons: Sequence[CouponFit], start: EmissionTable, wall: EmissionTable, path: PathLike | None
) -> Figure:
    """Lines are the calibrated wall, and dashes the starting one."""
    panels: dict[str, DrawPanel] = {each.name: partial(_draw_coupon, coupon=each) for each in coupons}
    panels["flat wall"] = partial(_draw_flat, start=start, wall=wall)
    figure = figure_of(panels, list(panels), f"{start.name}, calibrated")
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_coupon(axes: Axes, coupon: CouponFit) -> None:
    angles = np.unique(coupon.angle)
    for angle, colour in zip(angles, colours(len(angles), ordered=True), strict=True):
        at = coupon.angle == angle
        energy = coupon.energy[at]
        label = f"measured at {angle:g}°"
        axes.errorbar(energy, coupon.measured[at], coupon.error[at], fmt="o", ms=4, color=colour, label=label)
        axes.plot(energy, coupon.before[at], color=colour, **DASHED)
        axes.plot(energy, coupon.after[at], color=colour)
    verdict = "NOT EXPLAINED" if coupon.unexplained else f"{coupon.residual_after:.1%} off"
    _finish(axes, f"{coupon.name}: {verdict}")


def _draw_flat(axes: Axes, start: EmissionTable, wall: EmissionTable) -> None:
    energy = np.geomspace(*_FLAT_EV, 200).clip(*wall.energy[[0, -1]])
    for angle, colour in zip(_FLAT_ANGLES, colours(len(_FLAT_ANGLES), ordered=True), strict=True):
        axes.plot(energy, start.total_yield(energy, angle), color=colour, **DASHED)
        axes.plot(energy, wall.total_yield(energy, angle), color=colour, label=f"{angle}°")
    axes.set_xscale("log")
    _finish(axes, "the flat wall")


def _finish(axes: Axes, note: str) -> None:
    axes.plot([], [], color=GREY, label="before", **DASHED)
    axes.plot([], [], color=GREY, label="after")
    axes.set_ylim(bottom=0)
    label_axes(axes, "primary energy (eV)", "total yield", note)
    legend(axes)
