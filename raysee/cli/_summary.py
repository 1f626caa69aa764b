"""What is read off a result's curves, as the tables or the JSON keys that `yield` and `sweep` print."""

from typing import Any

import xarray as xr

from raysee.analysis._ranking import with_figures
from raysee.analysis._summary import summarize
from raysee.cli._console import show, show_table
from raysee.report._best import best_table, winner_lines, winner_table
from raysee.report._tables import Table, maxwellian_table, records, summary_table

_FEWEST_ENERGIES = 3


def summary_object(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> dict[str, Any]:
    """The keys "summary", with a row a curve, and "maxwellian", given a Dataset from `maxwellian_yield`."""
    tables = {"summary": records(summarize(result))}
    if maxwellian is not None:
        tables["maxwellian"] = records(with_figures(maxwellian, result).rename(temperature="temperature_eV"))
    return tables


def show_summary(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> None:
    """Each table follows a blank line. Too few energies to make a curve have no summary."""
    if result["energy"].size >= _FEWEST_ENERGIES:
        _show(summary_table(summarize(result)))
    if maxwellian is not None:
        show_maxwellian(maxwellian)


def show_maxwellian(maxwellian: xr.Dataset) -> None:
    """The table of Maxwellian averages, after a blank line."""
    _show(maxwellian_table(maxwellian))


def show_best(result: xr.Dataset, maxwellian: xr.Dataset | None) -> None:
    """The winner of an optimisation, or the first few cases of a study that has several."""
    if "best" in result.attrs:
        show("\n".join(winner_lines(result)))
        _show(winner_table(result))
    elif table := best_table(result, maxwellian):
        show("The cases with the lowest yield:")
        _show(table)
        show()


def _show(table: Table) -> None:
    show()
    show_table(table.header, table.rows)
    for note in table.notes:
        show(note)
