"""Uniform magnetic and sheath fields, as users give them."""

import math
import re
from typing import Any, NamedTuple

from raysee._core.errors import RayseeError
from raysee._core.values import number
from raysee._core.vectors import Vector

_TESLA = {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "G": 1e-4, "kG": 0.1}
_VOLTS = {"V": 1.0, "kV": 1e3, "MV": 1e6}
_VOLTS_A_METRE = {
    f"{volt}/{length}": volts / metres
    for volt, volts in _VOLTS.items()
    for length, metres in {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}.items()
}
_MOMENTUM_OF_1_EV = 3.372107e-6  # √(2 m · 1 eV) / e in T m, from CODATA 2018


class Field(NamedTuple):
    """In T, degrees and V/m. The names are those of the arguments of `effective_yield`."""

    magnetic_field: float = 0.0
    field_angle: float = 0.0
    field_azimuth: float = 0.0
    sheath_field: float = 0.0
    recapture: bool = True

    @property
    def has_curved_paths(self) -> bool:
        """A sheath alone only speeds up what has left already."""
        return self.magnetic_field > 0

    @property
    def axis(self) -> Vector:
        polar = math.radians(self.field_angle)
        azimuth = math.radians(self.field_azimuth)
        return math.sin(polar) * math.cos(azimuth), math.sin(polar) * math.sin(azimuth), math.cos(polar)

    def gyroradius(self, energy: float) -> float:
        """In metres, of an electron's whole speed."""
        return _MOMENTUM_OF_1_EV * math.sqrt(energy) / self.magnetic_field


def field_of(
    magnetic_field: float | str = 0.0,
    field_angle: float | str = 0.0,
    field_azimuth: float | str = 0.0,
    sheath_field: float | str = 0.0,
    recapture: bool = True,
) -> Field:
    if recapture not in (True, False):
        raise RayseeError(f"recapture is true or false, not {recapture!r}.")
    field = Field(
        tesla(magnetic_field), tilt(field_angle), number("field's azimuth in degrees", field_azimuth),
        volts_a_metre(sheath_field), bool(recapture),
    )  # fmt: skip
    if field.has_curved_paths and field.recapture and field.field_angle == 90:
        raise RayseeError(
            "A magnetic field parallel to the wall returns every electron, so the yield is zero, and no beam "
            "could arrive. Tilt it a little, as in --field-angle 89, or give --no-recapture."
        )
    return field


def tesla(given: Any) -> float:
    return _quantity(
        "magnetic field", given, _TESLA, "0.2T", "For the opposite direction, turn --field-angle."
    )


def volts_a_metre(given: Any) -> float:
    return _quantity(
        "sheath field", given, _VOLTS_A_METRE, "2e6V/m", "It pushes electrons away from the wall."
    )


def tilt(given: Any) -> float:
    if not 0 <= (angle := number("field's angle in degrees", given)) <= 180:
        raise RayseeError(f"A field angle of {angle:g}° is outside 0–180°. It counts from the wall's normal.")
    return angle


def _quantity(what: str, given: Any, units: dict[str, float], example: str, if_negative: str) -> float:
    """A bare number is in the first of the `units`."""
    factor = 1.0
    if isinstance(given, str):
        match = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(\S*)\s*", re.sub("[µμ]", "u", given))
        if not match or match[2] not in ("", *units):
            raise RayseeError(f"Write the {what} as in {example}, in {', '.join(units)}; not {given!r}.")
        given = match[1]
        factor = units.get(match[2], 1.0)
    if (value := number(what, given) * factor) < 0:
        raise RayseeError(f"The {what} must not be negative. {if_negative}")
    return float(f"{value:.15g}")
