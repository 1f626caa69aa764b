"""How far mirror sides move an oblique beam's yield from that of the endless wall.

A mirror turns electrons round, so in a sample that leans one way they meet one that leans the other. On the
endless wall they would keep their direction. A short trial lets them: one that leaves by a side comes in by
the opposite one, at a point of about the same height that is known to be vacuum.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee._core.warnings import collected_warnings
from raysee.run._beams import Beams
from raysee.run._case import make_case
from raysee.run._dataset import to_dataset
from raysee.run._plan import MethodChoice, Plan, make_plan
from raysee.run._settings import Settings
from raysee.run._trace import trace
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._cell import PERIODIC, RIM
from raysee.trace.scene._scene import Scene

_PRIMARIES = 32_768
_SCOUTS = 8192
_LEAST_BIAS = 0.015  # relative
_SIGNIFICANT = 2.5  # in standard errors
_SIDES = ((0, -1), (0, 1), (1, -1), (1, 1))
_STEEPEST = 80.0  # degrees. A flatter beam crosses the cell so often that the trial would take long
_STRAGGLERS = 8
_MOST_FLIGHTS_EACH = 100
_ON_SIDE = 1e-7
_NEIGHBOURS = 4  # to choose among, or a level flight would come in at the same point for ever


def mirror_bias_warning(plan: Plan) -> str | None:
    """A sentence on the directions that mirror sides bias, judged at the middle energy."""
    scene = plan.scene
    beams = plan.case.beams
    if scene.boundary != "mirror" or beams.angle[0] == DIFFUSE or not beams.angle.any():
        return None
    energy = np.sort(beams.energy)[[len(beams.energy) // 2]]
    angle = np.unique(np.minimum(beams.angle[beams.angle > 0], _STEEPEST))
    settings = Settings(method="walk", primaries=_PRIMARIES, seed=plan.case.settings.seed)
    case = replace(plan.case, beams=Beams(energy, angle, beams.azimuth), settings=settings)
    by_walk = {energy.item(): MethodChoice("walk")}
    trial = replace(plan, case=case, choices=dict.fromkeys(case.beams.directions, by_walk))
    try:
        with collected_warnings():
            mirrored = _traced(trial)
            endless = _traced(replace(trial, scene=_endless(scene, case.beams.size)))
    except RayseeError:  # a runaway, which the run itself will report; or sides too unlike to join
        return None
    gap = mirrored["total_yield"] - endless["total_yield"]
    is_real = abs(gap) > _SIGNIFICANT * np.hypot(mirrored["stderr"], endless["stderr"])
    bias = (gap / endless["total_yield"]).where(is_real).fillna(0).values[0]
    cases = [
        f"{bias[worst, column]:+.0%} at {angle[worst]:g}° and azimuth {beams.azimuth[column]:g}°"
        for column, worst in enumerate(np.abs(bias).argmax(axis=0))
        if abs(bias[worst, column]) > _LEAST_BIAS
    ]
    if not cases:
        return None
    return (
        "mirror sides turn electrons round. If the sample is cut from a wider wall, its yield is off "
        f"by about {', '.join(cases)} (at the worst angles). Use a wider sample or a periodic cell."
    )


def _traced(plan: Plan) -> xr.Dataset:
    return to_dataset(plan, trace(plan, threads=1))


def _endless(scene: Scene, beams: int) -> Scene:
    cell = scene.cell._replace(half=(*scene.cell.beam_half, scene.cell.half[2]))
    openings = _openings(replace(scene, cell=cell))
    random = np.random.default_rng(0)
    flights_left = _MOST_FLIGHTS_EACH * _PRIMARIES * beams

    def cast(origins: Array, directions: Array, reach: Array) -> Hits:
        nonlocal flights_left
        if (flights_left := flights_left - len(origins)) < 0:
            raise RayseeError("The trial does not end.")
        if len(origins) < _STRAGGLERS and np.abs(directions[:, 2]).max() < 0.01:  # they might never land
            directions[:, 2] = np.copysign(0.1, directions[:, 2])
        for (axis, sign), points in zip(_SIDES, openings, strict=True):
            entering = np.flatnonzero(_on_side(scene, origins, axis, sign))
            if len(points) and len(entering):
                nearest = np.searchsorted(points[:, 2], origins[entering, 2])
                near = np.clip(
                    nearest + random.integers(-_NEIGHBOURS, _NEIGHBOURS, len(nearest)), 0, len(points) - 1
                )
                origins[entering] = points[near]
                reach[entering] = _to_rim(scene, points[near], directions[entering])
        return scene.cast(origins, directions, reach)

    return replace(scene, cell=cell._replace(sides=PERIODIC), cast=cast)


def _openings(scene: Scene) -> list[Array]:
    """For each side, by rising height, points at which electrons of a diffuse flux were seen to cross it."""
    seen: list[Array] = []

    def cast(origins: Array, directions: Array, reach: Array) -> Hits:
        seen.append(origins[(np.abs(origins[:, :2]) >= np.array(scene.cell.half[:2]) - _ON_SIDE).any(axis=1)])
        return scene.cast(origins, directions, reach)

    scouts = make_case(scene.surface, "constant:0.9", energy=1, angle=DIFFUSE, primaries=_SCOUTS)
    trace(make_plan(scouts, replace(scene, cast=cast)), threads=1)
    points = np.concatenate(seen)
    points = points[np.argsort(points[:, 2])]
    return [points[_on_side(scene, points, axis, sign)] for axis, sign in _SIDES]


def _on_side(scene: Scene, points: Array, axis: int, sign: int) -> Array:
    return np.asarray(sign * points[:, axis] >= scene.cell.beam_half[axis] - _ON_SIDE)


def _to_rim(scene: Scene, origins: Array, directions: Array) -> Array:
    rim = np.copysign(np.add(scene.cell.beam_half, RIM), directions[:, :2])
    with np.errstate(divide="ignore"):
        return np.asarray(((rim - origins[:, :2]) / directions[:, :2]).min(axis=1))
