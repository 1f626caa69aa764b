"""Warnings of the mistakes that spoil a yield without a sign."""

from dataclasses import replace
from itertools import product

import numpy as np

from raysee._core.errors import warn
from raysee._core.values import DIFFUSE
from raysee.geometry._cell import opposite_faces_match
from raysee.geometry.readers._frames import axis_before_turn
from raysee.run._case import Job
from raysee.run._thin_features import thin_feature_error, why_transport_unavailable
from raysee.run.checks._fields import field_warnings
from raysee.run.checks._mirror import mirror_bias_warning
from raysee.run.checks._orientation import better_up
from raysee.trace._parts import part_walls
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import first_hits
from raysee.trace.scene._scene import Scene

_MOSTLY = 0.5
_WORTH_A_WARNING = 0.03  # of a table's error
_MEDIAN_DIFFUSE_ANGLE = 45.0


def warn_of_mistakes(scene: Scene, job: Job) -> None:
    """Warn where the surface, as it is placed, is unlikely to be the wall that the user means."""
    for mistake in setup_warnings(scene, job):
        warn(mistake)


def setup_warnings(scene: Scene, job: Job) -> list[str]:
    angles = [_MEDIAN_DIFFUSE_ANGLE if a == DIFFUSE else min(a, GRAZING) for a in job.angle.tolist()]
    azimuth = float(job.azimuth[0])
    faces_away = _faces_away(scene)
    found = [
        faces_away or _sees_the_floor(scene, min(angles), azimuth),
        _sees_the_edge(scene, max(angles), azimuth),
        mirror_bias_warning(scene, job),
        _has_a_seam(scene),
        None if faces_away else _is_too_thin(scene, job),
        *field_warnings(scene, job),
    ]
    return [f"{scene.surface.name}: {mistake}" for mistake in found if mistake] + _charges(job)


def _charges(job: Job) -> list[str]:
    names = [
        table.name
        for table in job.tables
        if table.provenance.get("insulator") or table.name.startswith("linear:")
    ]
    return [
        f"{name} is an insulator. Charging is not modelled: this is its uncharged yield."
        for name in dict.fromkeys(names)
    ]


def _faces_away(scene: Scene) -> str | None:
    if (axis := better_up(scene)) is None:
        return None
    way, sight = ("down", "back") if axis == "-z" else (f"along {axis}", "side")
    fix = axis_before_turn(axis, scene.surface.provenance.get("up", "z"))
    return f"the structure seems to face {way}, so the beam sees its {sight}. If so, give --up {fix}."


def _sees_the_floor(scene: Scene, angle: float, azimuth: float) -> str | None:
    share = first_hits(scene, angle, azimuth).on_floor.mean()
    if share <= _MOSTLY:
        return None
    fate = "lands on the flat floor" if scene.floor == "solid" else "leaves by the open floor"
    return (
        f"at {angle:g}°, {share:.0%} of the beam misses every triangle and {fate}. "
        "If that is not meant, give a smaller --cell or a deeper sample, or check --up."
    )


def _sees_the_edge(scene: Scene, angle: float, azimuth: float) -> str | None:
    if scene.boundary == "periodic":
        return None
    share = first_hits(scene, angle, azimuth).crossed_a_side.mean()
    if share <= _MOSTLY or (scene.boundary == "mirror" and opposite_faces_match(scene.surface)):
        return None
    sequel = "and goes on in its mirror image" if scene.boundary == "mirror" else "and leaves by the side"
    return (
        f"at {angle:g}°, {share:.0%} of the beam reaches the edge of the non-periodic sample before it "
        f"strikes, {sequel}. Use a wider sample or a periodic cell."
    )


def _has_a_seam(scene: Scene) -> str | None:
    if scene.boundary != "periodic" or opposite_faces_match(scene.surface):
        return None
    return (
        "its opposite sides do not match, so periodic sides leave a seam where electrons may get into "
        "the solid. Give --boundary mirror."
    )


def _is_too_thin(scene: Scene, job: Job) -> str | None:
    """Where a table will be used though it does not hold."""
    if job.method == "transport":
        return None
    parts = part_walls(scene, job.table, job.parts)
    by_direction = [
        thin_feature_error(scene, job.energy, parts, *each)
        for each in product(job.angle.tolist(), job.azimuth.tolist())
    ]
    error, typical = max(by_direction, key=lambda each: each.error.max())
    if error.max() <= _WORTH_A_WARNING:
        return None
    reason = why_transport_unavailable(
        scene, replace(job, emission="auto") if job.method != "auto" else job, parts
    )
    if reason is None and job.method == "auto":
        return None
    lowest = min(job.energy[each.error > _WORTH_A_WARNING].min(initial=np.inf) for each in by_direction)
    fix = "Check --unit, or give --method transport." if reason is None else f"Check --unit. {reason}"
    return (
        f"from {lowest:g} eV up, electrons pass through its thinner features and edges (typically "
        f"{typical:.3g} nm across). A flat wall's table may then be off by "
        f"some {min(error.max(), 1):.0%}. {fix}"
    )
