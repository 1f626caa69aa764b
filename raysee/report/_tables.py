"""The summary and the Maxwellian average as rows of text, for the terminal and the report alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from raysee._core.results import points
from raysee._core.values import DIFFUSE
from raysee.analysis._band import band_advice, completion_notes, has_band
from raysee.analysis._curves import ABOVE, BELOW, FOUND, NO_DATA
from raysee.analysis._figures import of_summary
from raysee.report._labels import heading, rounded_text, value_text

Row = dict[str, Any]
Columns = dict[str, Callable[[Row], str]]

FEWEST_ENERGIES = 3
"""That make a curve, and so have a summary."""

_HEADINGS = {
    "peak_energy": "at energy/eV",
    "first_crossover": "1st crossover/eV",
    "second_crossover": "2nd crossover/eV",
    "reduction": "below flat/%",
    "maxwellian_reduction": "below flat/%",
    "maxwellian_yield": "Maxwellian yield",
    "heat_flux": "heat/kW m⁻²",
    "flat_critical_temperature": "flat wall",
}
_SUMMARY = ("peak_yield", "peak_energy", "first_crossover", "second_crossover", "reduction")
_ERRORS = ("stderr", "grid_error", "range_error")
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

    def add_column(self, head: str, cells: Iterable[str]) -> None:
        self.header.append(head)
        for row, cell in zip(self.rows, cells, strict=True):
            row.append(cell)


def records(figures: xr.Dataset) -> list[Row]:
    """One row for each curve of a summary, or each value of an average. It begins with its axes."""
    if "total_yield" in figures:
        return points(figures)
    rows = points(figures.assign(total_yield=figures["peak_yield"]))
    return [{name: cell for name, cell in row.items() if name != "total_yield"} for row in rows]


def axes_table(figures: xr.Dataset, like: str, notes: list[str]) -> Table:
    """A table with only the axes of the variable `like`, to which columns are then added."""
    return _table(figures, like, {}, notes)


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
    table = axes_table(summary, "peak_yield", [])
    for name in (name for name in _SUMMARY if name in summary):
        figure = of_summary(summary, name)
        for head, cell in figure_columns(figure, name, with_band=True):
            table.add_column(head, map(cell, points(figure)))
    if "highest_yield_spread" in summary:
        table.add_column(
            "seed spread", (_brief(row, "highest_yield_spread", ".2g") for row in records(summary))
        )
    return table


def as_shown(figure: xr.Dataset) -> xr.Dataset:
    """One of `Figures`, in the unit of its column."""
    return (figure / 1000).assign_attrs(figure.attrs) if figure.attrs["figure"] == "heat_flux" else figure


def figure_columns(
    figure: xr.Dataset, name: str, *, with_band: bool
) -> list[tuple[str, Callable[[Row], str]]]:
    """The heading and the cell of one of `Figures`, and of its band if it has one."""
    head = _HEADINGS.get(name) or heading(figure["total_yield"].rename(name))
    if name.endswith("reduction"):
        return [(head, partial(_reduction, name="total_yield", error="stderr"))]
    span = figure.attrs.get("range", (math.nan, math.nan))
    columns: list[tuple[str, Callable[[Row], str]]] = [(head, partial(_figure_text, name=name, span=span))]
    if with_band and has_band(figure):
        columns.append(
            ("band", band_text if name.endswith("yield") else partial(_band_of_figure, name=name, span=span))
        )
    return columns


def _figure_text(row: Row, name: str, span: Sequence[float]) -> str:
    status = row.get("status", FOUND)
    if status == FOUND:
        return with_error(row["total_yield"], *(row[error] for error in _ERRORS if error in row))
    if name == "peak_yield" and status != NO_DATA:
        return "≥ " + with_error(row["total_yield"], row["stderr"])
    low, high = map(rounded_text, span)
    return {BELOW: f"< {low}", ABOVE: f"> {high}", NO_DATA: "–"}.get(status, str(status))


def _band_of_figure(row: Row, name: str, span: Sequence[float]) -> str:
    """An edge may lie below the range that was traced, or never be reached."""
    low, high = row["yield_low"], row["yield_high"]
    if low is None or high is None or low == high:
        return "–"
    first, last = map(rounded_text, span)
    words = {0.0: f"<{first}", math.inf: "never" if name == "first_crossover" else f">{last}"}
    words = words if "status" in row else {}
    return "–".join(words.get(edge) or rounded_text(edge) for edge in (low, high))


def _reduction(row: Row, name: str = "reduction", error: str = "reduction_stderr") -> str:
    value, stderr = (None if row[key] is None else 100 * row[key] for key in (name, error))
    return with_error(value, stderr, 0.01)


def _brief(row: Row, name: str, style: str = ".4f") -> str:
    return "–" if row[name] is None else format(row[name], style)


def band_text(row: Row) -> str:
    """The band of a row's yield, as in "0.52–0.61", or a dash if it has none."""
    low, high = row["yield_low"], row["yield_high"]
    if low is None or high is None or low == high:
        return "–"
    digits = 2 if high >= 0.2 else 3
    return f"{low:.{digits}f}–{high:.{digits}f}"


def footnotes(result: xr.Dataset) -> list[str]:
    """What stands once under all tables: what completed the wall, and what ± and the band are."""
    notes = completion_notes(result)
    notes.append("± is the Monte Carlo error, with that of any interpolation between the energies.")
    if has_band(result):
        notes += ["The band is the uncertainty from what is not known about the wall.", band_advice(result)]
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
    return _table(result.transpose(..., "energy"), "total_yield", columns, [])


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
    if "mean_energy" in average:
        columns["emitted at/eV"] = partial(_brief, name="mean_energy", style=".3g")
    if "geometry_spread" in average:
        columns["seed spread"] = partial(_brief, name="geometry_spread", style=".2g")
    return _table(average, "total_yield", columns, _maxwellian_notes(average))


def _maxwellian_notes(average: xr.Dataset) -> list[str]:
    notes = []
    if (outside := float(average["flux_outside"].max())) > _SHOWN_OUTSIDE:
        low, high = average.attrs["energy_range"]
        notes.append(
            f"Up to {100 * outside:.2g}% of the flux lies outside {low:g}–{high:g} eV. "
            "It is given the nearest yield, and ± includes a bound on the effect."
        )
    if "angle" in average.coords and DIFFUSE not in average["angle"].values.ravel().tolist():
        notes.append("Each row is a beam at one angle with Maxwellian energies. A plasma's flux is diffuse.")
    return notes
