"""Fields, their directions and densities, as users write them."""

import re
from typing import Any

from raysee._core.errors import RayseeError
from raysee._core.values import number

AUTO = "auto"

_TESLA = {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "G": 1e-4, "kG": 0.1}
_PER_CUBIC_METRE = {"m-3": 1.0, "m^-3": 1.0, "/m3": 1.0, "cm-3": 1e6, "cm^-3": 1e6, "/cm3": 1e6}
_VOLTS = {"V": 1.0, "kV": 1e3, "MV": 1e6}
_VOLTS_A_METRE = {
    f"{volt}/{length}": volts / metres
    for volt, volts in _VOLTS.items()
    for length, metres in {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}.items()
}


def tesla(given: Any) -> float:
    """A magnetic field, from a number or from text such as "30mT"."""
    return _quantity(
        "magnetic field", given, _TESLA, "0.2T", "For the opposite direction, turn --field-angle."
    )


def volts_a_metre_or_auto(given: Any) -> float | str:
    """An electric field, or `AUTO`."""
    return AUTO if isinstance(given, str) and given.strip().lower() == AUTO else volts_a_metre(given)


def volts_a_metre(given: Any) -> float:
    """An electric field, from a number or from text such as "2kV/mm"."""
    return _quantity(
        "sheath field", given, _VOLTS_A_METRE, "2e6V/m", "It pushes electrons away from the wall."
    )


def plasma_density(given: Any) -> float:
    """In m⁻³, from a number or from text such as "1e12cm-3"."""
    density = _quantity("density", given, _PER_CUBIC_METRE, "1e18m-3", "It counts ions in a cubic metre.")
    if density == 0:
        raise RayseeError("The density must be above 0. It counts ions in a cubic metre.")
    return density


def tilt(given: Any) -> float:
    """A field's angle from the normal, in degrees."""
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
