"""A plasma's ion, as users name it."""

import re
from typing import Any

from raysee._core.errors import RayseeError
from raysee.materials._elements import elements

_ISOTOPES = {"D": 2.0141, "T": 3.0160}  # in u, from NIST's table of atomic masses
_GASES = {
    "Hydrogen": "H",
    "Deuterium": "D",
    "Tritium": "T",
    "Helium": "He",
    "Neon": "Ne",
    "Argon": "Ar",
    "Krypton": "Kr",
    "Iodine": "I",
    "Xenon": "Xe",
}
_LIGHTEST = 1.0
_HEAVIEST = 1e4


def ion_name(given: Any) -> str:
    """An element's symbol or a mass in u, in one spelling, from "xenon", "Xe+", 131.3 or "131.3 u"."""
    text = str(given).strip()
    if mass := re.fullmatch(r"(\d+\.?\d*(?:[eE][-+]?\d+)?)\s*(?:u|amu|Da)?", text):
        if not _LIGHTEST <= float(mass[1]) <= _HEAVIEST:
            raise RayseeError(f"An ion's mass is in u, from {_LIGHTEST:g} to {_HEAVIEST:g}, not {text}.")
        return f"{float(mass[1]):.10g}"
    word = text.removesuffix("+")
    word = word.capitalize() if word.islower() or len(word) > 2 else word  # CO is no cobalt
    if (symbol := _GASES.get(word, word)) not in (*_ISOTOPES, *elements()):
        raise RayseeError(
            f"The ion is an element such as Xe or D, or a mass in u, not {text!r:.40}. It has one charge. "
            "For a molecule, give its mass."
        )
    return symbol


def ion_mass(given: Any) -> float:
    """In u."""
    name = ion_name(given)
    return elements()[name].mass if name in elements() else _ISOTOPES.get(name) or float(name)
