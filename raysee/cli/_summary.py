"""What is read off a result's curves, as the tables or the JSON keys that `yield` and `sweep` print."""

from typing import Any

import xarray as xr

from raysee.analysis._figures import Figures
from raysee.analysis._ranking import Ranking
from raysee.analysis._summary import summarize
from raysee.cli._console import show, show_table
from raysee.report._plasma_tables import plasma_tables
from raysee.report._ranked import ranked_table
from raysee.report._tables import FEWEST_ENERGIES, Table, footnotes, records, summary_table
from raysee.report._winner import winner_lines, winner_table

_MOST_CASES = 20
_MOST_ROWS = 60


def summary_object(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> dict[str, Any]:
    """The keys "summary", with a row a curve, and "maxwellian", given a Dataset from `maxwellian_yield`."""
    tables = {"summary": records(summarize(result))}
    if maxwellian is not None:
        rows = Figures(result, maxwellian).with_geometry(maxwellian)
        tables["maxwellian"] = records(rows.rename(temperature="temperature_eV"))
    return tables


def show_summary(result: xr.Dataset, maxwellian: xr.Dataset | None = None) -> None:
    """The plasma's answer if there is one, or else what is read off curves of enough energies."""
    for table in plasma_tables(Figures(result, maxwellian)):
        _show(table)
    if maxwellian is None and result["energy"].size >= FEWEST_ENERGIES:
        _show(summary_table(summarize(result)))


def show_answer(result: xr.Dataset, maxwellian: xr.Dataset | None) -> None:
    """The winner or the ranked cases, and then the other tables, if they add to that and are short."""
    ranking = Ranking(result, maxwellian)
    if "best" in result.attrs:
        show("\n".join(winner_lines(result)))
        _show(winner_table(result))
    elif ranking.has_choice:
        show(f"The cases by their {ranking.words}:")
        _show(ranked_table(ranking, _MOST_CASES))
        rows = ranking.figures[ranking.leading_yield]["total_yield"].size
        if rows == ranking.rank.size or rows > _MOST_ROWS:
            return
    show_summary(result, maxwellian)


def show_footnotes(*results: xr.Dataset) -> None:
    """Once, under a command's last table."""
    for note in dict.fromkeys(note for result in results for note in footnotes(result)):
        show(note)


def _show(table: Table) -> None:
    show()
    show_table(table.header, table.rows)
    for note in table.notes:
        show(note)
