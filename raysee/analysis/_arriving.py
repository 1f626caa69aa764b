"""The part of a Maxwellian flux that strikes a wall, and means over it."""

from dataclasses import dataclass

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

    @classmethod
    def of(cls, result: xr.Dataset) -> "Arriving":
        total = result["total_yield"].transpose(..., "energy")
        energy = result["energy"].values.astype(float)
        if "collection" not in result or (result["collection"].fillna(1) == 1).all():
            return cls(energy)
        return cls(energy, like(total, result["collection"]))

    @classmethod
    def of_halves(cls, result: xr.Dataset) -> "Arriving":
        """For each half of the replicates, as in `Curves.halves`."""
        whole = cls.of(result)
        if whole.collection is None:
            return whole
        shifts = half_shifts(result, "replicate_collection", result["total_yield"].transpose(..., "energy"))
        return cls(whole.energy, whole.collection + np.nan_to_num(shifts))

    @property
    def every_other(self) -> Array:
        """The indices of a grid half as fine, from which the grid's error is estimated."""
        return np.unique([*range(0, len(self.energy), 2), len(self.energy) - 1])

    def at(self, indices: Array) -> "Arriving":
        """With only some of the energies."""
        collection = None if self.collection is None else self.collection[..., indices]
        return Arriving(self.energy[indices], collection)

    def flux(self, temperature: Array) -> Array:
        """Over that on a flat wall."""
        if self.collection is None:
            return np.ones_like(temperature)
        return average(self.energy, np.ones_like(self.energy), temperature, self.collection)

    def mean(self, values: Array, temperature: Array) -> Array:
        """For each electron that strikes."""
        flux = self.flux(temperature)
        return average(self.energy, values, temperature, self.collection) / np.where(flux > 0, flux, np.nan)
