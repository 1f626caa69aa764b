"""From yield curves at a few angles to a whole table. Every given point becomes a node."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from raysee._core.errors import warn
from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.walls._daughters import LAW_ANGLES, LAW_ENERGIES, Daughters, oblique_gain
from raysee.walls._options import WallOptions

LIKE = "like"
"""The rule by which a gap is filled from another wall."""

BELOW_RULES = {
    LIKE: "follows {}, scaled to meet the first point",
    "linear": "falls in a straight line to none at 0 eV",
    "hold": "holds its first value, but is at most 1 at 0 eV",
    "absorb": "is none",
}
ABOVE_POWERS = {"refuse": None, "hold": 0.0, "decay": -0.35}  # the last is the tail of Vaughan's law
_HIGHEST_FILLED = 1e5


def _versine(angle: float) -> float:
    return float(1 - np.cos(np.radians(angle)))


ANGLE_LAWS: dict[str, Callable[[float], tuple[float, float]]] = {
    "vaughan": lambda angle: (float(oblique_gain(angle)),) * 2,
    "ecloud": lambda angle: (float(np.exp(0.5 * _versine(angle))), 1 + 0.7 * _versine(angle)),
    "none": lambda angle: (1.0, 1.0),
}
"""The factors by which an angle stretches the inelastic yield, and its axis of energy."""


class Curve(NamedTuple):
    """The total yield at one angle over rising energies, with its elastic part and its error where known."""

    angle: float
    energy: Array
    total: Array
    elastic: Array | None = None
    error: Array | None = None  # the absolute standard error of each total

    def elastic_share(self, energy: Array) -> Array:
        assert self.elastic is not None
        share = self.elastic / np.where(self.total > 0, self.total, 1.0)
        return np.asarray(np.interp(energy, self.energy, np.minimum(share, 1.0)))


@dataclass(frozen=True)
class Filling:
    """The rules for what lies beyond the curves."""

    angle_law: str = "vaughan"
    below: str = "linear"
    above: str = "refuse"

    @classmethod
    def from_options(cls, options: WallOptions, like: str | None) -> Self:
        """Only a curve that is given a `like` goes on above its last point unasked."""
        usual = cls() if like == "none" else cls(LIKE, LIKE, cls.above if like is None else LIKE)
        more = [] if like == "none" else [LIKE]
        return cls(
            options.choice("angle_law", usual.angle_law, [*more, *ANGLE_LAWS]),
            options.choice("below", usual.below, [*more, *(rule for rule in BELOW_RULES if rule != LIKE)]),
            options.choice("above", usual.above, [*more, *ABOVE_POWERS]),
        )


def curve_table(
    name: str,
    curves: Sequence[Curve],
    filling: Filling,
    daughters: Daughters,
    provenance: dict[str, str | float],
) -> EmissionTable:
    """The table with every gap filled by rule."""
    from scipy.interpolate import PchipInterpolator

    curves = sorted(curves, key=lambda curve: curve.angle)
    energy = energy_nodes(name, curves, filling, LAW_ENERGIES[1::3])
    angle = angle_nodes(curves, LAW_ANGLES)
    known = np.array([curve.angle for curve in curves])
    parts = np.stack([along_energy(curve, energy, filling, daughters) for curve in curves])
    between = PchipInterpolator(known, parts) if len(curves) > 1 else lambda _: parts[0]
    nearest = np.clip(angle, known[0], known[-1])
    columns = [tilted(energy, between(a), a, b, filling) for a, b in zip(nearest, angle, strict=True)]
    total, elastic = np.maximum(np.stack(columns, axis=-1), 0.0)
    return daughters.table(name, energy, angle, total, provenance | known_part(curves, filling), elastic)


def known_part(curves: Sequence[Curve], filling: Filling) -> dict[str, str | float]:
    """For a provenance: which part of a table rests on the curves."""
    lowest = min(c.energy[0] for c in curves)
    highest = min(c.energy[-1] for c in curves)
    provenance: dict[str, str | float] = {
        "below_rule": filling.below,
        "known_energy": f"{float(lowest)}:{float(highest)}",
        "known_angle": ",".join(str(float(curve.angle)) for curve in curves),
    }
    if all(curve.elastic is not None for curve in curves):
        provenance["assumed"] = "backscatter, spectrum"
    return provenance


def angle_nodes(curves: Sequence[Curve], others: Array) -> Array:
    """The angles of a table: those of the curves, and the others that lie clear of them."""
    known = np.array([curve.angle for curve in curves])
    return np.union1d(known, [a for a in others if a in (0, 90) or np.abs(known - a).min() > 0.5])


def energy_nodes(name: str, curves: Sequence[Curve], filling: Filling, others: Array) -> Array:
    """The curves' own energies, and enough others for the daughters' spectra to change smoothly."""
    given = np.unique(np.concatenate([curve.energy for curve in curves]))
    lowest = given[0] if filling.below == "absorb" else 0.0
    highest = max(given[-1], _HIGHEST_FILLED)
    if filling.above == "refuse":
        shortest = min(curves, key=lambda curve: float(curve.energy[-1]))
        highest = shortest.energy[-1]
        if highest < given[-1]:
            warn(
                f"{name}: the curve at {shortest.angle:g}° ends at {highest:g} eV, so the wall ends there. "
                "To use the longer curves in full, add :above=decay or :above=hold."
            )
    spare = np.concatenate([others, np.geomspace(1e4, _HIGHEST_FILLED, 9)])
    crowded = np.searchsorted(given, spare * 0.95) < np.searchsorted(given, spare * 1.05)
    nodes = np.concatenate([given, spare[~crowded], [0.0, 50.0, 100.0, highest]])
    return np.unique(nodes[(nodes >= lowest) & (nodes <= highest)])


def along_energy(curve: Curve, energy: Array, filling: Filling, daughters: Daughters) -> Array:
    """The total yield and its elastic part at every node. Gaps left to another wall hold the end values."""
    from scipy.interpolate import PchipInterpolator

    first = curve.energy[0]
    last = curve.energy[-1]
    with np.errstate(over="ignore"):  # slopes near zero
        total = PchipInterpolator(curve.energy, curve.total)(np.clip(energy, first, last))
    total[energy > last] *= (energy[energy > last] / last) ** (ABOVE_POWERS.get(filling.above) or 0.0)
    if filling.below != LIKE:
        total[energy < first] = filled_below(energy[energy < first], first, curve.total[0], filling.below)
    return np.stack([total, total * (daughters if curve.elastic is None else curve).elastic_share(energy)])


def filled_below(energy: Array, first: float, first_yield: float, rule: str) -> Array:
    """The yield at energies below the first that is known, by one of `BELOW_RULES`."""
    at_ends = {"linear": (0, first_yield), "hold": (min(first_yield, 1.0), first_yield), "absorb": (0, 0)}
    return np.asarray(np.interp(energy, (0.0, first), at_ends[rule]))


def tilted(energy: Array, parts: Array, known: float, angle: float, filling: Filling) -> Array:
    """Carry the yields from a `known` angle to another. Elastic reflection does not grow with the angle."""
    total, elastic = parts
    law = ANGLE_LAWS[filling.angle_law]
    gain, stretch = np.divide(law(angle), law(known))
    return np.stack([elastic + gain * np.interp(energy / stretch, energy, total - elastic), elastic])
