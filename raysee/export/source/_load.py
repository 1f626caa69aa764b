"""From what a user names (a wall or a traced result, and some points) to a `YieldGrid`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice
from raysee._core.netcdf import read_netcdf
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import DIFFUSE, Values
from raysee.emission._table import EmissionTable
from raysee.export.source._coating import coating
from raysee.export.source._grid import YieldGrid, chosen_points, known_points
from raysee.export.source._traced import (
    BEST,
    inherited_band,
    low_energy_reference,
    one_case,
    traced_spectra,
    with_best,
)
from raysee.walls._curve import BELOW_RULES, LIKE
from raysee.walls._load import WallLike, load_wall

Origin: TypeAlias = WallLike | xr.Dataset
Selection: TypeAlias = Mapping[str, Any] | str | None


def load_source(
    origin: Origin,
    energy: Values | None = None,
    angle: Values | None = None,
    select: Selection = None,
    below: str | None = None,
    progress: Progress = no_progress,
) -> YieldGrid:
    """The grid that a user asks for. The arguments are those of `export_wall`."""
    if below is not None:
        require_choice("rule for --below", below, BELOW_RULES)
    name, result = _result(origin)
    if result is not None:
        source = _from_result(name, result, _selection(select), below or LIKE)
    elif select:
        raise RayseeError("A wall holds one case only, so there is nothing to select.")
    else:
        assert not isinstance(origin, xr.Dataset)
        table = load_wall(origin, progress=progress)
        source = YieldGrid(table, *known_points(table), _gap_rule(table, below))
    chosen = replace(
        source,
        energy=source.energy if energy is None else chosen_points(energy, source.energy, values.energies),
        angle=source.angle if angle is None else chosen_points(angle, _all_angles(source), values.angles),
    )
    _require_valid_points(source, chosen)
    return chosen


def _result(origin: Origin) -> tuple[str, xr.Dataset | None]:
    if isinstance(origin, xr.Dataset):
        return "The result", origin
    if isinstance(origin, str | os.PathLike) and (path := Path(origin)).suffix.lower() == ".nc":
        dataset = read_netcdf(path, "result", "table")
        return str(path), dataset if dataset.attrs["raysee_format"] == "result" else None
    return "", None


def _selection(select: Selection) -> Mapping[str, Any]:
    if not isinstance(select, str):
        return select or {}
    pairs = [item.partition("=") for item in select.split(",")]
    if not all(equals or axis.strip() == BEST for axis, equals, _ in pairs):
        raise RayseeError(f"Write a selection as AXIS=VALUE,AXIS=VALUE or as {BEST}, not {select!r}.")
    return {axis.strip(): value.strip() for axis, _, value in pairs}


def _from_result(name: str, result: xr.Dataset, select: Mapping[str, Any], below: str) -> YieldGrid:
    select = with_best(name, result, select)
    case, notes = one_case(name, result, select)
    energy = case["energy"].values.astype(float)
    angle = case["angle"].values.astype(float)
    names = {key: str(result.attrs[key]) for key in ("material", "surface") if key in result.attrs}
    names = {key: name for key, name in names.items() if "; " not in name}  # of several, `select` says which
    shape = ", ".join([names.get("surface", "a surface"), *(f"{k}={v}" for k, v in select.items())])
    title = f"{names.get('material', 'a wall')} on {shape}"
    provenance: dict[str, str | float] = {
        **inherited_band(case),
        "source": f"traced by raysee: {title}",
        "validation": "as traced",
        "incidence": DIFFUSE if DIFFUSE in np.atleast_1d(result["angle"].values).tolist() else "beam",
    }
    gap: str | EmissionTable = below
    if below == LIKE:
        gap = low_energy_reference(case)
        provenance["like"] = gap.name
    table = coating(title, (energy, angle, case["total_yield"].values), traced_spectra(case), gap, provenance)
    return YieldGrid(table, energy, angle, below, case, tuple(notes))


def _gap_rule(table: EmissionTable, below: str | None) -> str:
    """A table that was filled down to 0 eV when it was made keeps that filling."""
    own = str(table.provenance.get("below_rule", table.below))
    if below not in (None, own) and table.energy[0] == 0:
        raise RayseeError(
            f"{table.name} reaches 0 eV already. For a measured curve, write curve.csv:below={below}."
        )
    if below == LIKE != own:
        raise RayseeError(f"{table.name} has no other wall to follow. Give --below linear, hold or absorb.")
    return below or own


def _all_angles(source: YieldGrid) -> Array:
    return source.angle if "known_angle" in source.table.provenance else source.table.angle


def _require_valid_points(source: YieldGrid, chosen: YieldGrid) -> None:
    """A result answers only within what was traced. A wall's table keeps watch over its own range."""
    if len(chosen.energy) < 2:
        raise RayseeError("One energy is not a curve. Give several, or a span such as --energy 50:1000.")
    if (count := len(chosen.energy) * len(chosen.angle)) > values.MOST_POINTS:
        raise RayseeError(
            f"{len(chosen.energy):,} energies by {len(chosen.angle):,} angles are {count:,} points, "
            f"more than the limit of {values.MOST_POINTS:,} for a fit or an export. "
            "Give fewer with --energy and --angle."
        )
    if not chosen.total.any():
        raise RayseeError(f"{source.table.name} emits nothing at these points. Choose higher energies.")
    if source.case is None:
        return
    wanted_angles = chosen.angle
    if wanted_angles[0] == DIFFUSE:
        wanted_angles = np.array([0.0] if source.is_diffuse else [0.0, 75.0])
    for flag, wanted, traced in (
        ("energy", chosen.energy, source.energy),
        ("angle", wanted_angles, source.angle),
    ):
        if wanted[0] < traced[0] or wanted[-1] > traced[-1]:
            raise RayseeError(
                f"The result was traced for {flag} {traced[0]:g} to {traced[-1]:g}, but {wanted[0]:g} to "
                f"{wanted[-1]:g} is needed. Ask for less, or trace more with raysee yield --{flag}."
            )
