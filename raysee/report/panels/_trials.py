"""Panels of an optimisation: its trials in order, and against each parameter."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from raysee._core.types import Array
from raysee.report.panels._selection import is_numeric
from raysee.report.panels._style import BAND_STANDARD_ERRORS, GREY, colours, label_axes, legend, name_ticks

_LOGARITHMIC_SPAN = 20


def parameters_by_importance(result: xr.Dataset) -> list[str]:
    """Empty for a result that is not from `optimize`."""
    if "trial" not in result.dims:
        return []
    shares = json.loads(result.attrs["best"])["importance"]
    return sorted(shares, key=lambda name: -(shares[name] or 0))


def draw_trials(axes: Axes, result: xr.Dataset, along: str = "trial") -> None:
    """The objective of each trial and of the winner, in order or `along` one parameter."""
    best = json.loads(result.attrs["best"])
    blue, orange = colours(2, ordered=False)
    is_shown = (result["trial_status"].values == "traced") & np.isfinite(result["trial_objective"].values)
    objective = result["trial_objective"][is_shown].rename(best["objective_name"])
    if along == "trial":
        x = np.arange(1, objective.size + 1)
        winner = objective.size + 1.0
        so_far = (np.minimum if result.attrs["goal"] == "minimize" else np.maximum).accumulate
        axes.step(x, so_far(objective.values), where="post", color=GREY, linewidth=1, label="best so far")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        label_axes(axes, "Trials within the constraints", objective)
    else:
        x, winner = _along_parameter(axes, result[f"trial_{along}"][is_shown].rename(along), objective, best)
    axes.plot(x, objective, "o", markersize=3.5, alpha=0.6, color=blue, markeredgewidth=0, label="trials")
    if best["objective"] is not None:
        error = BAND_STANDARD_ERRORS * (best["stderr"] or 0)
        axes.errorbar(winner, best["objective"], error, fmt="D", markersize=5, color=orange, label="winner")
    legend(axes)


def _along_parameter(
    axes: Axes, values: xr.DataArray, objective: xr.DataArray, best: dict[str, Any]
) -> tuple[Array, float]:
    """Where the trials and the winner lie on the axis."""
    name = str(values.name)
    share = best["importance"][name]
    label_axes(axes, values, objective, "" if share is None else f"importance {share:.0%}")
    if not is_numeric(values):
        words = sorted({*values.values.tolist(), best[name]})
        name_ticks(axes, "x", words)
        axes.set_xlim(-0.5, len(words) - 0.5)
        return np.searchsorted(words, values.values), words.index(best[name])
    if tolerance := best["tolerance"].get(name):
        _, orange = colours(2, ordered=False)
        axes.axvspan(tolerance["low"], tolerance["high"], color=orange, alpha=0.12, lw=0, label="tolerance")
    if values.size and 0 < _LOGARITHMIC_SPAN * values.min() < values.max():
        axes.set_xscale("log")
    return values.values, best[name]
