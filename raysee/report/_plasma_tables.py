"""A plasma's answer as tables: the Maxwellian yield, the sheath, and the temperature that saturates it."""

import xarray as xr

from raysee._core.results import points
from raysee._core.values import DIFFUSE
from raysee.analysis._figures import Figures
from raysee.report._labels import rounded_text
from raysee.report._tables import Table, as_shown, axes_table, figure_columns, maxwellian_table

_OF_SHEATH = ("sheath_drop", "energy_loss", "heat_flux")


def plasma_tables(figures: Figures) -> list[Table]:
    """None without a temperature, and only the first without an ion."""
    if not figures.average:
        return []
    tables = [maxwellian_table(figures.average)]
    if "sheath_drop" in figures.average:
        tables.append(_sheath_table(figures))
        tables += [_saturation_table(figures)] if "critical_temperature" in figures.summary else []
    return tables


def _sheath_table(figures: Figures) -> Table:
    average = figures.average
    notes = ["The energy loss is that of the plasma's electrons, for each ion that reaches the wall."]
    if DIFFUSE not in average["angle"].values.ravel().tolist():
        notes.append("A sheath needs the yield under a diffuse flux. These rows take a beam's in its place.")
    table = axes_table(average, "total_yield", notes)
    for name in (name for name in _OF_SHEATH if name in average):
        figure = as_shown(figures[name])
        _add_figure(table, figure, name)
        if "flat_yield" in figure:
            table.add_column("flat", (_number(row["flat_yield"]) for row in points(figure)))
    words = {(True, True): "both", (True, False): "yes", (False, True): "only flat", (False, False): "no"}
    states = ((row["saturated"], row.get("flat_saturated", False)) for row in points(average))
    table.add_column("saturated", (words[state] for state in states))
    return table


def _saturation_table(figures: Figures) -> Table:
    summary = figures.summary
    is_outside = summary["critical_temperature"].isnull().any()
    notes = ["The traced energies show no further. A wider --temperature does."] if is_outside else []
    table = axes_table(summary, "peak_yield", notes)
    for name in ("critical_temperature", "flat_critical_temperature"):
        if name in summary:
            _add_figure(table, figures[name], name)
    return table


def _add_figure(table: Table, figure: xr.Dataset, name: str) -> None:
    for head, cell in figure_columns(figure, name, with_band=True):
        table.add_column(head, map(cell, points(figure)))


def _number(value: float | None) -> str:
    return "–" if value is None else rounded_text(value)
