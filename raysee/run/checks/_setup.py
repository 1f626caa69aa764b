"""Warnings of the mistakes that spoil a yield without a sign."""

from dataclasses import replace

from raysee._core.values import DIFFUSE
from raysee.geometry._cell import opposite_faces_match
from raysee.geometry.readers._frames import axis_before_turn
from raysee.run._case import Case
from raysee.run._own_field import with_own_field
from raysee.run._plan import Plan, SceneOptions, make_plan
from raysee.run._thin_features import Correction
from raysee.run.checks._fields import field_warnings, source_warnings
from raysee.run.checks._mirror import mirror_bias_warning
from raysee.run.checks._orientation import better_up
from raysee.run.checks._sheath_field import sheath_field_warnings
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import first_hits
from raysee.trace.scene._scene import Scene

_MOSTLY = 0.5
_MEDIAN_DIFFUSE_ANGLE = 45.0


def checked_plan(case: Case, scene: Scene | None = None) -> Plan:
    """A case's plan, with warnings where the surface, as it is placed, is unlikely to be what is meant."""
    scene = scene or SceneOptions.of(case.settings).build(case.surface)
    plan = make_plan(with_own_field(case, scene), scene, always_estimate=True)
    return replace(plan, warnings=_setup_warnings(plan) + _charging_warnings(case) + plan.warnings)


def _setup_warnings(plan: Plan) -> list[str]:
    scene = plan.scene
    beams = plan.case.beams
    angles = [_MEDIAN_DIFFUSE_ANGLE if a == DIFFUSE else min(a, GRAZING) for a in beams.angle.tolist()]
    azimuth = float(beams.azimuth[0])
    faces_away = _faces_away(scene)
    found = [
        faces_away or _sees_the_floor(scene, min(angles), azimuth),
        _sees_the_edge(scene, max(angles), azimuth),
        mirror_bias_warning(plan),
        _has_a_seam(scene),
        None if faces_away else _is_too_thin(plan),
        *sheath_field_warnings(plan),
        *field_warnings(scene, plan.case.settings.field),
        *source_warnings(scene, plan.case.settings.field, beams),
    ]
    return [f"{scene.surface.name}: {warning}" for warning in found if warning]


def _charging_warnings(case: Case) -> list[str]:
    names = dict.fromkeys(wall.name for wall in case.walls if wall.is_insulator)
    return [
        f"{name} is an insulator. Charging is not modelled: this is its uncharged yield." for name in names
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


def _is_too_thin(plan: Plan) -> str | None:
    """Where a table will be used though it does not hold, or is corrected as another solid's would be."""
    points = [
        (energy, choice)
        for curve in plan.choices.values()
        for energy, choice in curve.items()
        if choice.is_thin and energy <= plan.case.beams.highest_energy_that_matters
    ]
    if not points:
        return None
    lowest = min(energy for energy, _ in points)
    worst = max((choice for _, choice in points), key=lambda choice: choice.thin_feature_error)
    cause = (
        f"from {lowest:g} eV up, electrons pass through its thinner features and edges (typically "
        f"{worst.feature_nm:.3g} nm across)."
    )
    if plan.correction:
        caveats = _correction_caveats(plan.correction)
        return " ".join([cause, *caveats]) if caveats else None
    why_not = plan.why_no_correction
    fix = f"Check --unit. {why_not}" if why_not else "Check --unit, or give --method auto."
    return (
        f"{cause} A flat wall's table may then be off by some {min(worst.thin_feature_error, 1):.0%}. {fix}"
    )


def _correction_caveats(correction: Correction) -> list[str]:
    _, highest = correction.energy_range
    caveats = [
        f"{name} takes the correction of {solid}, the nearest simulated solid, and has a wider band for that."
        for name, solid in correction.borrowed.items()
    ]
    if correction.beams.energy.max() > highest:
        caveats.append(f"Above {highest:g} eV, where transport ends, the correction stays as it is there.")
    return caveats
