"""The part of a Maxwellian flux that strikes a wall, and means over it."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import xarray as xr

from raysee._core.types import Array
from raysee.analysis._curves import half_shifts, like
from raysee.analysis._flux import average


@dataclass(frozen=True)
class Arriving:
    """The last index of each array is the energy. In each answer it is the temperature."""

    energy: Array
    collection: Array | None = None  # None where it is 1 throughout
    arrival: Array | None = None  # the share of each energy that reaches even a flat wall; likewise

    @classmethod
    def of(cls, result: xr.Dataset) -> "Arriving":
        total = result["total_yield"].transpose(..., "energy")

        def weight(name: str) -> Array | None:
            values = like(total, result[name].fillna(1)) if name in result else None
            return None if values is None or (values == 1).all() else values

        return cls(result["energy"].values.astype(float), weight("collection"), weight("arrival"))

    @classmethod
    def of_halves(cls, result: xr.Dataset) -> "Arriving":
        """For each half of the replicates, as in `Curves.halves`."""
        whole = cls.of(result)
        if whole.collection is None:
            return whole
        shifts = half_shifts(result, "replicate_collection", result["total_yield"].transpose(..., "energy"))
        return replace(whole, collection=whole.collection + np.nan_to_num(shifts))

    @property
    def on_flat(self) -> "Arriving":
        """At a flat wall in the same field."""
        return replace(self, collection=None)

    @property
    def every_other(self) -> Array:
        """The indices of a grid half as fine, from which the grid's error is estimated."""
        return np.unique([*range(0, len(self.energy), 2), len(self.energy) - 1])

    def at(self, indices: Array) -> "Arriving":
        """With only some of the energies."""
        weights = (None if each is None else each[..., indices] for each in (self.collection, self.arrival))
        return Arriving(self.energy[indices], *weights)

    def flux(self, temperature: Array) -> Array:
        """Over that on a flat wall."""
        ones = np.ones_like(self.energy)
        return self._sum(ones, temperature) / average(self.energy, ones, temperature, self.arrival)

    def mean(self, values: Array, temperature: Array) -> Array:
        """For each electron that strikes."""
        flux = self._sum(np.ones_like(self.energy), temperature)
        return self._sum(values, temperature) / np.where(flux > 0, flux, np.nan)

    def _sum(self, values: Array, temperature: Array) -> Array:
        weights = [each for each in (self.collection, self.arrival) if each is not None]
        return average(self.energy, values, temperature, reduce(np.multiply, weights) if weights else None)
