"""What a wall does to a plasma: the emitted energy and the sheath's figures, with errors and bands."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.quantities import plasma_density
from raysee._core.types import Array
from raysee.analysis import _sheath as sheath
from raysee.analysis._arriving import Arriving
from raysee.analysis._curves import Curves, flat_in_field, half_shifts, like, standard_error
from raysee.materials._ions import ion_mass, ion_name

FIGURES = {
    "mean_energy": ("mean emitted energy", "eV"),
    "sheath_drop": ("sheath drop", "V"),
    "energy_loss": ("electrons' energy loss for each ion", "eV"),
    "heat_flux": ("heat flux", "W/m²"),
}
_COMPANIONS = {
    "{}": "{}",
    "{}_stderr": "standard error of the {}",
    "{}_grid_error": "grid error of the {}",
    "{}_low": "low edge of the {}",
    "{}_high": "high edge of the {}",
    "flat_{}": "{} of the flat wall",
}
LABELS = {
    key.format(name): (words.format(long_name), units)
    for name, (long_name, units) in FIGURES.items()
    for key, words in _COMPANIONS.items()
} | {
    "saturated": ("whether the sheath is saturated", "1"),
    "flat_saturated": ("whether the flat wall's sheath is saturated", "1"),
}


class Plasma(NamedTuple):
    """Of each curve, with one more index that broadcasts over temperatures. None is not given."""

    mass: Array | None
    density: Array | None

    @classmethod
    def of(cls, result: xr.Dataset, frame: xr.DataArray) -> "Plasma":
        """A setting is an attribute of a result, or an axis of a study."""
        ion, density = (result.get(name, result.attrs.get(name)) for name in ("ion", "density"))
        return cls(
            None if ion is None else np.vectorize(ion_mass)(like(frame, xr.DataArray(ion)))[..., None],
            None if density is None else like(frame, xr.DataArray(density))[..., None],
        )


def with_plasma(result: xr.Dataset, ion: str | float | None, density: float | str | None) -> xr.Dataset:
    """`result`, as if it had been traced for this ion and density. None keeps what it has."""
    given: dict[str, str | float] = {} if ion is None else {"ion": ion_name(ion)}
    given |= {} if density is None else {"density": plasma_density(density)}
    for name in given.keys() & result.variables.keys():
        raise RayseeError(f"The {name} is an axis of this study. Select from it, or change the study.")
    if density is not None and "ion" not in (*given, *result.attrs, *result.coords):
        raise RayseeError("A density needs the plasma's ion too, as in --ion Xe.")
    return result.assign_attrs(given)


@dataclass(frozen=True)
class _Response:
    """A wall under Maxwellian fluxes. Means are for each electron that strikes."""

    temperature: Array
    collection: Array
    total_yield: Array
    arriving_energy: Array
    returned_energy: Array  # by all that is emitted

    @classmethod
    def of(cls, arriving: Arriving, yields: Array, returned: Array, temperature: Array) -> "_Response":
        means = (arriving.mean(each, temperature) for each in (yields, arriving.energy, returned))
        return cls(temperature, arriving.flux(temperature), *means)

    def figures(self, plasma: Plasma) -> dict[str, Array]:
        emitted = self.returned_energy / np.where(self.total_yield == 0, np.nan, self.total_yield)
        figures = {"mean_energy": emitted}
        if plasma.mass is None:
            return figures
        drop = sheath.sheath_drop(self.temperature, self.total_yield, plasma.mass, self.collection)
        emitted = np.where(self.total_yield == 0, 0.0, emitted)
        loss = sheath.energy_loss(drop, self.total_yield, self.arriving_energy, emitted, plasma.mass)
        figures |= {"sheath_drop": drop, "energy_loss": loss}
        if plasma.density is not None:
            figures["heat_flux"] = sheath.heat_flux(self.temperature, loss, plasma.mass, plasma.density)
        return figures

    def with_yield(self, total_yield: Array) -> list["_Response"]:
        """The electrons that are added or taken away carry no energy, or the mean."""
        scale = total_yield / np.where(self.total_yield > 0, self.total_yield, np.inf)
        return [
            replace(self, total_yield=total_yield, returned_energy=self.returned_energy * factor)
            for factor in (1.0, scale)
        ]


def plasma_figures(result: xr.Dataset, curves: Curves, temperature: Array) -> dict[str, Array]:
    """Those of `LABELS` that the result's ion and density allow, by curve and temperature."""
    if "mean_energy" not in result:
        return {}
    plasma = Plasma.of(result, curves.frame)
    total = result["total_yield"].transpose(..., "energy")
    arriving = Arriving.of(result)
    returned = _returned(curves.total, like(total, result["mean_energy"]))
    whole = _Response.of(arriving, curves.total, returned, temperature)
    returned_halves = returned + half_shifts(result, "replicate_energy", total)
    halves = _Response.of(Arriving.of_halves(result), curves.halves, returned_halves, temperature)
    coarse = arriving.every_other
    rough = _Response.of(arriving.at(coarse), curves.total[..., coarse], returned[..., coarse], temperature)
    edges = [
        each for edge in curves.band.values() for each in whole.with_yield(arriving.mean(edge, temperature))
    ]

    figures = {}
    for name, value in whole.figures(plasma).items():
        figures[name] = value
        figures[f"{name}_stderr"] = standard_error(value, halves.figures(plasma)[name])
        figures[f"{name}_grid_error"] = np.abs(value - rough.figures(plasma)[name]) / 3  # after Richardson
        if edges:
            allowed = [value, *(edge.figures(plasma)[name] for edge in edges)]
            figures |= {f"{name}_low": np.fmin.reduce(allowed), f"{name}_high": np.fmax.reduce(allowed)}
    responses = {"": whole}
    if curves.flat is not None and "flat_mean_energy" in result:
        returned = _returned(curves.flat, like(total, flat_in_field(result, "flat_mean_energy")))
        responses["flat_"] = flat = _Response.of(arriving.on_flat, curves.flat, returned, temperature)
        figures |= {f"flat_{name}": value for name, value in flat.figures(plasma).items()}
    if plasma.mass is not None:
        limit = sheath.critical_yield(plasma.mass)
        figures |= {f"{wall}saturated": each.total_yield >= limit for wall, each in responses.items()}
    return figures


def _returned(yields: Array, mean_energy: Array) -> Array:
    return np.where(yields == 0, 0.0, yields * mean_energy)
