"""Curves completed by another wall, which is scaled at each energy and angle to keep every measured point."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from raysee._core.types import Array
from raysee.emission._directions import MIRROR
from raysee.emission._exits import normalised_shares
from raysee.emission._lookup import ELASTIC, FAST, SLOW, on_grid
from raysee.emission._midpoints import with_midpoints
from raysee.emission._spectra import resampled, spectra_of
from raysee.emission._table import EmissionTable
from raysee.walls._curve import (
    ABOVE_POWERS,
    LIKE,
    Curve,
    Filling,
    along_energy,
    angle_nodes,
    energy_nodes,
    known_part,
    tilted,
)
from raysee.walls._daughters import Daughters, most_daughters
from raysee.walls.measured._references import Blend

_TINY = 1e-9
_SHALLOW_EV = 100.0
_SOFTENING = 0.6
_FADING_EV = 5.0


def completed_table(
    name: str,
    curves: Sequence[Curve],
    blend: Blend,
    filling: Filling,
    daughters: Daughters,
    given: Collection[str],
    provenance: dict[str, str | float],
) -> EmissionTable:
    """`given` names the fields of `daughters` that the user has set. The reference stands for the others."""
    curves = sorted(curves, key=lambda curve: curve.angle)
    reference = blend.table()
    nodes = with_midpoints(reference)
    energy = energy_nodes(name, curves, filling, nodes.energy)
    angle = angle_nodes(curves, nodes.angle)
    own = resampled(spectra_of(nodes), energy, angle)
    channels = _channel_yields(reference, energy, angle)
    mirrored = channels[..., ELASTIC] * (
        0.0 if own.directions is None else own.directions[..., ELASTIC, MIRROR]
    )
    model = np.maximum(channels.sum(axis=-1), _TINY)
    known = np.searchsorted(angle, [curve.angle for curve in curves])
    measured = _measured(curves, energy, model[:, known], filling, daughters, blend.share_of("air-exposed"))
    total = _at_all_angles(energy, angle, known, measured, model, mirrored)
    if filling.angle_law != LIKE:
        elastic = _elastic(
            curves, energy, angle, total, total * channels[..., ELASTIC] / model, daughters, given
        )
        total = _by_rule(energy, angle, known, np.stack([total, elastic]), filling)

    # No wall mirrors more than the smooth reference does, so a higher yield goes to the other daughters.
    kept = mirrored * np.minimum(total / model, 1.0)
    scale = (total - kept) / np.maximum(model - mirrored, _TINY)
    elastic = kept + scale * (channels[..., ELASTIC] - mirrored)
    elastic = _elastic(curves, energy, angle, total, elastic, daughters, given)
    fast = None if "backscatter" in given else scale * channels[..., FAST]
    table = daughters.table(
        name, energy, angle, total, provenance | known_part(curves, filling), elastic, fast
    )
    if "work_function" in given:
        own.quantiles[:, :, SLOW] = table.quantiles[:, :, SLOW]
    if own.directions is None:
        return replace(table, quantiles=own.quantiles)
    amounts = own.directions * (scale[..., None] * channels)[..., None]
    amounts[..., ELASTIC, MIRROR] = kept
    return replace(table, quantiles=own.quantiles, directions=normalised_shares(amounts))


def _channel_yields(reference: EmissionTable, energy: Array, angle: Array) -> Array:
    """Below its range the reference's first yields hold, and above it they decay."""
    inside = np.clip(energy, *reference.energy[[0, -1]])
    decay = np.maximum(energy / reference.energy[-1], 1.0) ** (ABOVE_POWERS["decay"] or 0.0)
    return np.asarray(reference.channel_yields(inside[:, None], angle) * decay[:, None, None])


def _measured(
    curves: Sequence[Curve],
    energy: Array,
    model: Array,
    filling: Filling,
    daughters: Daughters,
    in_air: float,
) -> Array:
    """The total yield by energy and curve. Beyond its ends a curve keeps its ratio to the reference.

    Below its first point, it keeps it to the curve that starts lowest. Air-exposed metals all reflect slow
    electrons about equally well, so for their share, `in_air`, the ratio fades to 1 on the way down.
    """
    total = np.column_stack([along_energy(curve, energy, filling, daughters)[0] for curve in curves])
    guide = np.ones(len(energy))
    for rank, index in enumerate(np.argsort([curve.energy[0] for curve in curves], kind="stable")):
        curve = curves[index]
        own = model[:, index]
        for rule, end, gap, shape in (
            (filling.below, 0, energy < curve.energy[0], own * guide),
            (filling.above, -1, energy > curve.energy[-1], own),
        ):
            if rule == LIKE:
                ratio = curve.total[end] / np.interp(curve.energy[end], energy, shape)
                share = np.minimum((energy + _FADING_EV) / (curve.energy[end] + _FADING_EV), 1.0)
                filled = shape * ratio ** (1 - in_air + in_air * share)
                most = most_daughters(energy) * max(curve.total[end] / most_daughters(curve.energy[end]), 1.0)
                total[gap, index] = np.minimum(filled, most)[gap]
        if rank == 0:
            guide = np.maximum(total[:, index] / own, _TINY)
    return total


def _at_all_angles(
    energy: Array, angle: Array, known: Array, measured: Array, model: Array, mirrored: Array
) -> Array:
    """The ratio to the reference is interpolated between the known angles, and held beyond them."""
    from scipy.interpolate import PchipInterpolator

    ratio = measured / model[:, known]
    nearest = np.clip(angle, *angle[known[[0, -1]]])
    if len(known) > 1:
        with np.errstate(over="ignore"):  # slopes near zero
            ratio = PchipInterpolator(angle[known], ratio, axis=1)(nearest)
    ratio = _softened(energy, ratio, _sway(angle) / _sway(nearest))
    gained = np.maximum(mirrored - mirrored[:, known[-1:]], 0.0) * (angle > nearest)
    total = ratio * model - np.maximum(ratio - 1, 0.0) * gained
    total = np.clip(total, 0.0, np.maximum(most_daughters(energy), measured.max(axis=1))[:, None])
    total[:, known] = np.maximum(measured, 0.0)  # a cubic can round to just below zero
    return np.asarray(total)


def _sway(angle: Array) -> Array:
    """How much a primary's range sways the yield. One that grazes stays near the surface in any solid."""
    return np.asarray(1 - _SOFTENING * (1 - np.cos(np.radians(angle))))


def _softened(energy: Array, ratio: Array, power: Array) -> Array:
    """Raise to a power the change of `ratio` beyond the shallow energies, which the range causes."""
    shallow = ratio[np.minimum(np.arange(len(energy)), np.searchsorted(energy, _SHALLOW_EV))] + _TINY
    return np.asarray(ratio * np.clip(ratio / shallow, 1 / 3, 3) ** (power - 1))


def _by_rule(energy: Array, angle: Array, known: Array, parts: Array, filling: Filling) -> Array:
    """The total yield, with the user's law beyond the known angles."""
    nearest = np.clip(np.arange(len(angle)), known[0], known[-1])
    columns = [
        tilted(energy, parts[..., i], angle[i], a, filling)[0] for i, a in zip(nearest, angle, strict=True)
    ]
    return np.column_stack(columns).clip(0.0)


def _elastic(
    curves: Sequence[Curve],
    energy: Array,
    angle: Array,
    total: Array,
    of_reference: Array,
    daughters: Daughters,
    given: Collection[str],
) -> Array:
    """A file's own elastic part comes first, then the settings, then the reference's."""
    known = np.array([curve.angle for curve in curves])
    nearest = on_grid(total, (energy, angle), (energy, np.clip(angle, known[0], known[-1])))
    elastic = (
        nearest * daughters.elastic_share(energy)[:, None] if "elastic_energy" in given else of_reference
    )
    if "backscatter" in given:
        elastic = total * daughters.within_backscatter(energy[:, None], elastic / np.maximum(total, _TINY))
    if any(curve.elastic is None for curve in curves):
        return elastic
    shares = np.column_stack([curve.elastic_share(energy) for curve in curves])
    inside = (energy >= max(c.energy[0] for c in curves)) & (energy <= min(c.energy[-1] for c in curves))
    return np.where(inside[:, None], nearest * on_grid(shares, (energy, known), (energy, angle)), elastic)
