"""Which columns of a block hold the energies of the primaries, and in which unit."""

import re
from collections.abc import Iterator

import numpy as np

from raysee._core.errors import RayseeError
from raysee.walls.measured import _headings as headings
from raysee.walls.measured import _roles as roles
from raysee.walls.measured._blocks import HIGHEST_YIELD, Block
from raysee.walls.measured._roles import MAY_BE_YIELDS, Role

_LANDING = re.compile(r"(?i)land|real|impact|incid|effect|corr")


def _rises_like_energies(block: Block, column: int) -> bool:
    values = block.numbers(column)
    return bool(values.max() > HIGHEST_YIELD and (np.diff(values) > 0).all())


def energy_columns(block: Block, filled: list[int], chosen: int | None) -> list[int]:
    """The user's choice, or those named so, or else the first. Curves side by side each have their own."""
    labels = block.labels
    if chosen is not None:
        if chosen - 1 not in filled:
            raise RayseeError(f"column {chosen} holds no energies. Columns count from 1.")
        return [chosen - 1]
    named = block.having(Role.ENERGY)
    if 1 in np.diff(named):
        landing = next((i for i in named if _LANDING.search(labels[i])), named[-1])
        raise RayseeError(
            f"it has several columns of energy: {', '.join(map(block.called, named))}. Pick the energy at "
            f"which the primaries land, as in {block.file}:energy_column={landing + 1}."
        )
    with_unit = [i for i in filled if headings.energy_unit(labels[i])]
    with_unit.sort(key=lambda i: roles.is_bias(labels[i]))
    is_numbered = len(filled) > 2 and block.counts_rows(filled[0]) and _rises_like_energies(block, filled[1])
    first = (named or with_unit or filled[is_numbered:])[0]
    if roles.is_bias(labels[first]):
        raise RayseeError(
            f"{block.called(first)} is not the energy at which the primaries land. Work that out, and save "
            f"it beside the yield. If it is that energy, give {block.file}:energy_column={first + 1}."
        )
    again = (
        i
        for i in filled[:-1]
        if i > first + 1 and (labels[i] == labels[first] if labels[i] else _rises_like_energies(block, i))
    )
    return sorted({first, *named, *again})


def energy_doubts(block: Block, column: int, of_energies: list[int]) -> Iterator[str]:
    """Why the column might not be the energy at which the primaries land."""
    label = block.labels[column]
    if _LANDING.search(label):
        return
    taken = f"{block.called(column)} was taken as the energy at which the primaries land"
    advice = f"If that is right, give {block.file}:energy_column={column + 1}."
    rivals = [i for i in of_energies if roles.words_of(block.labels[i]) != roles.words_of(label)]
    rivals = [i for i in rivals if i == max(block.roles) or i + 1 not in block.having(*MAY_BE_YIELDS)]
    rivals += [i for i in block.roles if i not in of_energies and _is_live_voltage(block, i)]
    if rivals:
        yield f"{taken}, with no regard to {block.called(rivals[0])}. {advice}"
    elif "gun" in roles.words_of(label) and any("bias" in line.lower() for line in block.remarks):
        yield f"{taken}, though the file speaks of a bias. {advice}"
    elif not roles.is_plainly_the_energy(label):
        yield f"{taken}. {advice}"


def _is_live_voltage(block: Block, column: int) -> bool:
    return roles.is_in_volts(block.labels[column]) and bool(block.numbers(column).any())


def energy_unit(block: Block, column: int) -> tuple[str, float]:
    """The unit in words, and its eV: from the column's name, or else from any other line."""
    label = block.labels[column]
    if roles.is_no_energy(label):
        raise RayseeError(
            f"{block.called(column)} is no energy in eV. A wall needs the yield against the energy of the "
            "primaries, in eV or keV."
        )
    if headings.has_multiplier(label):
        raise RayseeError(f"{block.called(column)} has a factor. Save the plain values.")
    own = headings.energy_unit(label)
    stated = {own[1]: own[0]} if own else headings.stated_energy_units(block.remarks)
    if len(stated) > 1:
        raise RayseeError(
            f"it speaks of energies in {' and '.join(stated.values())}. Put the unit in the name of the "
            "column, as in E (keV)."
        )
    factor, unit = next(iter(stated.items()), (1.0, "eV, as no unit is stated"))
    return unit if factor == 1 else f"{unit} (× {factor:g})", factor
