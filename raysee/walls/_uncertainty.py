"""What is not known of a wall, as pairs of walls that might be the true one. See docs/theory/bands.md."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.walls._change import STEPS, Change, Variant, slowness, variant_of, with_total
from raysee.walls._posterior import covariance_of, square_root
from raysee.walls._wall import Evidence, Wall

_SLOW_POWER = 0.53  # from 50 eV, a factor of two at 10 eV
_SLOW_SPREAD = 0.22  # between the measurements of copper at 10 eV
_ANGLE_UNCERTAINTY = 0.3  # in the logarithm of the yield, for a unit of cos θ
_ABOVE_POWER = 0.2
_FASTEST_RISE = 0.3
_RETURNED_FACTOR = 1.5
_TILT = 0.3
_LEAST_ENERGY_TO_MEASURE = 5.0
_FAR_OUTSIDE = 4.0
_CALIBRATED_REACH = 1.8  # standard deviations, from a calibrated wall's yield to an edge of its band
_BEYOND_THE_MODEL = 0.02  # in the level of a calibrated wall: what no parameter stands for

Vary: TypeAlias = Callable[[Change], Variant]

EDGE = Change(
    slow=_SLOW_POWER,
    slowest=2 * _SLOW_SPREAD,
    fast=_ABOVE_POWER,
    angle=_ANGLE_UNCERTAINTY,
    backscatter=np.log(_RETURNED_FACTOR),
    elastic=np.log(_RETURNED_FACTOR),
    tilt=_TILT,
)
"""How far the band reaches in these parameters, where a wall's evidence leaves them open."""


class UncertaintySource(NamedTuple):
    """One thing that is not known of a wall."""

    measurement: str  # that would settle it
    variants: tuple[Variant, ...]  # the extremes that it allows; or with `mixing`, small steps
    mixing: Array | None = None  # turns the steps' relative shifts into those of independent extremes


def uncertainty_sources(
    wall: Wall, energy: Array, angle: Array, yields: Array
) -> dict[str, UncertaintySource]:
    """Each thing that is not known of a wall. `yields` are its own, by `energy`, `angle` and channel."""
    table, evidence = wall.table, wall.evidence
    if evidence is None:
        return {}
    vary = partial(variant_of, evidence=evidence, energy=energy, angle=angle, yields=yields)
    if evidence.posterior:
        return {f"calibration {wall.identity}": _calibrated(covariance_of(wall), vary)}
    found = {
        "slow": _slow(table, evidence, energy, angle, yields),
        "fast": _fast(table, evidence, energy, angle, yields),
        "angle": _angle(evidence, vary),
        "spectrum": _spectrum(evidence, vary),
        "level": _level(evidence, vary),
        "facets": _facets(table, evidence, vary),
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


def calibration_warning(wall: Wall) -> str | None:
    """A warning, if a wall was fitted to coupons that no plausible wall explains."""
    if wall.evidence is None or not wall.evidence.unexplained:
        return None
    return (
        f"{wall.name} was fitted to {wall.evidence.unexplained}, which no plausible wall explains. "
        "Its yields may be far off. Check that geometry, and calibrate again."
    )


def _calibrated(covariance: Array, vary: Vary) -> UncertaintySource:
    """A calibration leaves its parameters correlated, so they are one source."""
    covariance = covariance + np.diag(Change(level=_BEYOND_THE_MODEL**2))
    is_open = np.diag(covariance) > 0
    mixing = _CALIBRATED_REACH * square_root(covariance[np.ix_(is_open, is_open)]).T / STEPS[is_open]
    steps = tuple(vary(Change(*step)) for step in np.diag(STEPS)[is_open])
    return UncertaintySource("measure a coupon like this structure, and calibrate again", steps, mixing)


def _either_way(vary: Vary, change: Change) -> tuple[Variant, Variant]:
    return vary(Change(*np.negative(change))), vary(change)


def _with_totals(energy: Array, yields: Array, totals: tuple[Array, Array]) -> tuple[Variant, ...]:
    return tuple(Variant(with_total(energy, yields, total)) for total in totals)


def _slow(
    table: EmissionTable, evidence: Evidence, energy: Array, angle: Array, yields: Array
) -> UncertaintySource | None:
    """The pair lies around the wall's own yield and, but for a law, around a typical wall's too."""
    first = min(evidence.lowest_energy, table.energy[-1])
    if first == 0:
        return None
    gap = (energy < first)[:, None]
    total = yields.sum(axis=-1)
    factor = slowness(first, energy) ** _SLOW_POWER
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
    return UncertaintySource(measurement, _with_totals(energy, yields, pair))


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
    return UncertaintySource(f"measure above {last:g} eV", _with_totals(energy, yields, pair))


def _angle(evidence: Evidence, vary: Vary) -> UncertaintySource | None:
    if evidence.angles is None:
        return None
    apart = {each: np.abs(np.subtract(evidence.angles, each)).min() for each in (60, 0, 80, 40)}
    wanted = next((each for each, gap in apart.items() if gap > 15), max(apart, key=apart.__getitem__))
    return UncertaintySource(f"measure at {wanted}°", _either_way(vary, Change(angle=EDGE.angle)))


def _spectrum(evidence: Evidence, vary: Vary) -> UncertaintySource | None:
    """Slower daughters and fewer that return, and the opposite."""
    assumed = evidence.assumed
    if "spectrum" not in assumed:
        return None
    change = Change(
        tilt=EDGE.tilt,
        backscatter=EDGE.backscatter * ("backscatter" in assumed),
        elastic=EDGE.elastic * ("elastic" in assumed),
    )
    return UncertaintySource("measure the energies of the emitted electrons", _either_way(vary, change))


def _level(evidence: Evidence, vary: Vary) -> UncertaintySource | None:
    if not evidence.level_error:
        return None
    change = Change(level=np.log1p(evidence.level_error))
    return UncertaintySource("measure a flat sample, from 5 eV up", _either_way(vary, change))


def _facets(table: EmissionTable, evidence: Evidence, vary: Vary) -> UncertaintySource | None:
    """Unless the user has said how much is mirrored, or the directions were traced on a structure."""
    if table.directions is None or evidence.mirror_is_known:
        return None
    rough = vary(Change(facets=np.inf))
    return UncertaintySource("measure how much is mirrored at 80°, below 100 eV", (rough,))
