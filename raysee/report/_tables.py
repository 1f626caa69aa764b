"""The summary and the Maxwellian average as rows of text, for the terminal and the report alike."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from raysee._core.results import points
from raysee._core.values import DIFFUSE
from raysee.analysis._band import band_advice, completion_notes, has_band
from raysee.analysis._curves import ABOVE, BELOW, FOUND, NO_DATA, NOT_REACHED, UNRESOLVED
from raysee.report._labels import heading, value_text

Row = dict[str, Any]
Columns = dict[str, Callable[[Row], str]]

_HEADINGS = {
    "peak_yield": "peak yield",
    "peak_energy": "at energy/eV",
    "first_crossover": "1st crossover/eV",
    "second_crossover": "2nd crossover/eV",
}
_PARTS_OF_YIELD = {
    "secondary_yield": "secondary",
    "backscatter_yield": "backscatter",
    "transmitted": "transmitted",
    "flat_yield": "flat wall",
    "flat_yield_in_field": "flat in field",
}
_SHOWN_OUTSIDE = 1e-6
_SAME_COLLECTION = 5e-5
_MOST_POINTS = 10_000


@dataclass(frozen=True)
class Table:
    """Cells of text, and the notes that stand under them."""

    header: list[str]
    rows: list[list[str]]
    notes: Sequence[str] = ()


def records(figures: xr.Dataset) -> list[Row]:
    """One row for each curve of a summary, or each value of an average. It begins with its axes."""
    if "total_yield" in figures:
        return points(figures)
    rows = points(figures.assign(total_yield=figures["peak_yield"]))
    return [{name: cell for name, cell in row.items() if name != "total_yield"} for row in rows]


def _table(figures: xr.Dataset, like: str, columns: Columns, notes: list[str]) -> Table:
    """A column for each axis of the variable `like`, and then `columns`."""
    axes = figures[like].dims
    rows = [
        [*map(value_text, list(row.values())[: len(axes)]), *(cell(row) for cell in columns.values())]
        for row in records(figures)
    ]
    return Table([*(heading(figures[axis]) for axis in axes), *columns], rows, notes)


def with_error(value: float | None, *errors: float | None) -> str:
    """As in 1.234 ± 0.012: the errors in quadrature, and no digit that they make meaningless."""
    if value is None:
        return "–"
    error = math.hypot(*(error for error in errors if error is not None))
    if None in errors or not error + abs(value):
        return f"{value:.4g}"
    digits = min(math.ceil(-math.log10(max(error, 1e-4 * abs(value), 1e-7) / 3)), 7)
    shown = max(digits, 0)
    return f"{round(value, digits) + 0.0:.{shown}f} ± {max(round(error, digits), 10.0**-digits):.{shown}f}"


def summary_table(summary: xr.Dataset) -> Table:
    """The peak and the crossovers of each curve."""
    low, high = summary.attrs["energy_range"]
    missing = {
        BELOW: f"< {low:g}",
        ABOVE: f"> {high:g}",
        NOT_REACHED: "not reached",
        UNRESOLVED: "unresolved",
        NO_DATA: "–",
    }
    columns: Columns = {
        head: partial(_feature, name=name, missing=missing) for name, head in _HEADINGS.items()
    }
    if has_band(summary):
        columns["band of the highest"] = band_text
    if "reduction" in summary:
        columns["below flat/%"] = _reduction
    if "highest_yield_spread" in summary:
        columns["seed spread"] = partial(_brief, name="highest_yield_spread", style=".2g")
    note = "± joins the Monte Carlo error and that of interpolating between the energies."
    return _table(summary, "peak_yield", columns, [note])


def _feature(row: Row, name: str, missing: dict[str, str]) -> str:
    if (status := row[f"{name}_status"]) == FOUND:
        return with_error(row[name], row[f"{name}_stderr"], row[f"{name}_grid_error"])
    if name == "peak_yield" and status != NO_DATA:
        return "≥ " + with_error(row["highest_yield"], row["highest_yield_stderr"])
    return missing[status]


def _reduction(row: Row) -> str:
    value, error = (None if row[n] is None else 100 * row[n] for n in ("reduction", "reduction_stderr"))
    return with_error(value, error, 0.01)


def _brief(row: Row, name: str, style: str = ".4f") -> str:
    return "–" if row[name] is None else format(row[name], style)


def band_text(row: Row) -> str:
    """The band of a row's yield, as in "0.52–0.61", or a dash if it has none."""
    low, high = row["yield_low"], row["yield_high"]
    if low is None or high is None or low == high:
        return "–"
    digits = 2 if high >= 0.2 else 3
    return f"{low:.{digits}f}–{high:.{digits}f}"


def band_notes(result: xr.Dataset) -> list[str]:
    """What completed the wall, what the band is, and how to narrow it."""
    notes = completion_notes(result)
    if has_band(result):
        notes += [
            "± is the Monte Carlo error. The band is what the wall's unknowns allow.",
            band_advice(result),
        ]
    return list(filter(None, notes))


def points_table(result: xr.Dataset) -> Table:
    """The yield and its parts at every point of a result."""
    columns: Columns = {"total yield": lambda row: with_error(row["total_yield"], row["stderr"])}
    if has_band(result):
        columns["band"] = band_text
    columns |= {head: partial(_brief, name=name) for name, head in _PARTS_OF_YIELD.items() if name in result}
    if result["total_yield"].size > _MOST_POINTS:
        return Table(
            [], [], [f"{result['total_yield'].size:,} points are too many to list. Save them as CSV."]
        )
    return _table(result.transpose(..., "energy"), "total_yield", columns, band_notes(result))


def maxwellian_table(average: xr.Dataset) -> Table:
    """The yield under a Maxwellian flux, at each temperature."""
    figures = ("total_yield", "stderr", "grid_error", "range_error")
    columns: Columns = {"Maxwellian yield": lambda row: with_error(*(row[name] for name in figures))}
    if has_band(average):
        columns["band"] = band_text
    if "flat_yield" in average:
        flat = "flat_yield_in_field" if "flat_yield_in_field" in average else "flat_yield"
        columns |= {_PARTS_OF_YIELD[flat]: partial(_brief, name=flat), "below flat/%": _reduction}
    if (abs(average.get("collection", xr.DataArray(1.0)) - 1) > _SAME_COLLECTION).any():
        columns["collection"] = partial(_brief, name="collection")
    if "geometry_spread" in average:
        columns["seed spread"] = partial(_brief, name="geometry_spread", style=".2g")
    return _table(average, "total_yield", columns, _maxwellian_notes(average))


def _maxwellian_notes(average: xr.Dataset) -> list[str]:
    notes = ["± joins the Monte Carlo error and that of the quadrature."]
    if (outside := float(average["flux_outside"].max())) > _SHOWN_OUTSIDE:
        low, high = average.attrs["energy_range"]
        notes.append(
            f"Up to {100 * outside:.2g}% of the flux lies outside {low:g}–{high:g} eV. "
            "It is given the nearest yield, and ± includes a bound on the effect."
        )
    if "angle" in average.coords and DIFFUSE not in average["angle"].values.ravel().tolist():
        notes.append("Each row is a beam at one angle with Maxwellian energies. A plasma's flux is diffuse.")
    return notes
