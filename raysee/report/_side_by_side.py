"""Several results in one table: a column for each, and a row for each figure."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from raysee.analysis._figures import Figures
from raysee.analysis._ranking import Ranking, best_first
from raysee.report._labels import heading, point_text
from raysee.report._plasma_tables import plasma_tables
from raysee.report._tables import FEWEST_ENERGIES, Table, points_table, summary_table

_DIRECTION = ("angle", "azimuth")
_SETTINGS = {"surface": "surface", "material": "wall"}


def side_by_side(rankings: Mapping[str, Ranking]) -> Table:
    """A study stands there with its best case."""
    means = [ranking.figures.mean for ranking in rankings.values()]
    fixed = [axis for axis in _DIRECTION if all(mean.sizes.get(axis, 1) == 1 for mean in means)]
    with_curves = not all(ranking.figures.average for ranking in rankings.values())
    columns = [_cells(ranking, fixed, with_curves) for ranking in rankings.values()]
    notes = []
    if len({ranking.name for ranking in rankings.values()}) == 1:
        ranks = best_first(list(rankings.values()))
        columns = [{"rank": str(rank)} | cells for rank, cells in zip(ranks, columns, strict=True)]
        notes.append(f"The rank is by the {next(iter(rankings.values())).words}.")
    rows = [[name, *(cells.get(name, "–") for cells in columns)] for name in _merged(columns)]
    return Table(["", *rankings], rows, notes)


def _merged(columns: list[dict[str, str]]) -> list[str]:
    """The names of all rows. One that earlier columns lack comes before the next that they have."""
    names: list[str] = []
    for cells in columns:
        place = len(names)
        for name in reversed(cells):
            if name not in names:
                names.insert(place, name)
            place = names.index(name)
    return names


def _cells(ranking: Ranking, fixed: list[str], with_curves: bool) -> dict[str, str]:
    """A direction of which no result has several is `fixed`, and gets a row of its own."""
    figures = ranking.figures
    direction = {axis: 0 for axis in fixed if axis in figures.mean.dims}
    case = ranking.best | direction
    mean = figures.mean.isel(case)
    named = {word: str(mean.attrs.get(key, "")) for key, word in _SETTINGS.items()}
    cells = {word: name for word, name in named.items() if name and "; " not in name}  # a list is an axis
    if ranking.has_choice:
        cells["best case"] = point_text(mean, ranking.axes)
    cells |= {axis: point_text(mean, [axis]) for axis in direction}
    if figures.average:
        own = Figures(mean, figures.average.isel(case))
        for table in plasma_tables(own):
            is_by_temperature = heading(own.average["temperature"]) in table.header
            cells |= _turned(
                table, own.average["total_yield"] if is_by_temperature else own.summary["peak_yield"]
            )
    if not with_curves:
        return cells
    if mean.sizes["energy"] >= FEWEST_ENERGIES:
        summary = figures.summary.isel(case)
        return cells | _turned(summary_table(summary), summary["peak_yield"])
    return cells | _turned(points_table(mean), mean["total_yield"].transpose(..., "energy"))


def _turned(table: Table, like: xr.DataArray) -> dict[str, str]:
    """Each figure of a table, after words for the beam of its row. The table has a row for each of `like`."""
    axes = [str(axis) for axis in like.dims]
    cells = {}
    for index, row in zip(np.ndindex(like.shape), table.rows, strict=False):
        beam = point_text(like[index], axes)
        figure = ""
        for head, cell in zip(table.header[len(axes) :], row[len(axes) :], strict=True):
            if head == "band" or head.startswith("flat"):  # these belong to the column before
                name = f"{figure}, {head}"
            else:
                figure = name = head
            cells[f"{beam}: {name}" if beam else name] = cell
    return cells
