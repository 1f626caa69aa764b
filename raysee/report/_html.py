"""`write_report`: a result as one web page that needs no network. page/ holds its layout."""

import base64
import io
import json
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import xarray as xr
from plotly.offline import get_plotlyjs

from raysee._core.files import output_path, write_file
from raysee._core.types import PathLike
from raysee._core.values import Values
from raysee._core.version import __version__
from raysee.analysis._curves import SEED_AXIS, require_result
from raysee.analysis._maxwellian import asked_average
from raysee.analysis._summary import summarize
from raysee.report._best import best_table, winner_lines, winner_table
from raysee.report._formats import PAGE_SUFFIXES
from raysee.report._labels import subject, value_text
from raysee.report._maps import HOW_TO_GET_MAPS, QUANTITIES, has_maps
from raysee.report._tables import Table, band_notes, maxwellian_table, points_table, summary_table
from raysee.report.page._recipe import recipe
from raysee.report.page._view import view_of
from raysee.report.panels._layout import figure_of
from raysee.report.panels._panels import Panels

_FACTS = {
    "cases": "{:,} cases",
    "triangles": "{:,} triangles",
    "boundary": "{} sides",
    "floor": "{} floor",
    "rays": "{:,} rays",
    "trace_seconds": "{:.2f} s",
}
_MOST_FAILURES_SHOWN = 10


def write_report(result: xr.Dataset, path: PathLike, *, temperature: Values | None = None) -> None:
    """Write one HTML file with the summary, the curves, the settings, and a 3-D view that can be turned.

    The view needs a result with maps, and shows at most 200,000 triangles.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep` or `load_result`.
        path: ends in .html.
        temperature: Te in eV, to add the Maxwellian average. By default, those stored in the result.
    """
    output_path(path, PAGE_SUFFIXES)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    content = _content(require_result(result), temperature) | {"recipe": recipe(result)}
    code = {"style": _asset("style.css"), "script": _asset("view.js"), "plotly": get_plotlyjs()}
    page = environment.from_string(_asset("report.html")).render(content | code)
    write_file(path, page.encode(errors="replace"))


def _asset(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _content(result: xr.Dataset, temperature: Values | None) -> dict[str, Any]:
    attrs = result.attrs
    average = asked_average(result, temperature)
    panels = Panels(result, average)
    return {
        "version": __version__,
        "title": subject(result),
        "facts": [style.format(attrs[key]) for key, style in _FACTS.items() if key in attrs],
        "warnings": _warnings(result),
        "is_curve": result.sizes["energy"] > 2,
        "is_flat": "flat_yield" not in result,
        "seeds": result.sizes.get(SEED_AXIS, 1),
        "summary": summary_table(summarize(result)),
        "points": points_table(result),
        "maxwellian": None if average is None else maxwellian_table(average),
        "plots": {kind: _picture(panels, kind) for kind in panels.suitable()},
        "more_plots": {kind: _picture(panels, kind) for kind in panels.others()},
        "best": winner_table(result) if "best" in attrs else best_table(result, average),
        "winner": winner_lines(result) if "best" in attrs else [],
        "band_notes": band_notes(result),
        "view": view_of(result) if has_maps(result) else None,
        "parts": _parts_table(result) if "triangle_part" in result else None,
        "how_to_get_maps": HOW_TO_GET_MAPS.replace("`", ""),
        "settings": Table(
            ["setting", "value"], [[k, value_text(v)] for k, v in attrs.items() if k not in ("study", "best")]
        ),
    }


def _picture(panels: Panels, kind: str) -> str:
    """An image of its own, so that nothing in it can act on the page."""
    svg = io.BytesIO()
    figure_of(panels.drawers(), [kind]).savefig(svg, format="svg", dpi=200, metadata={"Date": None})
    return base64.b64encode(svg.getvalue()).decode()


def _warnings(result: xr.Dataset) -> list[str]:
    failed = json.loads(result.attrs.get("failed_cases", "{}"))
    warnings = [f"The case {name} failed: {reason}" for name, reason in failed.items()][:_MOST_FAILURES_SHOWN]
    if len(failed) > len(warnings):
        warnings.append(f"{len(failed) - len(warnings):,} more cases failed. The settings list them all.")
    if lost := result.attrs.get("lost"):
        warnings.append(f"{lost:,} primaries were lost, and their electrons are missing from the yield.")
    return warnings


def _parts_table(result: xr.Dataset) -> Table:
    names = result["part_name"].values.tolist()
    part = result["triangle_part"].values
    sums = np.array([np.bincount(part, result[f"triangle_{name}"].values, len(names)) for name in QUANTITIES])
    rows = [[name, *(f"{value:.3g}" for value in values)] for name, values in zip(names, sums.T, strict=True)]
    if result.attrs.get("floor_hits"):
        rows.append(["(floor)", *(f"{result.attrs[f'floor_{name}']:.3g}" for name in QUANTITIES)])
    return Table(["part", "hits", "emitted", "deposited/eV"], rows, ["Each figure is per primary."])
