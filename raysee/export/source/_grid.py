"""`YieldGrid`: a wall's table, and the points on it that are to be fitted or written."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from raysee._core import values
from raysee._core.types import Array
from raysee._core.values import DIFFUSE, Values
from raysee.emission._directions import MIRROR
from raysee.emission._lookup import ELASTIC, FAST, SLOW, SPLIT_EV, on_grid
from raysee.emission._spectra import PROBABILITIES, Spectra
from raysee.emission._table import EmissionTable

_WALL_ANGLES = "0:80"  # the empirical laws of angle are not meant for grazing incidence
_OBLIQUE = 60.0  # degrees
_SUBDIVISIONS = 4
_DIFFUSE_ANGLES = np.degrees(np.arcsin(np.sqrt((np.arange(32) + 0.5) / 32)))  # equal shares of the flux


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
        """Whether the yields are for a diffuse flux, and not for beams."""
        return bool(self.angle[0] == DIFFUSE or self.table.provenance.get("incidence") == DIFFUSE)

    @property
    def lacks_angles(self) -> bool:
        """Whether this is a result that was traced for too few angles to stand for hits from all sides."""
        first, last = self.degrees[[0, -1]]
        return self.case is not None and not self.is_diffuse and bool(first > 0 or last < _OBLIQUE)

    @property
    def degrees(self) -> Array:
        """A diffuse flux stands in the place of normal incidence."""
        return np.zeros(1) if self.angle[0] == DIFFUSE else self.angle

    @property
    def extent(self) -> str:
        """The energies and angles, in words."""
        first, last = self.degrees[[0, -1]]
        angles = f"{first:g}–{last:g}°" if last > first else f"{first:g}°"
        incidence = "a diffuse flux" if self.is_diffuse else angles
        return f"{self.energy[0]:g}–{self.energy[-1]:g} eV and {incidence}"

    @property
    def total(self) -> Array:
        """The total yield, by energy and angle."""
        return self.table.total_yield(self.energy[:, None], self.angle)

    @property
    def channels(self) -> Array:
        """The slow, fast and elastic yields, by energy, angle and channel."""
        return self.table.channel_yields(self.energy[:, None], self.angle)

    @property
    def lowest_known_energy(self) -> float:
        """In eV. Under it the table is only filled in."""
        energy, _ = known_points(self.table)
        return float(energy[0])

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
            nodes = self.table.energy, self.table.angle
            means = _node_mean_energies(self.table)
        diffuse = self.angle[0] == DIFFUSE
        angle = _DIFFUSE_ANGLES if diffuse else self.angle
        total = self.table.total_yield(self.energy[:, None], angle)
        energy_flux = total * on_grid(means, nodes, (self.energy, angle))
        if diffuse:
            energy_flux = energy_flux.sum(axis=1, keepdims=True)
            total = total.sum(axis=1, keepdims=True)
        return np.asarray(energy_flux / np.where(total > 0, total, np.nan))

    @property
    def spectra(self) -> Spectra:
        """The table's spectra, at its own nodes."""
        return Spectra._make(getattr(self.table, name) for name in Spectra._fields)

    @property
    def mirror_share(self) -> float:
        """The share of the elastic electrons at these points that are reflected as by a mirror."""
        if self.table.directions is None:
            return 0.0
        nodes = self.table.energy, self.table.angle
        elastic = self.channels[..., ELASTIC]
        shares = on_grid(self.table.directions[..., ELASTIC, MIRROR], nodes, (self.energy, self.degrees))
        return float((shares * elastic).sum() / max(elastic.sum(), 1e-300))

    @property
    def secondary_temperature(self) -> float:
        """The T in eV at which a Maxwellian flux, E exp(−E/T), has the true secondaries' mean energy, 2T."""
        return float(self.secondary_quantiles().mean() / 2)

    def point_text(self, row: int, column: int) -> str:
        """One of the points, in words."""
        angle = "a diffuse flux" if self.is_diffuse else f"{self.degrees[column]:.3g}°"
        return f"{self.energy[row]:.4g} eV and {angle}"

    def assumes(self, part: str) -> bool:
        """Whether the "elastic" yield, the "backscatter" or the "spectrum" is only a default of raysee."""
        return part in str(self.table.provenance.get("assumed", ""))

    def at_lowest_angle(self) -> Self:
        """For a form or a format that holds one curve."""
        return replace(self, angle=self.angle[:1])

    def refined(self) -> Self:
        """With the table's nodes, at which the yield may bend, and more points between where few."""
        is_sparse = len(self.energy) * len(self.angle) * _SUBDIVISIONS**2 <= values.MOST_POINTS
        steps = _SUBDIVISIONS if is_sparse else 1
        angle = self.angle if self.angle[0] == DIFFUSE else _refined(self.angle, self.table.angle, steps)
        return replace(self, energy=_refined(self.energy, self.table.energy, steps), angle=angle)

    def secondary_quantiles(self) -> Array:
        """Energies of the true secondaries where they are most, each as likely as the next."""
        peak = self.energy[self.channels[:, 0, SLOW].argmax()]
        row = max(int(np.abs(self.table.energy - peak).argmin()), 1)
        fractions = self.table.quantiles[row, np.abs(self.table.angle - self.degrees[0]).argmin(), SLOW]
        return np.asarray((fractions[1:] + fractions[:-1]) / 2 * min(self.table.energy[row], SPLIT_EV), float)


def known_points(table: EmissionTable) -> tuple[Array, Array]:
    """The nodes that rest on a model, a measurement or a trace, and not on a rule for filling gaps."""
    nodes = table.energy
    if len(nodes) == 2:  # as for a constant wall: too few to fit
        nodes = np.union1d(nodes, np.geomspace(nodes[0] or nodes[1] * 1e-8, nodes[1], 49)[1:-1])
    energy = str(table.provenance.get("known_energy", f"{float(nodes[0])}:{float(nodes[-1])}"))
    angle = str(table.provenance.get("known_angle", _WALL_ANGLES))
    return chosen_points(energy, nodes, values.energies), chosen_points(angle, table.angle, values.angles)


def _refined(points: Array, nodes: Array, steps: int) -> Array:
    points = np.union1d(points, nodes[(nodes > points[0]) & (nodes < points[-1])])
    return np.union1d(np.linspace(points[:-1], points[1:], steps, endpoint=False), points[-1])


def chosen_points(wanted: Values, own: Array, parse: Callable[[Values], Array]) -> Array:
    """The values given; or for FIRST:LAST, those two and the source's own points between them."""
    if not (isinstance(wanted, str) and wanted.count(":") == 1 and "," not in wanted):
        return np.sort(parse(wanted))
    ends = np.sort(parse(wanted.split(":")))
    if ends[0] == DIFFUSE:
        return ends
    return np.union1d(ends, own[(own > ends[0] + 1e-6) & (own < ends[-1] - 1e-6)])


def _node_mean_energies(table: EmissionTable) -> Array:
    energy = table.energy[:, None]
    split = np.minimum(energy, SPLIT_EV)
    fraction = np.trapezoid(table.quantiles, PROBABILITIES)  # the mean, within a channel's range of energy
    total = table.yields.sum(axis=-1)
    energy_flux = (
        table.yields[..., SLOW] * split * fraction[..., SLOW]
        + table.yields[..., FAST] * (split + (energy - split) * fraction[..., FAST])
        + table.yields[..., ELASTIC] * energy
    )
    return np.asarray(energy_flux / np.where(total > 0, total, 1.0))
