"""What is not known of a wall, as pairs of walls that might be the true one. docs/bands.md has the reasons.

All of it is read from a table's provenance, so a table keeps its unknowns when it is stored.
"""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST, SLOW
from raysee.emission._table import EmissionTable
from raysee.emission._variant import UncertaintySource, Variant
from raysee.walls._daughters import MOST_RETURNED, most_daughters

_SIMULATED_WITHIN = 0.15
_INSULATOR_WITHIN = 0.4
_NO_CLOSER = 0.05
_CALIBRATED_FROM_EV = 100.0  # the flat model's, to measured yields
_SLOW_OFFSET, _SLOW_POWER = 5.0, 0.53  # from 50 eV, a factor of two at 10 eV
_SLOW_SPREAD = 0.22  # between the measurements of copper at 10 eV
_ANGLE_UNCERTAINTY = 0.3  # in the logarithm of the yield, for a unit of cos θ
_ABOVE_POWER = 0.2
_FASTEST_RISE = 0.3
_RETURNED_FACTOR = 1.5
_TILT = 0.3
_LEAST_ENERGY_TO_MEASURE = 5.0
_FAR_OUTSIDE = 4.0


class _Evidence(NamedTuple):
    """Where a wall rests on measurement, and how far from it the wall may lie even there."""

    lowest: float
    highest: float
    angles: Array | None  # None where the law of angle is not in doubt
    within: float


def has_uncertainty(table: EmissionTable) -> bool:
    return _evidence(table) is not None


def uncertainty_sources(
    table: EmissionTable, energy: Array, angle: Array, yields: Array
) -> dict[str, UncertaintySource]:
    """`yields` are the table's own, by `energy`, `angle` and channel."""
    evidence = _evidence(table)
    if evidence is None:
        return {}
    found = {
        "slow": _slow(table, evidence, energy, angle, yields),
        "fast": _fast(table, evidence, energy, angle, yields),
        "angle": _angle(table, evidence, energy, angle, yields),
        "spectrum": _spectrum(table, energy, yields),
        "level": _level(evidence, energy, yields),
        "facets": _facets(table, yields),
    }
    return {name: unknown for name, unknown in found.items() if unknown}


def distance_from_measurement(table: EmissionTable) -> float:
    """Relative. It is zero for a wall that was not simulated, and does not rest on one that was."""
    facts = table.provenance
    if "measured_within" in facts:
        return max(float(facts["measured_within"]), _NO_CLOSER)
    if "constants" not in facts:
        return 0.0
    return _INSULATOR_WITHIN if facts.get("insulator") else _SIMULATED_WITHIN


def extrapolation_warning(table: EmissionTable, energy: float) -> str | None:
    """A warning, if a law is asked for the yield far above the energies that it describes."""
    limit = float(table.provenance.get("holds_to_eV", np.inf))
    if energy <= _FAR_OUTSIDE * limit:
        return None
    return (
        f"{table.name} describes energies up to about {limit:g} eV, and never peaks. At {energy:g} eV its "
        f"yield of {table.total_yield(energy):.3g} is far too high. Keep to lower energies, or give a "
        "simulated wall or a measured curve."
    )


def _evidence(table: EmissionTable) -> _Evidence | None:
    """None for an ideal wall, and for a table that says nothing of its origin."""
    facts = table.provenance
    within = distance_from_measurement(table)
    if "holds_from_eV" in facts:
        reach = float(facts["holds_from_eV"]), float(facts.get("holds_to_eV", np.inf))
        return _Evidence(*reach, np.arange(float(facts.get("holds_to_degrees", 0)) + 1), within)
    if "known_energy" in facts:
        lowest, highest = map(float, str(facts["known_energy"]).split(":"))
        angles = np.array(str(facts.get("known_angle", 0)).split(","), float)
        return _Evidence(max(lowest, _CALIBRATED_FROM_EV if within else 0.0), highest, angles, within)
    return _Evidence(_CALIBRATED_FROM_EV, np.inf, None, within) if within else None


def _with_total(energy: Array, yields: Array, total: Array) -> Variant:
    """The same shares, as far as a wall can have them. Where there are none, the daughters are slow."""
    own = yields.sum(axis=-1)
    total = np.minimum(total, np.maximum(own, most_daughters(energy)[:, None]))
    varied = yields * (total / np.where(own > 0, own, 1.0))[..., None]
    return Variant(_bounded(varied, yields, total))


def _bounded(varied: Array, yields: Array, total: Array) -> Array:
    """A primary returns at most once. Slow daughters make up the `total`."""
    returned = varied[..., FAST] + varied[..., ELASTIC]
    most = np.minimum(np.maximum(yields[..., FAST] + yields[..., ELASTIC], MOST_RETURNED), total)
    varied = varied * np.minimum(most / np.maximum(returned, 1e-300), 1.0)[..., None]
    varied[..., SLOW] = np.maximum(total - varied[..., FAST] - varied[..., ELASTIC], 0.0)
    return np.asarray(varied)


def _scaled(energy: Array, yields: Array, factor: Array | float) -> tuple[Variant, ...]:
    total = yields.sum(axis=-1)
    return _with_total(energy, yields, total / factor), _with_total(energy, yields, total * factor)


def _slow(
    table: EmissionTable, evidence: _Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    """The pair lies around the wall's own yield and, but for a law, around a typical wall's too."""
    first = min(evidence.lowest, table.energy[-1])
    if first == 0:
        return None
    gap = (energy < first)[:, None]
    total = yields.sum(axis=-1)
    factor = np.maximum((first + _SLOW_OFFSET) / (energy[:, None] + _SLOW_OFFSET), 1.0) ** _SLOW_POWER
    at_first = table.total_yield(max(first, table.energy[0]), angle)
    is_law = "holds_from_eV" in table.provenance
    typical = np.where(gap & (not is_law or total == 0), at_first / factor, total)
    lower = np.minimum(total, typical)
    higher = np.maximum(total, typical)
    spread = np.clip((1 - higher) / 2, _SLOW_SPREAD / 2, _SLOW_SPREAD)  # at most half of what is absorbed
    room = np.minimum(higher, spread) * (1 - 1 / factor) * 2
    pair = lower / factor, higher + room
    start = _LEAST_ENERGY_TO_MEASURE
    measurement = (
        f"measure from {start:g} to {first:g} eV" if first >= 2 * start else f"measure below {first:g} eV"
    )
    return UncertaintySource(measurement, tuple(_with_total(energy, yields, each) for each in pair))


def _fast(
    table: EmissionTable, evidence: _Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    last = evidence.highest
    if last >= table.energy[-1]:
        return None
    beyond = np.maximum(energy[:, None] / last, 1.0)
    total = yields.sum(axis=-1)
    levelled = np.where(beyond > 1, table.total_yield(last, angle) * beyond**_FASTEST_RISE, total)
    pair = np.minimum(total, levelled) / beyond**_ABOVE_POWER, total * beyond**_ABOVE_POWER
    return UncertaintySource(
        f"measure above {last:g} eV", tuple(_with_total(energy, yields, each) for each in pair)
    )


def _angle(
    table: EmissionTable, evidence: _Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    if evidence.angles is None:
        return None
    cosine = np.cos(np.radians(angle))
    known = np.cos(np.radians(evidence.angles))
    distance = np.abs(cosine[:, None] - known).min(axis=1)
    apart = {each: np.abs(evidence.angles - each).min() for each in (60, 0, 80, 40)}
    wanted = next((each for each, gap in apart.items() if gap > 15), max(apart, key=apart.__getitem__))
    return UncertaintySource(
        f"measure at {wanted}°", _scaled(energy, yields, np.exp(_ANGLE_UNCERTAINTY * distance))
    )


def _spectrum(table: EmissionTable, energy: Array, yields: Array) -> UncertaintySource | None:
    """Slower daughters and fewer that return, and the opposite."""
    assumed = str(table.provenance.get("assumed", ""))
    if "spectrum" not in assumed:
        return None
    power = np.array([0, "backscatter" in assumed, "elastic" in assumed])
    return UncertaintySource(
        "measure the energies of the emitted electrons",
        tuple(
            Variant(
                _bounded(yields * _RETURNED_FACTOR ** (sign * power), yields, yields.sum(axis=-1)),
                tilt=sign * _TILT,
            )
            for sign in (-1.0, 1.0)
        ),
    )


def _level(evidence: _Evidence, energy: Array, yields: Array) -> UncertaintySource | None:
    if not evidence.within:
        return None
    return UncertaintySource(
        "measure a flat sample, from 5 eV up", _scaled(energy, yields, 1 + evidence.within)
    )


def _facets(table: EmissionTable, yields: Array) -> UncertaintySource | None:
    """Unless the user has said how much is mirrored, or the directions were traced on a structure."""
    facts = table.provenance
    if table.directions is None or "mirror" in facts or "incidence" in facts:
        return None
    return UncertaintySource(
        "measure how much is mirrored at 80°, below 100 eV", (Variant(yields, cosine_emission=True),)
    )
