"""What is read off a result's curves, as the tables or the JSON keys that `yield` and `sweep` print."""

from typing import Any

import xarray as xr

from raysee.analysis._summary import summarize
from raysee.cli._console import show, show_table
from raysee.report._tables import Table, maxwellian_table, records, summary_table

_FEWEST_ENERGIES = 3


def summary_object(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> dict[str, Any]:
    """The keys "summary", with a row a curve, and "maxwellian", given a Dataset from `maxwellian_yield`."""
    tables = {"summary": records(summarize(result))}
    if maxwellian is not None:
        tables["maxwellian"] = records(maxwellian.rename(temperature="temperature_eV"))
    return tables


def show_summary(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> None:
    """Each table follows a blank line. Too few energies to make a curve have no summary."""
    if result["energy"].size >= _FEWEST_ENERGIES:
        _show(summary_table(summarize(result)))
    if maxwellian is not None:
        _show(maxwellian_table(maxwellian))


def _show(table: Table) -> None:
    show()
    show_table(table.header, table.rows)
    for note in table.notes:
        show(note)
