"""From the tables of a measured file to its columns, each with its role, energies and angles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raysee._core.tables._cells import is_number
from raysee._core.tables._table import Table
from raysee._core.types import Array
from raysee.walls.measured import _headings as headings
from raysee.walls.measured import _roles as roles
from raysee.walls.measured._blocks import Block, could_be_angles, read_blocks
from raysee.walls.measured._energies import energy_columns, energy_doubts, energy_unit
from raysee.walls.measured._roles import MAY_BE_YIELDS, Role

_SHORTEST_SWEEP = 3
_ERRORS_IN_PERCENT = re.compile(r"(?i)(error|uncertaint)\w* (is |are )?in (%|per ?cent)")


@dataclass(frozen=True)
class Column:
    """One column of numbers, with the energy, the angle and the line of each."""

    number: int  # counted from 1
    label: str
    role: Role
    angle: Array  # NaN where the file does not say
    energy: Array
    values: Array
    error: Array  # absolute, or NaN
    lines: Array
    reading: str = ""  # the columns and the units that were used
    doubts: tuple[str, ...] = ()  # to warn of, if this column is used
    angle_doubt: str = ""  # the same, unless the user gives the angle
    block: int = 1  # counted from 1. A new one begins at a heading, and where the energies start again.
    title: str = ""  # of the block

    def where(self, chosen: Array) -> Self:
        """The column with only some of its rows."""
        names = ("angle", "energy", "values", "error", "lines")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


def read_columns(file: str, tables: list[Table], energy_column: int | None) -> list[Column]:
    """All columns but those of energies and angles, cut where a new sweep of energies begins."""
    columns: list[Column] = []
    for block in read_blocks(file, tables):
        found = list(_block_columns(block, energy_column))
        starts = _sweep_starts(found)
        for first, end in zip(starts, [*starts[1:], np.inf], strict=True):
            number = columns[-1].block + 1 if columns else 1
            title = block.title if first == starts[0] else ""
            parts = (column.where((column.lines >= first) & (column.lines < end)) for column in found)
            columns += [replace(part, block=number, title=title) for part in parts if len(part.values)]
    return columns


def _block_columns(block: Block, energy_column: int | None) -> Iterator[Column]:
    of_angle = next(iter(block.having(Role.ANGLE)), None)
    filled = [column for column in block.roles if column != of_angle]
    if len(filled) < 2:
        return
    of_energies = energy_columns(block, filled, energy_column)
    rest = [column for column in filled if column not in of_energies]
    error_owners = {of_error: _error_owner(block, of_error) for of_error in block.having(Role.ERROR)}
    for column in rest:
        is_index = column < of_energies[0] and (not block.labels[column] or block.counts_rows(column))
        if is_index or block.roles[column] in (Role.ENERGY, Role.ANGLE):
            block.roles[column] = Role.OTHER
    if not any(block.labels) and len(rest) == 1 and (line := roles.foreign_line(block.remarks)):
        block.labels[rest[0]] = line
        block.roles[rest[0]] = Role.OTHER
    doubts = {i: () if energy_column else tuple(energy_doubts(block, i, of_energies)) for i in of_energies}
    for column in rest:
        of_energy = max((i for i in of_energies if i < column), default=of_energies[0])
        of_errors = [of_error for of_error, owner in error_owners.items() if owner == column]
        yield replace(_column(block, column, of_energy, of_angle, of_errors), doubts=doubts[of_energy])


def _column(block: Block, column: int, of_energy: int, of_angle: int | None, of_errors: list[int]) -> Column:
    label = block.labels[column]
    unit, electronvolts = energy_unit(block, of_energy)
    energy = block.rows[:, of_energy] * electronvolts
    in_percent = headings.is_in_percent(label, block.remarks)
    reading = f"energy from {block.called(of_energy)} in {unit}, yield from {block.called(column)}"
    reading += " in %" * in_percent
    error = block.errors[:, column]
    if len(of_errors) == 1:  # two might be an upper and a lower one, or of two kinds
        error = _absolute_errors(block, of_errors[0], column, in_percent=in_percent)
        reading += f", its error from {block.called(of_errors[0])}"
    values, error = np.array([block.rows[:, column], np.abs(error)]) / (100 if in_percent else 1)
    if of_angle is None:
        angle, angle_doubt = _angle_of_label(block, column)
        angles = np.full(len(values), angle)
    else:
        angles = _angles_of_column(block, of_angle)
        angle_doubt = ""
        reading += f", angle from {block.called(of_angle)}"
        energy = np.where(np.isnan(angles), np.nan, energy)  # such a row is refused
    if len(gaps := block.lines[np.isnan(values) & ~np.isnan(energy)]):
        reading += f", no yield in line {gaps[0]}" + f" and {len(gaps) - 1} more" * (len(gaps) > 1)
    arrays = (angles, energy, values, error, block.lines)
    whole = Column(column + 1, label, block.roles[column], *arrays, reading, angle_doubt=angle_doubt)
    return whole.where(~np.isnan(values))


def _error_owner(block: Block, of_error: int) -> int | None:
    """The column of yields to which these errors belong, by its name or else by its place."""
    labels = block.labels
    label = labels[of_error]
    if any(roles.qualifiers(label) & roles.words_of(labels[i]) for i in block.having(Role.ENERGY)):
        return None
    yields = block.having(*MAY_BE_YIELDS, Role.UNLIKELY)
    angle = headings.angle_in_name(label, np.nan)
    owners = (
        [i for i in yields if labels[i] and labels[i] in label]
        or [i for i in yields if headings.angle_in_name(labels[i], np.nan) == angle]
        or yields
    )
    return max((i for i in owners if i < of_error), default=min(owners, default=None))


def _absolute_errors(block: Block, of_error: int, column: int, *, in_percent: bool) -> Array:
    """In the unit of the column of yields. Beside yields in per cent, an error in per cent is absolute."""
    label = block.labels[of_error]
    errors: Array = block.rows[:, of_error]
    is_percentage = "%" in label or any(map(_ERRORS_IN_PERCENT.search, block.remarks))
    if roles.is_normalised(label) or (is_percentage and not in_percent):
        errors = errors * block.rows[:, column] / (100 if is_percentage else 1)
    return errors


def _angle_of_label(block: Block, column: int) -> tuple[float, str]:
    """The angle of a column of yields, and what was assumed to get it."""
    label = block.labels[column]
    advice = f"If not, give the angle, as in {block.file}:column={column + 1},angle=0."
    if is_number(label):
        bare = [headings.angle_in_name(f"{each}°", np.nan) for each in block.labels if is_number(each)]
        if not could_be_angles(bare) or (len(bare) > 1 and not np.isnan(block.angle)):
            return block.angle, f"the number {label} was taken as the name of column {column + 1}."
        is_stated = bare == [0] or any(map(headings.speaks_of_angles, [block.labels[0], *block.remarks]))
        doubt = f"the headings {', '.join(f'{each:g}' for each in bare[:8])} were taken as angles. {advice}"
        return headings.angle_in_name(f"{label}°", np.nan), "" if is_stated else doubt
    angle = headings.angle_in_name(label, np.nan)
    words = roles.qualifiers(label)
    if np.isnan(angle) or (words and angle > 90):
        return block.angle, ""
    series = [
        headings.angle_in_name(each, np.nan) for each in block.labels if roles.qualifiers(each) == words
    ]
    is_stated = not words or 0 in series or angle == block.angle
    doubt = f"{block.called(column)} was taken to be at {angle:g}° of incidence. {advice}"
    return angle, "" if is_stated else doubt


def _angles_of_column(block: Block, column: int) -> Array:
    angles = block.rows[:, column]
    label = block.labels[column]
    if np.isnan(angles[1:]).all():  # stated once, beside the curve
        angles = np.full(len(angles), angles[0])
    in_radians = re.search(r"(?i)(?<![a-z])rad", label) is not None
    return np.array(
        [headings.from_the_normal(each, label, in_radians=in_radians) for each in angles.tolist()]
    )


def _sweep_starts(columns: list[Column]) -> list[float]:
    """The lines at which sweeps of energy begin, if the rows are a few sweeps the same way."""
    column = next((column for column in columns if column.role in MAY_BE_YIELDS), None)
    if column is None or len(column.energy) < 2 * _SHORTEST_SWEEP:
        return [0]
    steps = np.diff(column.energy)
    starts = np.flatnonzero(steps * np.median(np.sign(steps)) < 0) + 1
    shortest = np.diff(starts, prepend=0, append=len(column.energy)).min()
    return [0, *column.lines[starts].tolist()] if shortest >= _SHORTEST_SWEEP and len(starts) < 200 else [0]
