"""The free atoms' constants, and chemical formulas."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

_TERM = r"([A-Z][a-z]?)(\d+\.?\d*|\.\d+)?"


class Element(NamedTuple):
    number: int
    mass: float
    amplitudes: tuple[float, ...]  # of the screening function
    exponents: tuple[float, ...]
    edges: tuple[float, ...]  # in eV


@cache
def elements() -> dict[str, Element]:
    """From H to U, by symbol."""
    lines = Path(__file__).with_name("elements.csv").read_text("utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {
        symbol: Element(int(number), float(mass), *(tuple(map(float, cell.split())) for cell in lists))
        for symbol, number, mass, *lists in rows
    }


@cache
def composition(formula: str) -> dict[Element, float]:
    """Each element's share of the atoms in a formula such as "Al2O3" or "Fe0.7 Cr0.2 Ni0.1"."""
    if not re.fullmatch(rf"\s*({_TERM}\s*)+", formula):
        raise ValueError(
            f"the formula {formula!r:.40} must be symbols and counts of atoms, with no brackets, "
            'such as "Al2O3" or "Cu0.7Zn0.3"'
        )
    counts: dict[Element, float] = {}
    for symbol, count in re.findall(_TERM, formula):
        if symbol not in elements():
            raise ValueError(f"{symbol!r} in the formula is not an element from H to U")
        if not 0 < float(count or 1) < 1e9:
            raise ValueError(f"the formula has {count:.12} atoms of {symbol}")
        element = elements()[symbol]
        counts[element] = counts.get(element, 0) + float(count or 1)
    return {element: count / sum(counts.values()) for element, count in counts.items()}
