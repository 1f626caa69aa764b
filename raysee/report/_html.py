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
from raysee.analysis._band import has_band
from raysee.analysis._curves import SEED_AXIS
from raysee.analysis._maxwellian import asked_average
from raysee.report._formats import PAGE_SUFFIXES
from raysee.report._labels import subject, value_text
from raysee.report._maps import HOW_TO_GET_MAPS, QUANTITIES, has_maps
from raysee.report._measured import CurveFiles, Overlay
from raysee.report._plasma_tables import plasma_tables
from raysee.report._ranked import ranked_table
from raysee.report._results import Results, by_name
from raysee.report._side_by_side import side_by_side
from raysee.report._tables import (
    FEWEST_ENERGIES,
    Table,
    footnotes,
    points_table,
    summary_table,
)
from raysee.report._winner import winner_lines, winner_table
from raysee.report.page._recipe import recipe
from raysee.report.page._view import view_of
from raysee.report.panels._comparison import Comparison
from raysee.report.panels._layout import DrawPanel, figure_of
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
_MOST_CASES = 100


def write_report(
    result: Results, path: PathLike, *, temperature: Values | None = None, measured: CurveFiles = ()
) -> None:
    """Write one HTML file with the summary, the curves, the settings, and a 3-D view that can be turned.

    The view needs a result with maps, and shows at most 200,000 triangles.

    Args:
        result: from `effective_yield`, `simulate_flat`, `sweep` or `load_result`. Or a list of them to
            compare side by side, or a dict of them by name.
        path: ends in .html.
        temperature: Te in eV, to add the Maxwellian average. By default, those stored in the result.
        measured: a curve file, or several, to draw over the result and give the residuals of.

    Example:
        >>> result = raysee.effective_yield("meshes/foam.obj", "constant:0.7", energy=100, maps=True)
        >>> raysee.write_report(result, "foam.html")
    """
    output_path(path, PAGE_SUFFIXES)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    results = by_name(result)
    panels = {name: Panels(each, asked_average(each, temperature)) for name, each in results.items()}
    content = _shared(results) | (_of_several(panels) if len(panels) > 1 else _of_one(*panels.values()))
    content["measured"] = _of_measured(Overlay(results, measured)) if measured else None
    code = {"style": _asset("style.css"), "script": _asset("view.js"), "plotly": get_plotlyjs()}
    page = environment.from_string(_asset("report.html")).render(content | code)
    write_file(path, page.encode(errors="replace"))


def _asset(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _shared(results: dict[str, xr.Dataset]) -> dict[str, Any]:
    named = [(f"{name}: " if len(results) > 1 else "", result) for name, result in results.items()]
    return {
        "version": __version__,
        "title": subject(*results.values()),
        "warnings": [name + warning for name, result in named for warning in _warnings(result)],
        "footnotes": list(dict.fromkeys(note for result in results.values() for note in footnotes(result))),
        "has_band": any(map(has_band, results.values())),
        "recipes": {name: recipe(result) for name, result in named},
    }


def _of_several(panels: dict[str, Panels]) -> dict[str, Any]:
    comparison = Comparison(panels)
    return {
        "facts": list(panels),
        "side_by_side": side_by_side({name: each.ranking for name, each in panels.items()}),
        "plots": {kind: _picture(comparison.drawers(), kind) for kind in comparison.suitable()},
    }


def _of_one(panels: Panels) -> dict[str, Any]:
    result = panels.result
    attrs = result.attrs
    ranking = panels.ranking
    is_ranked = ranking.has_choice and "best" not in attrs
    return {
        "facts": [style.format(attrs[key]) for key, style in _FACTS.items() if key in attrs],
        "is_curve": result.sizes["energy"] >= FEWEST_ENERGIES,
        "is_flat": "flat_yield" not in result,
        "seeds": result.sizes.get(SEED_AXIS, 1),
        "summary": summary_table(ranking.figures.summary),
        "points": points_table(result),
        "maxwellian": plasma_tables(ranking.figures),
        "plots": {kind: _picture(panels.drawers(), kind) for kind in panels.suitable()},
        "more_plots": {kind: _picture(panels.drawers(), kind) for kind in panels.others()},
        "ranked": (ranking.words, ranked_table(ranking, _MOST_CASES)) if is_ranked else None,
        "winner": (winner_lines(result), winner_table(result)) if "best" in attrs else None,
        "view": view_of(result) if has_maps(result) else None,
        "parts": _parts_table(result) if "triangle_part" in result else None,
        "how_to_get_maps": HOW_TO_GET_MAPS.replace("`", ""),
        "settings": Table(
            ["setting", "value"], [[k, value_text(v)] for k, v in attrs.items() if k not in ("study", "best")]
        ),
    }


def _of_measured(overlay: Overlay) -> dict[str, Any]:
    plots = {"measured": _picture({"measured": overlay.draw}, "measured")}
    return {"summary": overlay.summary(), "points": overlay.points(), "plots": plots}


def _picture(drawers: dict[str, DrawPanel], kind: str) -> str:
    """An image of its own, so that nothing in it can act on the page."""
    svg = io.BytesIO()
    figure_of(drawers, [kind]).savefig(svg, format="svg", dpi=200, metadata={"Date": None})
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
