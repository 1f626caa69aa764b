"""Which wall is best, as rows of text: the first few cases of a study, and the winner of an optimisation."""

import json
from typing import Any

import xarray as xr

from raysee._core.results import points
from raysee.analysis._band import band_advice, has_band
from raysee.analysis._curves import FOUND, NOT_REACHED
from raysee.analysis._ranking import CONDITIONS, best_cases, case_axes, leading_yield, with_figures
from raysee.report._labels import heading, quantity, value_text
from raysee.report._tables import Row, Table, band_text, with_error

_MOST_CASES = 5
_FIGURES = ("aspect_ratio", "solid_fraction", "achieved_solid_fraction")
_ENDS = {"cannot be built": "*", "not tried further": "+"}


def best_records(result: xr.Dataset, average: xr.Dataset | None) -> list[Row]:
    """The first few cases of a study, the best first, for JSON."""
    ranked = with_figures(leading_yield(result, average), result)
    return [points(case)[0] for case in best_cases(ranked, _MOST_CASES)]


def best_table(result: xr.Dataset, average: xr.Dataset | None) -> Table | None:
    """The first few cases of a study. None unless there are several to choose from."""
    ranked = with_figures(leading_yield(result, average), result)
    if not any(ranked.sizes[axis] > 1 for axis in case_axes(ranked)):
        return None
    conditions = [axis for axis in CONDITIONS if ranked["total_yield"].sizes.get(axis, 1) > 1]
    axes = case_axes(ranked) + conditions
    figures = [name for name in _FIGURES if name in ranked.data_vars]
    title = "Maxwellian yield" if average is not None else "highest yield"
    title = "total yield" if "energy" in ranked.dims else title
    header = ["rank", *(heading(ranked[axis]) for axis in axes), title, *["band"] * has_band(ranked)]
    rows = [
        [
            str(rank),
            *(value_text(case[axis].item()) for axis in axes),
            with_error(case["total_yield"].item(), case["stderr"].item()),
            *([band_text(points(case)[0])] if has_band(ranked) else []),
            *(f"{case[name].item():.3g}" for name in figures),
        ]
        for rank, case in enumerate(best_cases(ranked, _MOST_CASES), 1)
    ]
    notes = [f"Each case counts at its worst {' and '.join(conditions)}."] if conditions else []
    return Table(header + [name.replace("_", " ") for name in figures], rows, notes)


def winner_lines(result: xr.Dataset) -> list[str]:
    """The objective of an optimisation's winner, with its uncertainties."""
    best = json.loads(result.attrs["best"])
    name = best["objective_name"].replace("_", " ")
    unit = best["objective_unit"]
    value = with_error(best["objective"], best["stderr"] or None) + (f" {unit}" if unit else "")
    if best["objective_status"] == NOT_REACHED:
        value = "none, as the yield stays below 1"
    elif best["objective_status"] != FOUND:
        value += f" at the nearest traced energy ({best['objective_status']})"
    lines = [f"{'lowest' if result.attrs['goal'] == 'minimize' else 'highest'} {name}: {value}"]
    if best["objective_low"] != best["objective_high"]:
        low, high = (
            "?" if best[key] is None else f"{best[key]:.3g}" for key in ("objective_low", "objective_high")
        )
        lines.append(f"band, for the wall's unknowns: {low}–{high}")
    elif best["yield_low"] != best["yield_high"]:
        lines.append(f"band of its yield, for the wall's unknowns: {band_text(best)}")
    if best["geometry_spread"] is not None:
        lines.append(f"spread between realisations: {best['geometry_spread']:.2g}")
    figures = [each for each in _FIGURES if each in best and each not in best["parameters"]]
    facts = [f"{each.replace('_', ' ')} {best[each]:.4g}" for each in figures]
    lines.append(", ".join([*facts, f"traced again with fresh seeds, by {best['traced_by']}"]))
    return list(filter(None, [*lines, band_advice(result)]))


def winner_table(result: xr.Dataset) -> Table:
    """The winner's parameters, each with its importance and its tolerance."""
    best = json.loads(result.attrs["best"])
    rows = [
        [
            name.replace("_", " "),
            quantity(best[name], best.get(f"{name}_unit")),
            "–" if (share := best["importance"][name]) is None else f"{share:.0%}",
            _interval(best["tolerance"].get(name), best.get(f"{name}_unit")),
        ]
        for name in best["parameters"]
    ]
    watched = best["tolerance_of"].replace("_", " ")
    notes = [f"Within its tolerance, one parameter alone changes the {watched} by less than 5%."]
    ends = {each[side] for each in best["tolerance"].values() for side in ("below", "above")}
    marks = [f"{mark} beyond this: {end}." for end, mark in _ENDS.items() if end in ends]
    notes += ["  ".join(marks)] if marks else []
    return Table(["parameter", "best", "importance", "tolerance"], rows, notes if best["tolerance"] else [])


def _interval(tolerance: dict[str, Any] | None, unit: str | None) -> str:
    if tolerance is None:
        return "–"
    below, above = (_ENDS.get(tolerance[side], "") for side in ("below", "above"))
    return f"{tolerance['low']:g}{below} to {quantity(tolerance['high'], unit)}{above}"
