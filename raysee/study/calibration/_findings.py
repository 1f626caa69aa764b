"""What a calibration settled of its wall, and which further measurement would settle most."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from raysee._core.types import Array
from raysee.emission._lookup import ELASTIC, FAST
from raysee.geometry._make import make_surface
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._coupon import SMALL_YIELD, Errors, whitening
from raysee.study.calibration._fit import Fit
from raysee.study.calibration._model import slopes_of, steps
from raysee.trace._sources import Beam
from raysee.trace.methods.walk._replay import Replay
from raysee.trace.scene._scene import Scene, build_scene
from raysee.walls._change import Change, Variant, variant_of

_SETTLED = 0.6  # of the prior's deviation
_REPLAYED = 1024  # primaries
_POINTS = 6
_USUAL_EV = (50.0, 1000.0)
_SLOW_EV = (5.0, 50.0)
_OBLIQUE = 60.0
_NEAR_DEGREES = 15.0
_STRUCTURES = {
    "holes twice as deep as wide": partial(make_surface, "holes", radius=0.4, depth=1.6, pitch=1, sides=16),
    "triangular grooves of 40°": partial(
        make_surface, "grooves", profile="triangular", width=1, opening_angle=40
    ),
    "cones five radii tall": partial(make_surface, "cones", radius=0.5, height=2.5, pitch=1, sides=16),
    "rectangular grooves four times as deep as wide": partial(
        make_surface, "grooves", width=1, depth=4, pitch=1.1
    ),
}


class Quantity(NamedTuple):
    """One property of the flat wall."""

    name: str
    before: float
    after: float
    error: float  # the standard deviation that is left
    is_settled: bool


def quantities(fit: Fit, start: ChangedWall) -> list[Quantity]:
    """Those that the prior left open."""
    is_open = fit.prior.is_open
    found = {}
    for name, energy, angle, read in _readings(start):
        energies = np.array([energy])
        (before,) = map(read, _variants(start, energies, angle, [start.change]), [start.change])
        values = list(
            map(
                read,
                _variants(fit.anchor, energies, angle, list(steps(is_open))),
                fit.change + steps(is_open),
            )
        )
        slopes = slopes_of(np.array(values)[:, None], is_open)[0]
        prior = fit.width * np.sqrt(slopes @ fit.prior.covariance @ slopes)
        error = np.sqrt(slopes @ fit.covariance @ slopes)
        if prior > 1e-9:
            found[name] = Quantity(
                name, float(before), float(values[0]), error, bool(error < _SETTLED * prior)
            )
    return list(found.values())


def _readings(start: ChangedWall) -> Iterator[tuple[str, float, float, Callable[[Variant, Array], float]]]:
    """The name of each quantity, its energy and angle, and how to read it off a wall and its change."""
    slowest, slow, middle = np.clip([5, 30, 300], *start.start.energy[[0, -1]])
    for energy, angle in ((slowest, 0), (slow, 0), (middle, 0), (middle, 60), (middle, 80)):
        name = f"yield at {energy:.3g} eV" + f" and {angle}°" * bool(angle)
        yield name, energy, angle, lambda wall, _: wall.yields.sum()
    yield (
        f"backscatter at {middle:.3g} eV",
        middle,
        0,
        lambda wall, _: wall.yields[..., [FAST, ELASTIC]].sum(),
    )
    yield f"elastic yield at {slow:.3g} eV", slow, 0, lambda wall, _: wall.yields[..., ELASTIC].sum()
    yield "tilt of the slow spectrum", middle, 0, lambda _, change: Change(*change).tilt
    yield (
        "share that leaves as from a rough wall",
        middle,
        0,
        lambda _, change: 1 - np.exp(-Change(*change).facets),
    )


def _variants(wall: ChangedWall, energy: Array, angle: float, changes: list[Array]) -> list[Variant]:
    angles = np.array([angle], float)
    yields = wall.table.channel_yields(energy[:, None], angles)
    return [variant_of(Change(*change), wall.evidence, energy, angles, yields) for change in changes]


def next_measurement(fit: Fit, errors: Errors) -> str:
    """A sentence on the measurement that would most narrow the band of a few usual structures."""
    wall = fit.anchor
    is_open = fit.prior.is_open
    ends = wall.start.energy[[0, -1]]
    usual, slow = (np.unique(np.geomspace(*span, _POINTS).clip(*ends)) for span in (_USUAL_EV, _SLOW_EV))

    def structured(scene: Scene, angle: float) -> tuple[Array, Array]:
        replay = Replay(scene, wall.wall, Beam(tuple(usual.tolist()), angle, 0.0), _REPLAYED, seed=0)
        yields = replay.yields(wall.evidence, [Change(*step) for step in steps(is_open)])
        return usual, slopes_of(np.log(yields + SMALL_YIELD), is_open)

    def flat(energy: Array, angle: float) -> tuple[Array, Array]:
        yields = [
            each.yields.sum(axis=(1, 2)) for each in _variants(wall, energy, angle, list(steps(is_open)))
        ]
        return energy, slopes_of(np.log(np.array(yields) + SMALL_YIELD), is_open)

    candidates = {name: structured(_scene(name), 0.0) for name in _STRUCTURES}
    targets = np.vstack([slopes for _, slopes in candidates.values()])
    candidates["a flat sample"] = flat(usual, 0.0)
    candidates[f"a flat sample at {_OBLIQUE:g}°"] = flat(usual, _OBLIQUE)
    candidates[f"a flat sample from {slow[0]:g} to {slow[-1]:g} eV"] = flat(slow, 0.0)
    for coupon in (model.coupon for model in fit.models):
        if not coupon.is_flat and np.abs(coupon.angle - _OBLIQUE).min() > _NEAR_DEGREES:
            candidates[f"{coupon.scene.surface.name} at {_OBLIQUE:g}°"] = structured(coupon.scene, _OBLIQUE)

    def spread(covariance: Array) -> float:
        return float(np.sqrt(np.mean(((targets @ covariance) * targets).sum(axis=1))))

    def spread_after(name: str) -> float:
        energy, slopes = candidates[name]
        slopes = whitening(energy, 0 * energy, np.full(len(energy), errors.point), errors.scale) @ slopes
        return spread(np.linalg.inv(np.linalg.inv(fit.covariance) + slopes.T @ slopes))

    best = min(candidates, key=spread_after)
    return (
        f"To narrow the band most, measure {best}. The wall's standard error on usual structures would fall "
        f"from {spread(fit.covariance):.1%} to {spread_after(best):.1%}."
    )


@cache
def _scene(name: str) -> Scene:
    return build_scene(_STRUCTURES[name](unit="mm"), "periodic", "solid")
