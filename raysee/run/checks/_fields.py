"""Where the treatment of fields does not hold."""

from collections.abc import Iterator

from raysee.run._beams import Beams
from raysee.trace._field import Field
from raysee.trace._sources import Beam, direction_of
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene

_SECONDARY_EV = 2.0
_MOST_ROUNDING = 0.005  # the clearance from the wall, beside that electron's gyroradius
_WIDEST_ORBIT_M = 0.1  # such an electron comes back up to a metre away


def field_warnings(scene: Scene, field: Field) -> Iterator[str]:
    """A sentence for each way in which this magnetic field is beyond the model, in this scene."""
    if field.has_curved_paths and CLEARANCE * scene.size_m > _MOST_ROUNDING * field.gyroradius(_SECONDARY_EV):
        yield (
            f"a secondary's gyroradius, {field.gyroradius(_SECONDARY_EV):.2g} m, is too small for single "
            f"precision in a cell of {scene.size_m:.2g} m, so too few are recaptured. "
            "Check --unit, or give a smaller --cell."
        )


def source_warnings(scene: Scene, field: Field, beams: Beams) -> Iterator[str]:
    """A sentence for each way in which a tilted field makes these beams, or their recapture, unreal."""
    if not field.is_tilted:
        return
    if (field.recapture or beams.is_diffuse) and field.gyroradius(_SECONDARY_EV) > _WIDEST_ORBIT_M:
        yield (
            f"a secondary's gyroradius is {field.gyroradius(_SECONDARY_EV):.2g} m. The result is that of a "
            "wall and a field many times as wide. For a smaller sample, leave the magnetic field out."
        )
    if beams.is_diffuse:
        if field.is_parallel:
            yield "no plasma sends electrons across a field parallel to the wall. The cosine law is used."
    elif angles := _angles_not_from_afar(scene, field, beams):
        yield (
            f"no distant source could send a beam at {', '.join(f'{angle:g}°' for angle in angles)} in this "
            "field: its orbit would have met the wall before. Aim it closer to the field, or give "
            "--angle diffuse."
        )


def _angles_not_from_afar(scene: Scene, field: Field, beams: Beams) -> list[float]:
    from raysee.trace.flight.helix._arrivals import comes_from_afar
    from raysee.trace.flight.helix._orbits import gyration

    orbits = gyration(scene, field)
    fastest = max(float(beams.energy.max()), _SECONDARY_EV) ** 0.5  # a sheath bends these least
    return sorted(
        {
            float(direction.angle)
            for direction in beams.directions
            if not comes_from_afar(orbits, direction_of(Beam((), *direction)), fastest)
        }
    )
