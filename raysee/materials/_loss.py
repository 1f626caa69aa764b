"""The optical energy-loss function Im(-1/ε): its file, its oscillators and its sum rules."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee.materials._material import Material
from raysee.materials._units import BOHR_NM, HARTREE_EV

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_MUST_SPAN = (10.0, 100.0)
_TAIL = -3.5
_SUM_RULE_TOLERANCE = 0.25
_EDGES = np.geomspace(1e-2, 1e6, 8001)
ENERGIES = np.sqrt(_EDGES[:-1] * _EDGES[1:])
"""The energies, in eV, of the oscillators into which a loss function is divided."""


def read_loss_function(path: Path) -> tuple[tuple[float, float], ...]:
    """Rows of energy in eV and Im(-1/ε), from a file that holds those, or energy, n and k."""
    rows = _numeric_rows(path)
    if len(rows) < 10 or len(rows[0]) not in (2, 3):
        raise RayseeError(
            f"{path}: give ten or more rows, all of energy (eV) and Im(-1/ε), or energy, n and k."
        )
    table = np.unique(rows, axis=0)
    if not np.isfinite(table).all() or table.min() < 0 or not table[:, 1:].any():
        raise RayseeError(f"{path}: the values must be finite, not negative and not all zero.")
    energy, *columns = table[table[:, 0] > 0].T
    if not len(energy) or energy[0] > _MUST_SPAN[0] or energy[-1] < _MUST_SPAN[1]:
        raise RayseeError(
            f"{path}: the first column runs from {table[0, 0]:g} to {table[-1, 0]:g}, but must be energies "
            f"in eV that span at least {_MUST_SPAN[0]:g}–{_MUST_SPAN[1]:g} eV. Convert or extend the data."
        )
    if len(columns) == 2:
        n, k = columns
        columns = [2 * n * k / np.maximum((n**2 + k**2) ** 2, 1e-30)]
    return tuple(zip(energy.tolist(), columns[0].tolist(), strict=True))


def _numeric_rows(path: Path) -> list[list[float]]:
    """Words may stand above the numbers, and after a #."""
    rows: list[list[float]] = []
    for line_number, line in enumerate(read_text(path).split("\n"), 1):
        cells = _cells(line)
        if not cells or not (rows or re.fullmatch(_NUMBER, cells[0])):
            continue
        count = len(rows[0] if rows else cells)
        if len(cells) != count or not all(re.fullmatch(_NUMBER, cell) for cell in cells):
            raise RayseeError(
                f"{path}, line {line_number}: {line.strip()!r:.60} is not a row of {count} numbers."
            )
        rows.append([float(cell) for cell in cells])
    return rows


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark within quotes, or where something else separates the numbers."""
    text = unicodedata.normalize("NFKC", line).partition("#")[0].replace("\u2212", "-")
    text = re.sub(r'"(\d+),(\d[\deE+-]*)"', r"\1.\2", text).replace('"', "")
    if ";" in text or re.search(r"\d\s+[-+\d]", text):
        text = text.replace(",", ".")
    return [cell for cell in re.split(r"[\s,;]+", text) if cell]


def oscillators(material: Material) -> Array:
    """Electrons per atom in the oscillator at each of `ENERGIES`.

    The loss function is a power law between its points, linear below the first and falls as E^-3.5
    beyond the last. Within a band gap it is zero: phonons are a process of their own.
    """
    energy, loss = np.array(material.loss_function).T
    inside = np.exp(np.interp(np.log(ENERGIES), np.log(energy), np.log(np.maximum(loss, 1e-30))))
    ends = np.minimum(ENERGIES / energy[0], 1) * np.maximum(ENERGIES / energy[-1], 1) ** _TAIL
    ends *= material.band_gap <= ENERGIES
    return np.asarray(
        2 / np.pi * ENERGIES * inside * ends * np.diff(_EDGES) / plasma_energy_squared(material)
    )


def plasma_energy_squared(material: Material) -> float:
    """(ħω_p)² in eV² of one electron an atom."""
    return 4 * np.pi * material.atoms_per_nm3 * BOHR_NM**3 * HARTREE_EV**2


def permittivity(material: Material, energies: Array) -> Array:
    """The complex ε whose loss function this is, by Kramers and Kronig. Each oscillator is 2% wide."""
    strengths = oscillators(material) * plasma_energy_squared(material)
    return np.asarray(
        1 / (1 - (strengths / (ENERGIES**2 - (energies[:, None] * (1 + 0.01j)) ** 2)).sum(axis=1))
    )


def sum_rules(material: Material) -> tuple[float, float]:
    """The f-sum and the screening sum of the loss function."""
    electrons = oscillators(material)
    return float(electrons.sum()), float((electrons / ENERGIES**2).sum() * plasma_energy_squared(material))


def expected_sums(material: Material) -> tuple[float, float]:
    """The electrons of an atom, and 1 - 1/ε∞, which is 1 in a conductor."""
    return material.atomic_number, 1 - 1 / (material.optical_permittivity or np.inf)


def check_sum_rules(material: Material) -> None:
    """Warn if a loss function fails the sum rules, which catch a wrong unit or a missing part."""
    found = sum_rules(material)
    expected = expected_sums(material)
    if np.abs(np.divide(found, expected) - 1).max() > _SUM_RULE_TOLERANCE:
        warn(
            f"The loss function of {material.name} holds {found[0]:.1f} electrons an atom (it should hold "
            f"{expected[0]:.3g}) and has a screening sum of {found[1]:.2f} (it should be {expected[1]:.2g}). "
            "Check its units and range, and the density."
        )
