"""The energies of the daughters, for walls that state only how many there are."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import SPLIT_EV
from raysee.emission._spectra import PROBABILITIES
from raysee.emission._table import EmissionTable
from raysee.walls._options import WallOptions

LAW_ENERGIES = np.union1d([0.0, SPLIT_EV], np.geomspace(1e-2, 1e4, 145).round(9))
LAW_ANGLES = np.union1d(np.linspace(0.0, 90.0, 19), [87.5, 89.0])
"""Nodes between which a smooth law is interpolated to 0.1% of its peak."""

WORK_FUNCTION = 4.5
LAWS_HOLD_FROM = 10.0  # in eV: the curves that empirical laws were fitted to seldom start lower
ALL_ASSUMED = "elastic, backscatter, spectrum"
"""In a provenance, `assumed` lists what does not come from the wall's own source."""

MOST_RETURNED = 0.95
"""A primary comes back at most once. Were it more, a cascade in a deep pore would never end."""

_LEAST_ENERGY_A_DAUGHTER = 6.0  # in eV; the best insulators reach a yield of 1 at about 10 eV


def oblique_gain(angle: Array | float, smoothness: float = 1.0) -> Array:
    """Vaughan's factor by which the peak yield, and its energy, rise at oblique incidence."""
    return np.asarray(1 + smoothness * np.radians(angle) ** 2 / (2 * np.pi))


def most_daughters(energy: Array) -> Array:
    """A bound on any yield that is filled in, and not measured."""
    return np.maximum(energy / _LEAST_ENERGY_A_DAUGHTER, MOST_RETURNED)


@dataclass(frozen=True)
class Daughters:
    """How a total yield divides into true secondaries, backscattered and elastically reflected electrons."""

    backscatter: float = 0.2  # share of the total that has 50 eV or more, for primaries from 100 eV up
    elastic_energy: float = 10.0  # the primary energy at which half of the total is elastic
    work_function: float = WORK_FUNCTION

    @classmethod
    def from_options(cls, options: WallOptions) -> Self:
        return cls(
            options.number("backscatter", cls.backscatter, 0, 1),
            options.number("elastic_energy", cls.elastic_energy, 0.01, 1000),
            options.number("work_function", cls.work_function, 0.1, 50),
        )

    def elastic_share(self, energy: Array) -> Array:
        return self.within_backscatter(energy, self.elastic_energy / (self.elastic_energy + energy))

    def within_backscatter(self, energy: Array, share: Array) -> Array:
        """An elastic share, cut to that of all the electrons that return."""
        return np.asarray(np.minimum(share, self._returned_share(energy, share)))

    def multiplies_slow_electrons(self, energy: Array, total: Array) -> Array:
        """No wall does. Where a curve claims it, every daughter must lose energy, or they would pile up."""
        return np.asarray((energy < self.work_function) & (total > 1 + 1e-9))

    def table(
        self,
        name: str,
        energy: Array,
        angle: Array,
        total: Array,
        provenance: dict[str, str | float],
        elastic: Array | None = None,
        fast: Array | None = None,
    ) -> EmissionTable:
        """The table with this `total` yield by energy and angle, and any of its parts that are known."""
        primary = energy[:, None]
        total = np.where(primary > 0, total, np.minimum(total, 1.0))  # electrons at rest cannot multiply
        if elastic is None:
            elastic = self.elastic_share(primary) * total
        elastic = np.minimum(elastic, np.minimum(total, MOST_RETURNED))
        elastic = np.where(self.multiplies_slow_electrons(primary, total), 0.0, elastic)
        returned = self._returned_share(primary, elastic / np.where(total > 0, total, 1.0)) * total
        returned = np.clip(
            returned if fast is None else np.minimum(elastic + fast, total), elastic, MOST_RETURNED
        )
        quantiles = np.stack([self._secondary_places(energy), np.tile(PROBABILITIES, (len(energy), 1))], 1)
        return EmissionTable(
            name=name,
            energy=energy,
            angle=angle,
            yields=np.stack([np.maximum(total - returned, 0), returned - elastic, elastic], axis=-1),
            quantiles=at_every_angle(quantiles, angle),
            provenance={"assumed": ALL_ASSUMED} | provenance,
        )

    def _returned_share(self, energy: Array, elastic_share: Array) -> Array:
        """Passes from the elastic share at 50 eV to `backscatter` at 100 eV."""
        way = np.clip(energy / SPLIT_EV - 1, 0, 1)
        return np.asarray((1 - way) * elastic_share + way * self.backscatter)

    def _secondary_places(self, energy: Array) -> Array:
        """Quantiles of Chung and Everhart's E/(E + Φ)⁴, whose integral is 3t² − 2t³ with t = E/(E + Φ)."""
        span = np.clip(energy, 1e-3, SPLIT_EV)[:, None]
        highest = span / (span + self.work_function)
        integral = PROBABILITIES * highest**2 * (3 - 2 * highest)
        t = 0.5 - np.sin(np.arcsin(1 - 2 * integral) / 3)
        return np.asarray(np.clip(self.work_function * t / (1 - t) / span, 0, 1))


def at_every_angle(quantiles: Array, angle: Array) -> Array:
    """Quantiles by energy and channel, repeated along a new axis of angle."""
    return np.broadcast_to(quantiles[:, None], (len(quantiles), len(angle), *quantiles.shape[1:]))
