"""What is not known of a wall, as pairs of walls that might be the true one. See docs/theory/bands.md."""

from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST, SLOW
from raysee.emission._table import EmissionTable
from raysee.walls._daughters import MOST_RETURNED, most_daughters
from raysee.walls._wall import Evidence, Wall

_SLOW_OFFSET, _SLOW_POWER = 5.0, 0.53  # from 50 eV, a factor of two at 10 eV
_SLOW_SPREAD = 0.22  # between the measurements of copper at 10 eV
_ANGLE_UNCERTAINTY = 0.3  # in the logarithm of the yield, for a unit of cos θ
_ABOVE_POWER = 0.2
_FASTEST_RISE = 0.3
_RETURNED_FACTOR = 1.5
_TILT = 0.3
_LEAST_ENERGY_TO_MEASURE = 5.0
_FAR_OUTSIDE = 4.0


class Variant(NamedTuple):
    """A wall that differs a little from a table, so that the same paths can score it."""

    yields: Array  # by energy, angle and channel
    tilt: float = 0.0  # the spectrum of slow daughters is the table's, times this power of their energy
    cosine_emission: bool = False  # all daughters leave by the cosine law


class UncertaintySource(NamedTuple):
    """One thing that is not known of a wall."""

    measurement: str  # that would settle it
    variants: tuple[Variant, ...]  # the extremes that it allows


def uncertainty_sources(
    wall: Wall, energy: Array, angle: Array, yields: Array
) -> dict[str, UncertaintySource]:
    """Each thing that is not known of a wall. `yields` are its own, by `energy`, `angle` and channel."""
    table, evidence = wall.table, wall.evidence
    if evidence is None:
        return {}
    found = {
        "slow": _slow(table, evidence, energy, angle, yields),
        "fast": _fast(table, evidence, energy, angle, yields),
        "angle": _angle(evidence, energy, angle, yields),
        "spectrum": _spectrum(evidence, yields),
        "level": _level(evidence, energy, yields),
        "facets": _facets(table, evidence, yields),
    }
    return {name: source for name, source in found.items() if source}


def extrapolation_warning(wall: Wall, energy: float) -> str | None:
    """A warning, if a law is asked for the yield far above the energies that it describes."""
    evidence = wall.evidence
    if evidence is None or not evidence.is_law or energy <= _FAR_OUTSIDE * evidence.highest_energy:
        return None
    return (
        f"{wall.name} describes energies up to about {evidence.highest_energy:g} eV, and never peaks. "
        f"At {energy:g} eV its yield of {wall.table.total_yield(energy):.3g} is far too high. "
        "Keep to lower energies, or give a simulated wall or a measured curve."
    )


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
    table: EmissionTable, evidence: Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    """The pair lies around the wall's own yield and, but for a law, around a typical wall's too."""
    first = min(evidence.lowest_energy, table.energy[-1])
    if first == 0:
        return None
    gap = (energy < first)[:, None]
    total = yields.sum(axis=-1)
    factor = np.maximum((first + _SLOW_OFFSET) / (energy[:, None] + _SLOW_OFFSET), 1.0) ** _SLOW_POWER
    at_first = table.total_yield(max(first, table.energy[0]), angle)
    typical = np.where(gap & (not evidence.is_law or total == 0), at_first / factor, total)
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
    table: EmissionTable, evidence: Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    last = evidence.highest_energy
    if last >= table.energy[-1]:
        return None
    beyond = np.maximum(energy[:, None] / last, 1.0)
    total = yields.sum(axis=-1)
    levelled = np.where(beyond > 1, table.total_yield(last, angle) * beyond**_FASTEST_RISE, total)
    pair = np.minimum(total, levelled) / beyond**_ABOVE_POWER, total * beyond**_ABOVE_POWER
    return UncertaintySource(
        f"measure above {last:g} eV", tuple(_with_total(energy, yields, each) for each in pair)
    )


def _angle(evidence: Evidence, energy: Array, angle: Array, yields: Array) -> UncertaintySource | None:
    if evidence.angles is None:
        return None
    cosine = np.cos(np.radians(angle))
    known = np.cos(np.radians(evidence.angles))
    distance = np.abs(cosine[:, None] - known).min(axis=1)
    apart = {each: np.abs(np.subtract(evidence.angles, each)).min() for each in (60, 0, 80, 40)}
    wanted = next((each for each, gap in apart.items() if gap > 15), max(apart, key=apart.__getitem__))
    return UncertaintySource(
        f"measure at {wanted}°", _scaled(energy, yields, np.exp(_ANGLE_UNCERTAINTY * distance))
    )


def _spectrum(evidence: Evidence, yields: Array) -> UncertaintySource | None:
    """Slower daughters and fewer that return, and the opposite."""
    assumed = evidence.assumed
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


def _level(evidence: Evidence, energy: Array, yields: Array) -> UncertaintySource | None:
    if not evidence.level_error:
        return None
    return UncertaintySource(
        "measure a flat sample, from 5 eV up", _scaled(energy, yields, 1 + evidence.level_error)
    )


def _facets(table: EmissionTable, evidence: Evidence, yields: Array) -> UncertaintySource | None:
    """Unless the user has said how much is mirrored, or the directions were traced on a structure."""
    if table.directions is None or evidence.mirror_is_known:
        return None
    return UncertaintySource(
        "measure how much is mirrored at 80°, below 100 eV", (Variant(yields, cosine_emission=True),)
    )
