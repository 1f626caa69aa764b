"""The reference materials that can complete a curve, and the blend of them that a curve is most like."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, suggestion
from raysee._core.types import Array
from raysee.emission._directions import cosine_shares
from raysee.emission._exits import normalised_shares
from raysee.emission._spectra import resampled, spectra_of
from raysee.emission._table import EmissionTable
from raysee.materials._names import shipped_name
from raysee.materials._spec import parse_spec
from raysee.walls._curve import Curve
from raysee.walls._daughters import LAW_ENERGIES, oblique_gain
from raysee.walls._shipped import TABLES, shipped_table
from raysee.walls.laws._furman_pivi import METALS, furman_pivi_wall, normal_yield
from raysee.walls.laws._vaughan import ECSS, vaughan_wall

KINDS = {"clean": "a clean surface", "air-exposed": "an air-exposed metal", "insulator": "an insulator"}
_KIND_OF_TABLE = {"dielectric": "clean", "air": "air-exposed", "conditioned": "air-exposed"}
_LAWS = {"furman-pivi": furman_pivi_wall, "vaughan": vaughan_wall}

_COMPARED_EV = (5.0, 3000.0)
_PROBES = 32
_LEAST_YIELD = 0.02
# Distances are RMS logarithmic ratios between two curves.
_LEVEL_WEIGHT = 0.5  # laboratories agree on a curve's shape better than on its level
_NOISE = 0.04  # a smaller distance tells nothing
_INSULATOR_DISTANCE = 0.25  # added in quadrature, so that one is chosen only where no metal comes near
_MOST_OF_A_KIND = 6
_MOST_NAMED = 3
_LEAST_WEIGHT = 0.1  # of a reference, beside that of the nearest
_LEAST_KIND_WEIGHT = 0.35
_HANDICAPS = {"furman-pivi-stainless-steel": 10.0}  # it backscatters 0.8, twice what any metal is seen to


class ReferenceMaterial(NamedTuple):
    """A wall that can complete a curve, with its total yield at normal incidence."""

    name: str
    kind: str
    energy: Array
    total: Array

    def table(self) -> EmissionTable:
        return _table(self.name)


class Blend(NamedTuple):
    """Reference materials and their shares, the largest first. It changes smoothly with the curve."""

    references: list[ReferenceMaterial]
    shares: Array

    @property
    def name(self) -> str:
        return "/".join(each.name for each in self.references)

    def share_of(self, kind: str) -> float:
        return float(self.shares @ [each.kind == kind for each in self.references])

    @property
    def in_words(self) -> str:
        kind = max(KINDS, key=self.share_of)
        surface = "mostly " * any(each.kind != kind for each in self.references) + KINDS[kind]
        if len(self.references) == 1:
            return f"{self.name} ({surface})"
        parts = [f"{max(share, 0.01):.0%} {each.name}" for each, share in zip(*self, strict=True)]
        if len(parts) > _MOST_NAMED + 1:
            parts[_MOST_NAMED:] = [f"{max(self.shares[_MOST_NAMED:].sum(), 0.01):.0%} others"]
        return f"{', '.join(parts[:-1])} and {parts[-1]} ({surface})"

    def table(self) -> EmissionTable:
        """The weighted mean of the references' tables, on the grid of the first."""
        first, *others = tables = [each.table() for each in self.references]
        if not others:
            return first
        each = [resampled(spectra_of(table), first.energy, first.angle) for table in tables]
        yields = np.array([share * spectra.yields for share, spectra in zip(self.shares, each, strict=True)])
        weights = yields[..., :2, None] + 1e-12
        quantiles = (weights * [spectra.quantiles for spectra in each]).sum(axis=0) / weights.sum(axis=0)
        directions = None
        if any(spectra.directions is not None for spectra in each):
            cosine = cosine_shares(first.yields.shape[:2])
            laws = [cosine if spectra.directions is None else spectra.directions for spectra in each]
            directions = normalised_shares((yields[..., None] * laws).sum(axis=0))
        return replace(
            first,
            name=self.name,
            yields=yields.sum(axis=0),
            quantiles=np.maximum.accumulate(quantiles.clip(0, 1), axis=-1),
            directions=directions,
            provenance={},
        )


@cache
def reference_materials() -> list[ReferenceMaterial]:
    """Every shipped simulation, clean or not, and the published laws of air-exposed metals."""
    import h5py  # it reads a curve in a fiftieth of the time that loading the table takes

    found = []
    for ending, kind in _KIND_OF_TABLE.items():
        for path in sorted(TABLES.glob(f"*-{ending}.nc")):
            with h5py.File(path, locking=False) as file:
                is_insulator = kind == "clean" and file.attrs.get("insulator", 0)
                curve = file["energy"][:], file["yields"][:, 0].sum(axis=-1)
            name = path.stem.removesuffix("-dielectric")
            found.append(ReferenceMaterial(name, "insulator" if is_insulator else kind, *curve))
    for metal in METALS:
        found.append(
            ReferenceMaterial(f"furman-pivi-{metal}", "air-exposed", LAW_ENERGIES, normal_yield(metal))
        )
    for metal in ECSS:
        table = _table(f"vaughan-{metal}")
        found.append(
            ReferenceMaterial(table.name, "air-exposed", table.energy, table.yields[:, 0].sum(axis=-1))
        )
    return found


@cache
def _table(name: str) -> EmissionTable:
    for law, wall in _LAWS.items():
        if name.startswith(law):
            return replace(wall(parse_spec(name.replace(f"{law}-", f"{law}:"))), name=name)
    return shipped_table(name if "-" in name else f"{name}-dielectric")


def _named(word: str) -> list[ReferenceMaterial]:
    """The references that a word of like= stands for: all for "auto", those of a kind, or one."""
    material, colon, rest = word.partition(":")
    wanted = ((shipped_name(material) or material) + colon + rest).lower().replace("_", "-")
    wanted = (
        wanted.replace(":state=", "-").replace(":", "-").removesuffix("-dielectric").removesuffix("-clean")
    )
    found = [each for each in reference_materials() if wanted in ("auto", each.kind, each.name.lower())]
    if not found:
        known = ["auto", "none", *KINDS, *(each.name for each in reference_materials())]
        raise RayseeError(f"No wall called {word!r} can complete a curve. {suggestion(word, known)}")
    return found


def blend_for(
    curve: Curve, like: str = "auto", unlike: Collection[str] = (), others: Sequence[Curve] = ()
) -> Blend:
    """The references nearest to a curve, each weighted by its nearness.

    The kind of surface is judged from the curve together with the `others` of its file, so that they all
    get the same.
    """
    barred = {each.name for word in unlike for each in _named(word)}
    allowed = {
        each.name: each for word in like.split("/") for each in _named(word) if each.name not in barred
    }
    if not allowed:
        raise RayseeError(f"like={like} and unlike={'/'.join(unlike)} leave no wall to complete the curve.")
    references = list(allowed.values())
    kinds = np.array([each.kind for each in references])
    squares = np.array([[_distance(each, one) ** 2 for one in references] for each in (curve, *others)])

    present = [kind for kind in KINDS if kind in kinds]
    kind_squares = np.array([squares[:, kinds == kind].min(axis=1).mean() for kind in present])
    if like == "auto":
        kind_squares += _INSULATOR_DISTANCE**2 * (np.array(present) == "insulator")
    shares = np.zeros(len(references))
    for kind, share in zip(present, _shares(kind_squares, _LEAST_KIND_WEIGHT), strict=True):
        shares[kinds == kind] = share * _shares(squares[0, kinds == kind], _LEAST_WEIGHT)
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    return Blend([references[index] for index in order], shares[order])


def _shares(squared_distances: Array, least_weight: float) -> Array:
    """Inverse-distance weights, less a floor, so that a reference fades out before it drops out."""
    weights = (squared_distances + _NOISE**2) ** -2.0
    first_left_out = np.sort(weights)[:-_MOST_OF_A_KIND].max(initial=0.0)
    floor = np.clip(first_left_out, least_weight * weights.max(), 0.999 * weights.max())
    kept = np.maximum(weights - floor, 0.0)
    return np.asarray(kept / kept.sum())


def _distance(curve: Curve, reference: ReferenceMaterial) -> float:
    """Evenly in ln E. An oblique curve is compared as Vaughan's law would have it at normal incidence."""
    low, high = np.clip(curve.energy[[0, -1]], *_COMPARED_EV)
    probes = np.geomspace(low, high, _PROBES)
    gain = oblique_gain(curve.angle)
    ratio = _logarithm(probes, curve.energy, curve.total)
    ratio -= _logarithm(probes, reference.energy * gain, reference.total * gain)
    return float(np.hypot(ratio.std(), _LEVEL_WEIGHT * ratio.mean())) * _HANDICAPS.get(reference.name, 1.0)


def _logarithm(probes: Array, energy: Array, total: Array) -> Array:
    nodes = np.log(np.maximum(energy, 1e-3))
    return np.asarray(np.interp(np.log(probes), nodes, np.log(np.maximum(total, _LEAST_YIELD))))
