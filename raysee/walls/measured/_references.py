"""The walls that can complete a curve, and which of them a curve is most like."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, suggestion
from raysee._core.types import Array
from raysee.emission._exits import normalised_shares
from raysee.emission._spectra import resampled, spectra_of
from raysee.emission._table import EmissionTable
from raysee.materials._names import shipped_name
from raysee.materials._spec import parse_spec
from raysee.walls._daughters import LAW_ENERGIES, oblique_gain
from raysee.walls._shipped import TABLES, shipped_models, shipped_wall
from raysee.walls.laws._furman_pivi import METALS, furman_pivi_wall, normal_yield
from raysee.walls.laws._vaughan import ECSS, vaughan_wall

KINDS = {"clean": "a clean surface", "air-exposed": "an air-exposed metal", "insulator": "an insulator"}
_COMPARED_EV = (5.0, 3000.0)
_PROBES = 32
_LEAST_YIELD = 0.02
_NEARLY_AS_NEAR = 1.5
_HANDICAPS = {"furman-pivi-stainless-steel": 10.0}  # it backscatters 0.8, twice what any metal is seen to


class ReferenceMaterial(NamedTuple):
    """A wall that can complete a curve, and its total yield at normal incidence.

    The mean of two has a slash between their names, and the curve of the first.
    """

    name: str
    kind: str
    energy: Array
    total: Array

    @property
    def scales_when_slow(self) -> bool:
        """Air-exposed metals all reflect slow electrons about equally well, however high their peaks."""
        return self.kind != "air-exposed"

    @property
    def in_words(self) -> str:
        names = "the mean of " * ("/" in self.name) + self.name.replace("/", " and ")
        return f"{names} ({KINDS[self.kind]})"

    def table(self) -> EmissionTable:
        return _table(self.name)


@cache
def reference_materials() -> list[ReferenceMaterial]:
    """Every shipped simulation, and the published laws of air-exposed metals."""
    found = [_simulated(name) for name, models in shipped_models().items() if "dielectric" in models]
    for metal in METALS:
        found.append(
            ReferenceMaterial(f"furman-pivi-{metal}", "air-exposed", LAW_ENERGIES, normal_yield(metal))
        )
    for metal in ECSS:
        table = _table(name := f"vaughan-{metal}")
        found.append(ReferenceMaterial(name, "air-exposed", table.energy, table.yields[:, 0].sum(axis=-1)))
    return found


def _simulated(name: str) -> ReferenceMaterial:
    """Read with h5py, in a fiftieth of the time that loading the table takes."""
    import h5py

    with h5py.File(TABLES / f"{name}-dielectric.nc", locking=False) as file:
        kind = "insulator" if file.attrs.get("insulator", 0) else "clean"
        return ReferenceMaterial(name, kind, file["energy"][:], file["yields"][:, 0].sum(axis=-1))


@cache
def _table(name: str) -> EmissionTable:
    if "/" in name:
        return _mean(name, [_table(each) for each in name.split("/")])
    for law, wall in (("furman-pivi-", furman_pivi_wall), ("vaughan-", vaughan_wall)):
        if name.startswith(law):
            return replace(wall(parse_spec(f"{law[:-1]}:{name.removeprefix(law)}")), name=name)
    return shipped_wall(name, "dielectric")


def _mean(name: str, tables: list[EmissionTable]) -> EmissionTable:
    """On the grid of the first."""
    energy = tables[0].energy
    angle = tables[0].angle
    each = [resampled(spectra_of(table), energy, angle) for table in tables]
    yields = np.array([spectra.yields for spectra in each])
    weights = yields[..., :2, None] + 1e-12
    quantiles = (weights * [spectra.quantiles for spectra in each]).sum(axis=0) / weights.sum(axis=0)
    shares = [spectra.directions for spectra in each if spectra.directions is not None]
    return EmissionTable(
        name=name,
        energy=energy,
        angle=angle,
        yields=yields.mean(axis=0),
        quantiles=np.maximum.accumulate(quantiles.clip(0, 1), axis=-1),
        directions=normalised_shares((yields[..., None] * shares).sum(axis=0))
        if len(shares) == len(each)
        else None,
        below=tables[0].below,
    )


def named(word: str) -> list[ReferenceMaterial]:
    """The references that a setting allows: all for "auto", those of a kind, or one."""
    wanted = (
        (shipped_name(word) or word).lower().replace("_", "-").replace(":", "-").removesuffix("-dielectric")
    )
    found = [each for each in reference_materials() if wanted in ("auto", each.kind, each.name.lower())]
    if not found:
        known = ["auto", "none", *KINDS, *(each.name for each in reference_materials())]
        raise RayseeError(f"No wall called {word!r} can complete a curve. {suggestion(word, known)}")
    return found


def nearest_reference(
    energy: Array, total: Array, angle: float = 0.0, like: str = "auto", unlike: Collection[str] = ()
) -> ReferenceMaterial:
    """The reference nearest to a curve, by the logarithm of their ratio over that of the energy.

    Of two simulations of one kind that are about as near, it is the mean, whose errors partly cancel.
    """
    barred = {each.name for word in unlike for each in named(word)}
    allowed = [each for word in like.split("/") for each in named(word) if each.name not in barred]
    if not allowed:
        raise RayseeError(f"like={like} and unlike={'/'.join(unlike)} leave no wall to complete the curve.")
    low, high = np.clip(energy[[0, -1]], *_COMPARED_EV)
    probes = np.geomspace(low, high, _PROBES)
    measured = _logarithm(probes, energy, total)

    def distance(reference: ReferenceMaterial) -> float:
        """An oblique curve is compared as Vaughan's law would have it at normal incidence."""
        gain = oblique_gain(angle)
        ratio = measured - _logarithm(probes, reference.energy * gain, reference.total * gain)
        return float(np.linalg.norm(ratio)) * _HANDICAPS.get(reference.name, 1.0)

    best, *others = sorted({each.name: each for each in allowed}.values(), key=distance)
    for second in others[:1]:
        if best.kind == second.kind != "air-exposed" and distance(second) < _NEARLY_AS_NEAR * distance(best):
            return best._replace(name=f"{best.name}/{second.name}")
    return best


def _logarithm(probes: Array, energy: Array, total: Array) -> Array:
    places = np.log(np.maximum(energy, 1e-3))
    return np.asarray(np.interp(np.log(probes), places, np.log(np.maximum(total, _LEAST_YIELD))))
