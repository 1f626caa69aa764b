"""Where the treatment of the sheath's field does not hold."""

from collections.abc import Iterator

from raysee.run._penetration import is_negligible, opening_m, why_field_stays_out
from raysee.run._plan import Plan

_SECONDARY_EV = 3.0
_STEEPEST = 0.3  # of the yield against the field, both logarithmic: that of fins at 10 to 100 V a pitch
_MOST_YIELD_ERROR = 0.02
_SMALL_VOLTS = 0.2  # across an opening


def sheath_field_warnings(plan: Plan) -> Iterator[str]:
    """A sentence for each way in which the sheath's field is beyond the model, in this plan."""
    scene = plan.scene
    settings = plan.case.settings
    yield from _plasma_enters(plan)
    if is_negligible(scene, settings):
        return
    if settings.field_penetration and (why := why_field_stays_out(scene, settings)):
        yield f"the sheath field stops at the cell's top, and draws no electrons out, since {why}"
    if scene.surface.unit is None:
        return
    volts = settings.field.sheath_field * opening_m(scene)
    if not settings.field_penetration and volts > _SMALL_VOLTS:
        yield (
            f"the sheath field times the openings' width is {volts:.2g} V, which is not small beside a "
            "secondary's few eV. It would reach into the openings and draw more electrons out."
        )
    if plan.potential is None:
        return
    yield_error = _STEEPEST * plan.potential.error * volts / (volts + _SECONDARY_EV)
    if yield_error > _MOST_YIELD_ERROR:
        yield (
            f"the grid is coarse for this structure. The potential in it is uncertain by about "
            f"{plan.potential.error:.0%}, and the yield by up to {yield_error:.0%}. Give a smaller --cell."
        )
    if insulators := dict.fromkeys(wall.name for wall in plan.walls.walls if wall.is_insulator):
        yield (
            f"the field is solved as if the wall were one conductor, and {' and '.join(insulators)} is not. "
            "The charge that gathers on an insulator changes the field in its openings, and is not modelled."
        )


def _plasma_enters(plan: Plan) -> Iterator[str]:
    scene = plan.scene
    density = plan.case.settings.density
    temperature = plan.case.beams.temperature
    if density is None or temperature is None or scene.surface.unit is None:
        return
    from raysee.analysis._sheath import debye_length

    width = opening_m(scene) if plan.potential is None else plan.potential.widest_opening * scene.size_m
    if width > (length := float(debye_length(temperature.min(), density))):
        yield (
            f"its openings, about {width * 1e6:.3g} µm, exceed the Debye length of {length * 1e6:.3g} µm at "
            f"Te = {temperature.min():g} eV. The plasma then enters them, and the sheath is not flat, as "
            "raysee takes it to be."
        )
