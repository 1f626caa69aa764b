"""A Wall: a table, with all else that the physics may ask about it."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from raysee.emission._table import EmissionTable

if TYPE_CHECKING:
    from raysee.materials._material import Material

_SIMULATED_WITHIN = 0.25
_INSULATOR_WITHIN = 0.4
_FILMED_WITHIN = 0.5  # under the films of `state=`, which were fitted to copper alone
_LEAST_LEVEL_ERROR = 0.05
_CALIBRATED_FROM_EV = 100.0  # the flat model's, to measured yields


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a wall's yield rests on. Its band follows from this."""

    lowest_energy: float
    highest_energy: float = math.inf
    angles: tuple[float, ...] | None = None  # at which the yield is known; None for all
    level_error: float  # relative: how far from measurement the wall may lie, even there
    is_law: bool = False
    assumed: tuple[str, ...]  # which of "backscatter", "elastic" and "spectrum" have no source
    mirror_is_known: bool
    posterior: str = ""  # what a calibration left open, as `_posterior.py` writes it
    unexplained: str = ""  # the coupons of that calibration which no plausible wall explains


@dataclass(frozen=True, eq=False, kw_only=True)
class Wall:
    """Walls are equal if they have the same name and identity."""

    table: EmissionTable = field(repr=False)
    evidence: Evidence | None  # None for an ideal wall, and for a table that says nothing of its origin
    solid: Material | str | None  # whose collisions made the table
    is_modified: bool  # the table was changed since, so transport would give another yield
    is_ideal: bool  # it has no depth, so no feature is too thin for it
    is_insulator: bool
    reference_material: str | None  # that filled a curve's gaps, or that a calibration named
    spread_nm: tuple[tuple[float, float], ...]  # pairs of an energy and how far electrons get; may be empty

    @classmethod
    def of(cls, table: EmissionTable) -> Wall:
        """The one place that reads a table's provenance, which is the form in which these are stored."""
        return cls(
            table=table,
            evidence=_evidence(table.provenance),
            solid=table.solid,
            is_modified=table.is_modified,
            is_ideal=bool(table.provenance.get("ideal")),
            is_insulator=bool(table.provenance.get("insulator")),
            reference_material=str(table.provenance.get("stand_in") or table.provenance.get("like", ""))
            or None,
            spread_nm=_pairs(str(table.provenance.get("spread_nm", ""))),
        )

    @property
    def name(self) -> str:
        return self.table.name

    @cached_property
    def identity(self) -> str:
        """Equal for walls that give the same yields, bands and warnings, and for no others."""
        solid = self.solid if isinstance(self.solid, str | None) else self.solid.model_dump_json()
        content = self.table.fingerprint + repr(replace(self, solid=solid))
        return hashlib.sha256(content.encode()).hexdigest()

    @cached_property
    def with_cosine_emission(self) -> Wall:
        """The same wall, but that every electron leaves it by the cosine law."""
        if self.table.directions is None:
            return self
        return replace(self, table=replace(self.table, directions=None))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Wall) and (self.name, self.identity) == (other.name, other.identity)

    def __hash__(self) -> int:
        return hash(self.identity)


def level_error(provenance: Mapping[str, str | float]) -> float:
    """How far a wall may lie from measurement. It is zero unless the wall rests on a simulation."""
    if "measured_within" in provenance:
        return max(float(provenance["measured_within"]), _LEAST_LEVEL_ERROR)
    if "constants" not in provenance:
        return 0.0
    if "state" in provenance:
        return _FILMED_WITHIN
    return _INSULATOR_WITHIN if provenance.get("insulator") else _SIMULATED_WITHIN


def _pairs(text: str) -> tuple[tuple[float, float], ...]:
    """From "1:2,3:4"."""
    pairs = (pair.partition(":") for pair in text.split(",") if pair)
    return tuple((float(first), float(second)) for first, _, second in pairs)


def _evidence(provenance: Mapping[str, str | float]) -> Evidence | None:
    assumed = str(provenance.get("assumed", ""))
    simulated = Evidence(
        lowest_energy=_CALIBRATED_FROM_EV,
        level_error=level_error(provenance),
        assumed=tuple(part for part in ("backscatter", "elastic", "spectrum") if part in assumed),
        mirror_is_known="mirror" in provenance or "incidence" in provenance,  # set, or traced on a structure
        posterior=str(provenance.get("posterior", "")),
        unexplained=str(provenance.get("unexplained", "")),
    )
    if "holds_from_eV" in provenance:
        return replace(
            simulated,
            lowest_energy=float(provenance["holds_from_eV"]),
            highest_energy=float(provenance.get("holds_to_eV", math.inf)),
            angles=tuple(map(float, range(math.ceil(float(provenance.get("holds_to_degrees", 0))) + 1))),
            is_law=True,
        )
    if "known_energy" in provenance:
        lowest, highest = map(float, str(provenance["known_energy"]).split(":"))
        return replace(
            simulated,
            lowest_energy=max(lowest, _CALIBRATED_FROM_EV) if simulated.level_error else lowest,
            highest_energy=highest,
            angles=tuple(map(float, str(provenance.get("known_angle", 0)).split(","))),
        )
    return simulated if simulated.level_error else None
