"""Where the treatment of fields does not hold."""

from collections.abc import Iterator

from raysee.run._case import Job
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene

_SECONDARY_EV = 2.0
_SMALL = 0.1  # a potential across an opening, beside that energy
_MOST_ROUNDING = 0.005  # the clearance from the wall, beside that electron's gyroradius


def field_warnings(scene: Scene, job: Job) -> Iterator[str]:
    field = job.field
    if not (field.has_curved_paths or field.sheath_field):
        return
    from raysee.trace.flight.helix._orbits import mean_chord_length, metres

    if field.sheath_field and not (field.has_curved_paths and field.recapture):
        yield "a sheath field acts only on recapture in a magnetic field, so here it changes nothing."
    elif (volts := field.sheath_field * mean_chord_length(scene) * metres(scene)) > _SMALL * _SECONDARY_EV:
        yield (
            f"the sheath field times the openings' width is {volts:.2g} V, which is not small beside a "
            "secondary's few eV. It would reach into the openings and draw more electrons out."
        )
    if field.has_curved_paths and CLEARANCE * metres(scene) > _MOST_ROUNDING * field.gyroradius(
        _SECONDARY_EV
    ):
        yield (
            f"a secondary's gyroradius, {field.gyroradius(_SECONDARY_EV):.2g} m, is too small for single "
            f"precision in a cell of {metres(scene):.2g} m, so too few are recaptured. "
            "Check --unit, or give a smaller --cell."
        )
