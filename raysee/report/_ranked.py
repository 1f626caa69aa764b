"""A study's cases, the best first: as a table to read, and as rows for JSON and CSV."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from raysee._core.results import points
from raysee.analysis._curves import FOUND
from raysee.analysis._figures import CONDITIONS, MAXWELLIAN_YIELD
from raysee.analysis._ranking import Ranking, at_worst, is_highest_first
from raysee.report._labels import heading, rounded_text, value_text
from raysee.report._tables import Row, Table, as_shown, figure_columns, records

_MOST_RECORDS = 5
_BESIDE = {
    "highest_yield": ("peak_energy", "first_crossover", "reduction"),
    "peak_yield": ("peak_energy", "first_crossover", "reduction"),
    "first_crossover": ("second_crossover", "peak_yield"),
    "second_crossover": ("first_crossover", "peak_yield"),
    MAXWELLIAN_YIELD: ("maxwellian_reduction", "sheath_drop", "energy_loss", "critical_temperature"),
    "sheath_drop": (MAXWELLIAN_YIELD, "energy_loss", "heat_flux", "critical_temperature"),
    "energy_loss": (MAXWELLIAN_YIELD, "sheath_drop", "heat_flux", "critical_temperature"),
    "heat_flux": (MAXWELLIAN_YIELD, "sheath_drop", "energy_loss", "critical_temperature"),
    "critical_temperature": (MAXWELLIAN_YIELD, "sheath_drop", "energy_loss", "heat_flux"),
}
"""The columns after a ranked figure. After any other stands the leading yield."""
_SHAPE = ("aspect_ratio", "solid_fraction", "achieved_solid_fraction")
_ENDINGS = {
    "total_yield": "",
    "stderr": "_stderr",
    "yield_low": "_low",
    "yield_high": "_high",
    "status": "_status",
}


def ranked_table(ranking: Ranking, most: int) -> Table:
    """A row for each of the best cases, at the beam and temperature where it does worst."""
    figure = ranking.figure
    lead = ranking.figures[ranking.leading_yield]  # it has the temperatures, which a critical one lacks
    places = [at_worst(figure, ranking.name, case) for case in ranking.best_cases(most)]
    places = [at_worst(lead, ranking.leading_yield, place) for place in places]
    sizes = {**lead["total_yield"].sizes, **figure["total_yield"].sizes}
    conditions = [axis for axis in CONDITIONS if sizes.get(axis, 1) > 1]
    table = Table(["rank"], [[str(rank)] for rank, _ in enumerate(places, 1)])
    for axis in ranking.axes + conditions:
        labels = (lead if axis in lead.dims else figure)[axis]
        table.add_column(heading(labels), (value_text(labels[place[axis]].item()) for place in places))
    for name in _shown_figures(ranking):
        each = as_shown(ranking.figures[name])
        rows = [_row_at(each, at_worst(each, name, place)) for place in places]
        for head, cell in figure_columns(each, name, with_band=name in (ranking.name, "first_crossover")):
            table.add_column(head, map(cell, rows))
    geometry = _shown_geometry(ranking)
    for data in geometry:
        values = (data.isel(place, missing_dims="ignore").item() for place in places)
        name = str(data.name).removeprefix("achieved_" if "implied" in data.attrs else "")
        table.add_column(heading(data.rename(name)), map(rounded_text, values))
    notes = [f"Each case counts at its worst {' and '.join(conditions)}."] if conditions else []
    notes += [f"The aspect ratio is {data.attrs['meaning']}." for data in geometry if "meaning" in data.attrs]
    if (count := int(ranking.rank.count())) > most:
        notes.append(f"These are the best {most} of {count:,}. `raysee report --out summary.csv` lists all.")
    return replace(table, notes=notes)


def _shown_figures(ranking: Ranking) -> list[str]:
    """A figure beside the ranked one needs a case that has it."""
    names = [ranking.name]
    for name in _BESIDE.get(ranking.name, (ranking.leading_yield,)):
        figure = ranking.figures.get(name)
        is_known = figure is not None and (
            name in ("peak_yield", "critical_temperature") or np.any(figure.get("status", FOUND) == FOUND)
        )
        names += [name] if is_known and name not in names else []
    return names


def _shown_geometry(ranking: Ranking) -> list[xr.DataArray]:
    """The lengths that follow from the axes, which a workshop needs; or else the shape's main figures."""
    geometry = ranking.figures.geometry
    implied = [data for data in geometry.values() if "implied" in data.attrs]
    return implied or [
        geometry[name] for name in _SHAPE if name in geometry.data_vars and name != ranking.name
    ]


def _row_at(figure: xr.Dataset, place: dict[str, int]) -> Row:
    return points(figure.isel(place, missing_dims="ignore"))[0]


def best_records(ranking: Ranking) -> list[Row]:
    """The first few cases, for JSON: the leading yield, the geometry, and the figure that ranks them."""
    name = ranking.leading_yield
    lead = ranking.figures[name]
    if name != "highest_yield":  # with all that was traced or averaged beside it
        lead = ranking.figures.mean if name == "total_yield" else ranking.figures.average
    lead = ranking.figures.with_geometry(lead)
    rows = []
    for case in ranking.best_cases(_MOST_RECORDS):
        row = _row_at(lead, at_worst(lead, name, case))
        rows.append(row if name == ranking.name else row | _ranked_figure(ranking, case))
    return rows


def _ranked_figure(ranking: Ranking, case: dict[str, int]) -> Row:
    """Under its own name. A value that only stands in for one beyond the range is None."""
    row = _row_at(ranking.figure, at_worst(ranking.figure, ranking.name, case))
    if row.get("status", FOUND) != FOUND:
        row["total_yield"] = None
    cells: dict[str, Any] = {ranking.name + end: row[key] for key, end in _ENDINGS.items() if key in row}
    return {key: None if cell == np.inf else cell for key, cell in cells.items()}


def summary_rows(ranking: Ranking) -> list[Row]:
    """A row for each curve, the best first: its case's rank, its summary and its geometry."""
    figures = ranking.figures
    summary = figures.with_geometry(figures.summary)
    if ranking.name not in summary:  # an average, at its worst temperature
        value = ranking.figure["total_yield"]
        over = [axis for axis in value.dims if axis not in summary["peak_yield"].dims]
        worst = value.idxmin if is_highest_first(ranking.name) else value.idxmax
        place = {axis: worst(axis).fillna(value[axis][0]) for axis in over}
        point = ranking.figure.sel(place).reset_coords(drop=True)
        summary = summary.assign(
            {ranking.name + end: point[key] for key, end in _ENDINGS.items() if key in point}
        )
    return _in_rank_order(records(summary.assign(rank=ranking.rank)))


def average_rows(ranking: Ranking) -> list[Row]:
    """A row for each Maxwellian average, the best case first. None without a temperature."""
    if not (average := ranking.figures.average):
        return []
    table = ranking.figures.with_geometry(average).assign(rank=ranking.rank)
    return _in_rank_order(records(table.rename(temperature="temperature_eV")))


def _in_rank_order(rows: list[Row]) -> list[Row]:
    """With the rank as the first column, and cases that failed last."""
    ranked = [{"rank": None} | row | {"rank": row["rank"] and int(row["rank"])} for row in rows]
    return sorted(ranked, key=lambda row: row["rank"] or np.inf)
