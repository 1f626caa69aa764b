"""What is fitted or exported: a wall or a traced result, and its yields at the points asked for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import xarray as xr

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice
from raysee._core.netcdf import read_netcdf
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import DIFFUSE, Values
from raysee.emission._directions import MIRROR
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV, on_grid
from raysee.emission._spectra import PROBABILITIES, Spectra
from raysee.emission._table import EmissionTable
from raysee.export._coating import coating
from raysee.export._gap import inherited_band, slow_pattern
from raysee.export._traced import one_case, traced_spectra
from raysee.walls._curve import BELOW_RULES, LIKE
from raysee.walls._load import WallLike, load_wall

Origin: TypeAlias = WallLike | xr.Dataset
Selection: TypeAlias = Mapping[str, Any] | str | None

_WALL_ANGLES = "0:80"  # the empirical laws of angle are not meant for grazing incidence


@dataclass(frozen=True)
class YieldGrid:
    """A table, and the grid of points on it that are to be fitted or written."""

    table: EmissionTable
    energy: Array
    angle: Array  # numbers, or the one word "diffuse"
    below: str  # how to fill the gap under the lowest energy that is known
    case: xr.Dataset | None = None  # what was traced, if this is a result
    notes: tuple[str, ...] = ()

    @property
    def is_diffuse(self) -> bool:
        return bool(self.angle[0] == DIFFUSE or self.table.provenance.get("incidence") == DIFFUSE)

    @property
    def degrees(self) -> Array:
        """A diffuse flux stands in the place of normal incidence."""
        return np.zeros(1) if self.angle[0] == DIFFUSE else self.angle

    @property
    def extent(self) -> str:
        """The energies and angles, in words."""
        first, last = self.degrees[[0, -1]]
        angles = f"{first:g}–{last:g}°" if last > first else f"{first:g}°"
        return (
            f"{self.energy[0]:g}–{self.energy[-1]:g} eV and {'a diffuse flux' if self.is_diffuse else angles}"
        )

    @property
    def total(self) -> Array:
        return self.table.total_yield(self.energy[:, None], self.angle)

    @property
    def channels(self) -> Array:
        return self.table.channel_yields(self.energy[:, None], self.angle)

    @property
    def lowest_known(self) -> float:
        return float(_known(self.table)[0][0])

    @property
    def noise(self) -> float:
        """The largest standard error of a total yield, where that is known."""
        if self.case is None or "stderr" not in self.case:
            return 0.0
        return float(np.nan_to_num(self.case["stderr"].values).max())

    @property
    def mean_energy(self) -> Array:
        """Of the emitted electrons. NaN where there are none."""
        if self.case is not None:
            nodes = self.case["energy"].values, self.case["angle"].values
            means = np.nan_to_num(self.case["mean_energy"].values)
        else:
            nodes, means = (self.table.energy, self.table.angle), _node_mean_energies(self.table)
        diffuse = self.angle[0] == DIFFUSE
        angle = np.degrees(np.arcsin(np.sqrt((np.arange(32) + 0.5) / 32))) if diffuse else self.angle
        total = self.table.total_yield(self.energy[:, None], angle)
        carried = total * on_grid(means, nodes, (self.energy, angle))
        if diffuse:
            carried, total = carried.sum(axis=1, keepdims=True), total.sum(axis=1, keepdims=True)
        return np.asarray(carried / np.where(total > 0, total, np.nan))

    @property
    def spectra(self) -> Spectra:
        return Spectra._make(getattr(self.table, name) for name in Spectra._fields)

    @property
    def mirror_share(self) -> float:
        """Of all the elastic electrons at these points."""
        if self.table.directions is None:
            return 0.0
        nodes, elastic = (self.table.energy, self.table.angle), self.channels[..., ELASTIC]
        shares = on_grid(self.table.directions[..., ELASTIC, MIRROR], nodes, (self.energy, self.degrees))
        return float((shares * elastic).sum() / max(elastic.sum(), 1e-300))

    def assumes(self, part: str) -> bool:
        """Whether the "elastic" yield, the "backscatter" or the "spectrum" is only a default of raysee."""
        return part in str(self.table.provenance.get("assumed", ""))

    def at_lowest_angle(self) -> Self:
        return replace(self, angle=self.angle[:1])

    def refined(self) -> Self:
        """With points between its own, and with the table's nodes, at which the yield may bend."""
        angle = self.angle if self.angle[0] == DIFFUSE else _refined(self.angle, self.table.angle)
        return replace(self, energy=_refined(self.energy, self.table.energy), angle=angle)

    def secondary_quantiles(self) -> Array:
        """Energies of the true secondaries where they are most, each as likely as the next."""
        peak = self.energy[self.channels[:, 0, SLOW].argmax()]
        row = max(int(np.abs(self.table.energy - peak).argmin()), 1)
        places = self.table.quantiles[row, np.abs(self.table.angle - self.degrees[0]).argmin(), SLOW]
        return np.asarray((places[1:] + places[:-1]) / 2 * min(self.table.energy[row], SPLIT_EV), float)


def load_source(
    origin: Origin,
    energy: Values | None = None,
    angle: Values | None = None,
    select: Selection = None,
    below: str | None = None,
    progress: Progress = no_progress,
) -> YieldGrid:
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
        source = YieldGrid(table, *_known(table), _gap_rule(table, below))
    chosen = replace(
        source,
        energy=source.energy if energy is None else _points(energy, source.energy, values.energies),
        angle=source.angle if angle is None else _points(angle, _all_angles(source), values.angles),
    )
    _require_known(source, chosen)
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
    if not all(equals for _, equals, _ in pairs):
        raise RayseeError(f"Write a selection as AXIS=VALUE,AXIS=VALUE, not {select!r}.")
    return {axis.strip(): value.strip() for axis, _, value in pairs}


def _from_result(name: str, result: xr.Dataset, select: Mapping[str, Any], below: str) -> YieldGrid:
    case, notes = one_case(name, result, select)
    energy, angle = case["energy"].values.astype(float), case["angle"].values.astype(float)
    shape = ", ".join(
        [str(result.attrs.get("surface", "a surface")), *(f"{k}={v}" for k, v in select.items())]
    )
    title = f"{result.attrs.get('material', 'a wall')} on {shape}"
    provenance: dict[str, str | float] = {
        **inherited_band(case),
        "source": f"traced by raysee: {title}",
        "validation": "as traced",
        "incidence": DIFFUSE if DIFFUSE in np.atleast_1d(result["angle"].values).tolist() else "beam",
    }
    gap: str | EmissionTable = below
    if below == LIKE:
        gap = slow_pattern(case)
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


def _known(table: EmissionTable) -> tuple[Array, Array]:
    """The nodes that rest on a model, a measurement or a trace, and not on a rule for filling gaps."""
    nodes = table.energy
    if len(nodes) == 2:  # as for a constant wall: too few to fit
        nodes = np.union1d(nodes, np.geomspace(nodes[0] or nodes[1] * 1e-8, nodes[1], 49)[1:-1])
    energy = _points(str(table.provenance.get("known_energy", _span(nodes))), nodes, values.energies)
    return energy, _points(str(table.provenance.get("known_angle", _WALL_ANGLES)), table.angle, values.angles)


def _all_angles(source: YieldGrid) -> Array:
    return source.angle if "known_angle" in source.table.provenance else source.table.angle


def _refined(points: Array, nodes: Array) -> Array:
    points = np.union1d(points, nodes[(nodes > points[0]) & (nodes < points[-1])])
    return np.union1d(np.linspace(points[:-1], points[1:], 4, endpoint=False), points[-1])


def _span(nodes: Array) -> str:
    return f"{float(nodes[0])}:{float(nodes[-1])}"


def _points(wanted: Values, own: Array, parse: Any) -> Array:
    """The values given; or for FIRST:LAST, those two and the source's own points between them."""
    if not (isinstance(wanted, str) and wanted.count(":") == 1 and "," not in wanted):
        return np.sort(parse(wanted))
    ends = np.sort(parse(wanted.split(":")))
    if ends[0] == DIFFUSE:
        return ends
    return np.union1d(ends, own[(own > ends[0] + 1e-6) & (own < ends[-1] - 1e-6)])


def _require_known(source: YieldGrid, chosen: YieldGrid) -> None:
    """A result answers only within what was traced. A wall's table keeps watch over its own range."""
    if len(chosen.energy) < 2:
        raise RayseeError("One energy is not a curve. Give several, or a span such as --energy 50:1000.")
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


def _node_mean_energies(table: EmissionTable) -> Array:
    energy, place = table.energy[:, None], np.trapezoid(table.quantiles, PROBABILITIES)
    split, total = np.minimum(energy, SPLIT_EV), table.yields.sum(axis=-1)
    carried = (
        table.yields[..., SLOW] * split * place[..., SLOW]
        + table.yields[..., FAST] * (split + (energy - split) * place[..., FAST])
        + table.yields[..., ELASTIC] * energy
    )
    return np.asarray(carried / np.where(total > 0, total, 1.0))
