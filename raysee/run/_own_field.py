"""`--sheath-field auto`: the field that a floating sheath has at the wall, which depends on the yield."""

from dataclasses import replace

import numpy as np

from raysee._core.errors import warn
from raysee._core.quantities import AUTO
from raysee._core.values import DIFFUSE
from raysee._core.warnings import collected_warnings
from raysee.run._beams import beams_for
from raysee.run._case import Case
from raysee.run._dataset import to_dataset
from raysee.run._penetration import why_field_stays_out
from raysee.run._plan import make_plan
from raysee.run._trace import trace
from raysee.trace.scene._scene import Scene

_PILOT_PRIMARIES = 4096
_CLOSE_ENOUGH = 0.03  # in the field: the yield then moves by under 1%
_MOST_PILOTS = 10


def with_own_field(case: Case, scene: Scene) -> Case:
    """The case with a number in place of `auto`. It is the same for any seed, precision and beams.

    A stronger field raises the yield, and a higher yield weakens the field. So each pilot run says on which
    side the answer lies, and the field that its yield gives lies on the other.
    """
    if case.settings.sheath_field != AUTO:
        return case
    field = _field_at(case, total_yield=0.0, collection=1.0)
    too_weak, too_strong = -1.0, np.inf
    for _ in range(_MOST_PILOTS):
        implied = _field_at(case, *_pilot(case, scene, field))
        if abs(implied - field) <= _CLOSE_ENOUGH * field:
            field = implied
            break
        too_weak, too_strong = (field, too_strong) if implied > field else (too_weak, field)
        span = too_strong - too_weak
        is_progress = (
            too_weak < 0 or span == np.inf or too_weak + span / 10 < implied < too_strong - span / 10
        )
        field = implied if is_progress else too_weak + span / 2
        if span < _CLOSE_ENOUGH * field:
            break
    if not field:
        warn("The sheath is saturated, so its field at the wall is zero, and --sheath-field auto adds none.")
    return replace(case, settings=replace(case.settings, sheath_field=float(f"{field:.3g}")))


def _field_at(case: Case, total_yield: float, collection: float) -> float:
    from raysee.analysis._sheath import wall_field
    from raysee.materials._ions import ion_mass

    ion = case.settings.ion
    density = case.settings.density
    temperature = case.beams.temperature
    assert ion is not None  # `require_plasma` has seen to all three
    assert density is not None
    assert temperature is not None
    return float(wall_field(temperature, total_yield, ion_mass(ion), density, collection).item())


def _pilot(case: Case, scene: Scene, sheath_field: float) -> tuple[float, float]:
    """The yield and the collection under the plasma's flux, from a short cascade."""
    from raysee.analysis._maxwellian import with_averages

    settings = replace(
        case.settings,
        sheath_field=sheath_field,
        field_penetration=case.settings.field_penetration and not why_field_stays_out(scene, case.settings),
        recapture=case.settings.recapture or not case.settings.field.is_parallel,
        method="cascade",
        primaries=_PILOT_PRIMARIES,
        precision=None,
        seed=0,
    )
    beams = beams_for([wall.table for wall in case.walls], angle=DIFFUSE, temperature=case.beams.temperature)
    with collected_warnings():  # the run itself will give them
        plan = make_plan(replace(case, settings=settings, beams=beams), scene)
        result = with_averages(to_dataset(plan, trace(plan, threads=1)), beams.temperature)
    return result["maxwellian_yield"].item(), result["maxwellian_collection"].item()
