"""Where the treatment of fields does not hold."""

from collections.abc import Iterator

from raysee.trace._field import Field
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene

_SECONDARY_EV = 2.0
_SMALL = 0.1  # a potential across an opening, beside that energy
_MOST_ROUNDING = 0.005  # the clearance from the wall, beside that electron's gyroradius


def field_warnings(scene: Scene, field: Field) -> Iterator[str]:
    """A sentence for each way in which this field is beyond the model, in this scene."""
    if not (field.has_curved_paths or field.sheath_field):
        return
    if field.sheath_field and not (field.has_curved_paths and field.recapture):
        yield "a sheath field acts only on recapture in a magnetic field, so here it changes nothing."
    elif (volts := field.sheath_field * scene.mean_chord_length * scene.size_m) > _SMALL * _SECONDARY_EV:
        yield (
            f"the sheath field times the openings' width is {volts:.2g} V, which is not small beside a "
            "secondary's few eV. It would reach into the openings and draw more electrons out."
        )
    if field.has_curved_paths and CLEARANCE * scene.size_m > _MOST_ROUNDING * field.gyroradius(_SECONDARY_EV):
        yield (
            f"a secondary's gyroradius, {field.gyroradius(_SECONDARY_EV):.2g} m, is too small for single "
            f"precision in a cell of {scene.size_m:.2g} m, so too few are recaptured. "
            "Check --unit, or give a smaller --cell."
        )
