"""The yields of a result, as the table or the JSON object that `yield`, `flat` and `sweep` print."""

from typing import Any

import xarray as xr

from raysee._core.results import points
from raysee.cli._console import show_table
from raysee.report._labels import heading

_TOTALS = ("rays", "lost", "trace_seconds", "method", "emission", "boundary", "floor", "material", "seed")


def json_object(result: xr.Dataset) -> dict[str, Any]:
    return {"points": points(result)} | {key: result.attrs[key] for key in _TOTALS if key in result.attrs}


def show_points(result: xr.Dataset) -> None:
    """Energy runs fastest, so that each curve reads down the page."""
    result = result.transpose(..., "energy")
    rows = points(result)
    axes = list(rows[0])[: result["total_yield"].ndim]
    figures = {"total_yield": "total yield", "stderr": "± error", "secondary_yield": "secondary"}
    figures |= {"backscatter_yield": "backscatter", "transmitted": "transmitted", "flat_yield": "flat wall"}
    if len({row.get("traced_by") for row in rows} - {""}) > 1:
        figures["traced_by"] = "method"
    shown = [
        name for name in figures if name in rows[0] and (name != "transmitted" or any(r[name] for r in rows))
    ]
    show_table(
        [heading(result[dim]) for dim in result["total_yield"].dims] + [figures[name] for name in shown],
        (
            [_cell(row[axis], "g") for axis in axes] + [_cell(row[name], ".4f") for name in shown]
            for row in rows
        ),
    )


def _cell(value: Any, style: str) -> str:
    return "–" if value is None else value if isinstance(value, str) else format(value, style)
