"""The yields of a result, as the table or the JSON object that `yield`, `flat` and `sweep` print."""

from typing import Any

import xarray as xr

from raysee._core.results import points
from raysee.analysis._band import band_advice, has_band
from raysee.cli._console import show_table
from raysee.report._labels import heading
from raysee.report._tables import band_text
from raysee.run._settings import stored_settings

_TOTALS = ("rays", "lost", "trace_seconds", "material")


def json_object(result: xr.Dataset) -> dict[str, Any]:
    """The points of a result, with its settings and what the run cost."""
    totals = {key: result.attrs[key] for key in _TOTALS if key in result.attrs}
    totals |= stored_settings(result.attrs)
    notes = {"completion": result.attrs.get("material_completion"), "advice": band_advice(result)}
    return {"points": points(result)} | totals | {key: note for key, note in notes.items() if note}


def show_points(result: xr.Dataset) -> None:
    """Energy runs fastest, so that each curve reads down the page."""
    result = result.transpose(..., "energy")
    rows = points(result)
    axes = list(rows[0])[: result["total_yield"].ndim]
    figures = {"total_yield": "total yield", "stderr": "± error", "secondary_yield": "secondary"}
    figures |= {"backscatter_yield": "backscatter", "transmitted": "transmitted", "flat_yield": "flat wall"}
    if "flat_yield_in_field" in result:
        figures["flat_yield_in_field"] = "flat in field"
    if any(row.get("collection") not in (None, 1) for row in rows):
        figures["collection"] = "collection"
    if len({row.get("traced_by") for row in rows} - {""}) > 1:
        figures["traced_by"] = "method"
    shown = [
        name for name in figures if name in rows[0] and (name != "transmitted" or any(r[name] for r in rows))
    ]
    columns = {figures[name]: [_cell(row[name], ".4f") for row in rows] for name in shown}
    if has_band(result):
        columns = dict(list(columns.items())[:2]) | {"band": list(map(band_text, rows))} | columns
    show_table(
        [*(heading(result[dim]) for dim in result["total_yield"].dims), *columns],
        (
            [*(_cell(row[axis], "g") for axis in axes), *cells]
            for row, *cells in zip(rows, *columns.values(), strict=True)
        ),
    )


def _cell(value: Any, style: str) -> str:
    return "–" if value is None else value if isinstance(value, str) else format(value, style)
