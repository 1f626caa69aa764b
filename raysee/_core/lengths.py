"""Lengths with units."""

import re

from raysee._core.errors import RayseeError, require_choice
from raysee._core.values import number

METRES = {
    "pm": 1e-12,
    "A": 1e-10,
    "nm": 1e-9,
    "um": 1e-6,
    "mm": 1e-3,
    "cm": 1e-2,
    "in": 0.0254,
    "ft": 0.3048,
    "m": 1.0,
}
_OTHER_SPELLINGS = {
    **{name: name for name in ("nm", "um")},  # in capitals too
    **dict.fromkeys(["µm", "μm", "micron", "mum", "\ufffdm"], "um"),
    **dict.fromkeys(["å", "angstrom", "ångström", "ångstrom"], "A"),
    **{prefix + word: short + "m" for word in ("meter", "metre")
       for prefix, short in (("", ""), ("centi", "c"), ("milli", "m"), ("micro", "u"), ("nano", "n"),
                             ("pico", "p"))},
    "inch": "in",
    "inches": "in",
    "foot": "ft",
    "feet": "ft",
}  # fmt: skip
_OTHER_SPELLINGS |= {f"{word}s": name for word, name in _OTHER_SPELLINGS.items() if len(word) > 4}
LENGTH_UNIT = rf"(?<![^\W\d_])(?:(?i:{'|'.join(_OTHER_SPELLINGS)})|{'|'.join(METRES)})(?![^\W\d_])"
"""A pattern for any spelling of a unit, as a word of its own."""


def unit_name(unit: str) -> str:
    """The key in `METRES` for any common spelling of a unit."""
    unit = str(unit).strip()
    name = _OTHER_SPELLINGS.get(unit.lower(), unit)
    require_choice("length unit", name, METRES)
    return name


def split_length(what: str, length: float | str) -> tuple[float, str | None]:
    """The number and the unit, if any, of a length such as "50nm"."""
    if not isinstance(length, str):
        return number(what, length), None
    match = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\s\d,.]*)\s*", length)
    if not match:
        raise RayseeError(f"The {what} must be a length such as 50nm or 2.5um, not {length!r}.")
    return number(what, match[1]), unit_name(match[2]) if match[2] else None


def length_in(unit: str | None, what: str, length: float | str) -> float:
    """`length` as a number of `unit`. A bare number is taken to be in that unit already."""
    value, given = split_length(what, length)
    if given is None or given == unit:
        return value
    if unit is None:
        raise RayseeError(f"The {what} is {length}, but the surface's unit is unknown. Give it with --unit.")
    return value * METRES[given] / METRES[unit]
