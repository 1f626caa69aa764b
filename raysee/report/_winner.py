"""The winner of an optimisation, as lines and a table."""

import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import xarray as xr

from raysee.analysis._curves import FOUND, NOT_REACHED
from raysee.report._labels import quantity, rounded_text
from raysee.report._tables import Table, band_text, with_error

_MOST_REASONS = 3
_ENDS = {"the objective changes": "5% change"}
_MAIN_FIGURES = ("aspect_ratio", "solid_fraction", "achieved_solid_fraction")  # where a result lists none


def winner_lines(result: xr.Dataset) -> list[str]:
    """The objective of an optimisation's winner, with its uncertainties, its dimensions and its limits."""
    best = json.loads(result.attrs["best"])
    name = best["objective_name"].replace("_", " ").replace("maxwellian", "Maxwellian")
    unit = best["objective_unit"]
    value = with_error(best["objective"], best["stderr"] or None, best.get("grid_error") or 0) + (
        f" {unit}" if unit else ""
    )
    if best["objective_status"] == NOT_REACHED:
        value = "none, as the yield stays below 1"
    elif best["objective_status"] != FOUND:
        value += f" at the nearest traced energy ({best['objective_status']})"
    lines = [f"{'lowest' if result.attrs['goal'] == 'minimize' else 'highest'} {name}: {value}"]
    if "max" in result.dims:
        lines[0] += f", at the worst of its {result.sizes['max']} values of max"
    if best["objective_low"] != best["objective_high"]:
        low, high = (
            "?" if best[key] is None else rounded_text(best[key])
            for key in ("objective_low", "objective_high")
        )
        lines.append(f"band: {low}–{high}")
    elif best["yield_low"] != best["yield_high"]:
        lines.append(f"band of its yield: {band_text(best)}")
    if best["geometry_spread"] is not None:
        lines.append(f"spread between realisations: {best['geometry_spread']:.2g}")
    lines += _dimension_lines(best)
    if "limits" in best:
        lines.append(f"limits that it sits on: {'; '.join(best['limits']) or 'none'}")
    return [*lines, f"traced again with fresh seeds, by {best['traced_by']}"]


def _dimension_lines(best: dict[str, Any]) -> list[str]:
    """Its other lengths, and then its ratios. A ratio that only repeats a parameter is left out."""
    from raysee.geometry._make import KINDS

    names = best.get("achieved", [name for name in _MAIN_FIGURES if name in best])
    kind = KINDS.get(best["surface"].get("kind"))
    lengths: list[str] = []
    ratios: list[str] = []
    for name in names:
        if (parameter := name.removeprefix("achieved_")) != name and math.isclose(
            best[name], best[parameter]
        ):
            continue
        unit = best.get(f"{name}_unit")
        text = f"{name.replace('_', ' ')} {quantity(rounded_text(best[name], 4 if unit else 3), unit)}"
        (lengths if unit else ratios).append(
            text + (f" ({kind.ASPECT_RATIO})" if kind and name == "aspect_ratio" else "")
        )
    return [
        f"{head}: {', '.join(texts)}"
        for head, texts in (("dimensions", lengths), ("achieved", ratios))
        if texts
    ]


def winner_table(result: xr.Dataset) -> Table:
    """The winner's parameters, each with its importance and its tolerance; and why any trials failed."""
    best = json.loads(result.attrs["best"])
    names = list(best["parameters"])
    table = Table(["parameter"], [[name.replace("_", " ")] for name in names])
    table.add_column("best", (quantity(best[name], best.get(f"{name}_unit")) for name in names))
    shares = [best["importance"][name] for name in names]
    table.add_column("importance", ("–" if share is None else f"{share:.0%}" for share in shares))
    notes = []
    if tolerances := best["tolerance"]:
        table.add_column(
            "tolerance", (_interval(tolerances.get(name), best.get(f"{name}_unit")) for name in names)
        )
        for side in ("below", "above"):
            ends = [tolerances.get(name, {side: "–"})[side] for name in names]
            table.add_column(f"{side} that", (_ENDS.get(end, end) for end in ends))
        watched = best["tolerance_of"].replace("_", " ").replace("maxwellian", "Maxwellian")
        notes.append(f"Within its tolerance, one parameter alone changes the {watched} by less than 5%.")
    return replace(table, notes=notes + _failure_notes(result))


def _interval(tolerance: dict[str, Any] | None, unit: str | None) -> str:
    return "–" if tolerance is None else f"{tolerance['low']:g} to {quantity(tolerance['high'], unit)}"


def _failure_notes(result: xr.Dataset) -> list[str]:
    """Reasons that differ only in their numbers go together, and the first stands for all."""
    alike = defaultdict(list)
    for reason in result["trial_reason"].values[result["trial_status"].values == "failed"].tolist():
        alike[re.sub(r"[\d.]+", "", reason)].append(reason)
    groups = sorted(alike.values(), key=len, reverse=True)
    notes = [
        f"1 trial failed: {each[0]}"
        if len(each) == 1
        else f"{len(each):,} trials failed like this: {each[0]}"
        for each in groups[:_MOST_REASONS]
    ]
    if others := sum(map(len, groups[_MOST_REASONS:])):
        notes.append(f"{others:,} more failed for other reasons. --out trials.csv lists them.")
    return notes
