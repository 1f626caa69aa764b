"""One result or several, by name; and their summary as a CSV file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.results import save_rows
from raysee._core.values import Values
from raysee.analysis._curves import require_result
from raysee.analysis._maxwellian import asked_average
from raysee.analysis._ranking import Ranking
from raysee.report._labels import quantity
from raysee.report._ranked import average_rows, summary_rows
from raysee.report._tables import Row

Results: TypeAlias = xr.Dataset | Sequence[xr.Dataset] | Mapping[str, xr.Dataset]

_MAIN_ATTRIBUTES = {"surface": None, "material": None, "magnetic_field": "T", "field_angle": "degree"}
_OTHER_ATTRIBUTES = ("method", "emission", "boundary", "floor", "seed")


def by_name(given: Results) -> dict[str, xr.Dataset]:
    """The results that a user gives: one, a list of them, or a dict."""
    if isinstance(given, dict) and given:
        return {str(name): require_result(each) for name, each in given.items()}
    results: list[Any] = list(given) if isinstance(given, list | tuple) and given else [given]
    return _named([require_result(each) for each in results])


def _named(results: Sequence[xr.Dataset]) -> dict[str, xr.Dataset]:
    """Name the results by what tells them apart, or else by their numbers in the list."""

    def names_by(units: Mapping[str, str | None]) -> list[str]:
        keys = [key for key in units if len({str(each.attrs.get(key)) for each in results}) > 1]
        return [", ".join(filter(None, (_word(each, key, units[key]) for key in keys))) for each in results]

    names = names_by(_MAIN_ATTRIBUTES)
    if len(set(names)) < len(names):
        names = names_by(_MAIN_ATTRIBUTES | dict.fromkeys(_OTHER_ATTRIBUTES))
    if len(set(names)) < len(names) or not all(names):
        names = [f"{number}: {name}" if name else f"result {number}" for number, name in enumerate(names, 1)]
    return dict(zip(names, results, strict=True))


def _word(result: xr.Dataset, key: str, unit: str | None) -> str:
    if (value := result.attrs.get(key)) is None:
        return "flat" if key == "surface" else ""
    return value if isinstance(value, str) else f"{key.replace('_', ' ')} {quantity(value, unit)}"


def rankings_of(results: Results, temperature: Values | None) -> dict[str, Ranking]:
    """The cases of each result in their order, with the Maxwellian average at these or its own Te."""
    return {name: Ranking(each, asked_average(each, temperature)) for name, each in by_name(results).items()}


def ranked_by(result: xr.Dataset, name: str, temperature: Values | None) -> xr.Dataset:
    """`result`, to be ranked by another figure. One that it lacks is refused."""
    result = require_result(result).assign_attrs(rank_by=name)
    ranking = Ranking(result, asked_average(result, temperature))
    if ranking.name != name:
        ranking.figures[name]  # says which figures there are
        raise RayseeError(f"The {name} needs a curve, and the result has one energy.")
    return result


def write_summary(results: Results, path: Path, temperature: Values | None) -> list[Path]:
    """A row for each curve. Maxwellian averages go in a second file. Returns the files written."""
    rankings = rankings_of(results, temperature)
    tables = {
        path: _joined({name: summary_rows(each) for name, each in rankings.items()}),
        path.with_stem(f"{path.stem}-maxwellian"): _joined(
            {name: average_rows(each) for name, each in rankings.items()}
        ),
    }
    written = [file for file, rows in tables.items() if rows]
    for file in written:
        save_rows(tables[file], file)
    return written


def _joined(tables: Mapping[str, list[Row]]) -> list[Row]:
    """The rows of several results, under all the columns that any has."""
    rows = [
        ({"result": name} if len(tables) > 1 else {}) | row for name, its in tables.items() for row in its
    ]
    blank = dict.fromkeys(column for row in rows for column in row)
    return [blank | row for row in rows]
