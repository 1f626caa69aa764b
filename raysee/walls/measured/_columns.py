"""From the tables of a measured file to its columns, each with its role, energies and angles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.tables._cells import is_number
from raysee._core.tables._labels import column_labels
from raysee._core.tables._table import Table
from raysee._core.types import Array
from raysee.walls.measured import _headings as headings
from raysee.walls.measured import _roles as roles
from raysee.walls.measured._roles import MAY_BE_YIELDS, Role

HIGHEST_YIELD = 50.0
_SHORTEST_SWEEP = 3
_ERRORS_IN_PERCENT = re.compile(r"(?i)(error|uncertaint)\w* (is |are )?in (%|per ?cent)")
_LANDING = re.compile(r"(?i)land|real|impact|incid|effect|corr")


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


@dataclass
class _Block:
    """One table, with all that the file says of it. Columns count from 0."""

    file: str
    rows: Array
    errors: Array  # those written after a ±
    lines: Array
    labels: list[str]
    remarks: list[str]
    angle: float

    def __post_init__(self) -> None:
        counts = (~np.isnan(self.rows)).sum(axis=0)
        is_side_note = (counts == 1) & (np.append(1, counts[:-1]) == 0) & (len(self.rows) > 2)
        filled = np.flatnonzero((counts > 0) & ~is_side_note).tolist()
        self.roles = {i: roles.role_of(self.labels[i], self.labels[:100]) for i in filled}

    def called(self, column: int) -> str:
        label = self.labels[column]
        return f"column {column + 1}" + (f" ({label})" if label and not is_number(label) else "")

    def having(self, *wanted: Role) -> list[int]:
        return [column for column, role in self.roles.items() if role in wanted]

    def numbers(self, column: int) -> Array:
        values: Array = self.rows[~np.isnan(self.rows[:, column]), column]
        return values


def read_columns(file: str, tables: list[Table], energy_column: int | None) -> list[Column]:
    """All columns but those of energies and angles. A table with no labels carries on from the one above."""
    labels: list[str] = []
    footer = [line.text for line in tables[-1].footer]
    remarks = footer + tables[-1].remarks
    angle = np.nan
    columns: list[Column] = []
    for table in tables:
        own = _labels(table)
        labels = own if table is tables[0] or any(map(roles.names_axis, own)) else labels
        heading = [line.text for line in table.heading]
        remarks = [*([] if headings.stated_energy_units(heading) else remarks), *heading, *table.remarks]
        angle = headings.stated_angle(table.remarks + footer * (table is tables[-1]) + heading, angle)
        block = _block(file, table, labels, remarks[-200:], angle)
        labels = block.labels
        found = list(_block_columns(block, energy_column))
        starts = _sweep_starts(found)
        for first, end in zip(starts, [*starts[1:], np.inf], strict=True):
            number = columns[-1].block + 1 if columns else 1
            title = heading[0].strip() if heading and first == starts[0] else ""
            parts = (column.where((column.lines >= first) & (column.lines < end)) for column in found)
            columns += [replace(part, block=number, title=title) for part in parts if len(part.values)]
    return columns


def _labels(table: Table) -> list[str]:
    """The table's own labels. A line such as "Sample, 7" states a fact, and names no columns."""
    labels, _ = column_labels(table, roles.names_axis)
    filled = list(filter(None, labels))
    is_fact = len(filled) == 2 and is_number(filled[1]) and roles.role_of(filled[0]) is not Role.ENERGY
    return [] if is_fact else labels


def _block(file: str, table: Table, labels: list[str], remarks: list[str], angle: float) -> _Block:
    rows = table.matrix()
    errors = np.full_like(rows, np.nan)
    for cell, error in table.errors.items():
        errors[cell] = error
    labels = (labels + [""] * rows.shape[1])[: rows.shape[1]]
    lines = np.array(table.lines)
    is_point = np.ones(len(rows), bool)
    for column, angle_label in _row_of_angles(rows, labels).items():
        labels[column] = angle_label
        is_point[0] = False
    if (
        len(rows) > 4
        and (np.isclose(rows[-1], rows[is_point][:-1].sum(axis=0), rtol=1e-3) & (rows[-1] > 0)).sum() > 1
    ):
        warn(f"{file}: line {lines[-1]} holds the sums of the rows above it, and was left out.")
        is_point[-1] = False
    is_overfull = ~np.isnan(rows[:, -2:]).any(axis=1)
    if table.separator == "," and all(labels[-2:-1]) and not labels[-1] and 0 < is_overfull.mean() < 0.5:
        raise RayseeError(
            f"line {lines[is_overfull][0]} has more numbers than the heading has names. If a number has a "
            "comma in it, as in 1,000 or 0,7, write it without."
        )
    for column in table.in_percent:
        labels[column] += " (%)" * ("%" not in labels[column])
    return _Block(file, rows[is_point], errors[is_point], lines[is_point], labels, remarks, angle)


def _row_of_angles(rows: Array, labels: list[str]) -> dict[int, str]:
    """Labels from a first row of angles. It has nothing over the energies, or a 0 as in EEmiLib."""
    filled = np.flatnonzero(~np.isnan(rows).all(axis=0)).tolist()
    if len(filled) < 2 or len(rows) < 2:
        return {}
    corner, *numbers = rows[0, filled].tolist()
    names = " ".join(labels[column] for column in filled[1:]).strip()
    may_be_yields = headings.without_angle(names) != names or ("%" in names and 0 not in numbers)
    has_corner = (np.isnan(corner) and not may_be_yields) or (corner == 0 and not names)
    return {i: f"{rows[0, i]:g}" for i in filled[1:]} if has_corner and _could_be_angles(numbers) else {}


def _could_be_angles(numbers: Sequence[float]) -> bool:
    """Whether bare numbers over the columns of yields may be angles. No wall has such yields at 0 eV."""
    distinct = len(set(numbers)) == len(numbers) and all(0 <= number < 180 for number in numbers)
    return distinct and (list(numbers) == [0] or max(numbers, default=0) >= 5)


def _block_columns(block: _Block, energy_column: int | None) -> Iterator[Column]:
    of_angle = next(iter(block.having(Role.ANGLE)), None)
    filled = [column for column in block.roles if column != of_angle]
    if len(filled) < 2:
        return
    of_energies = _energy_columns(block, filled, energy_column)
    rest = [column for column in filled if column not in of_energies]
    for column in rest:
        is_unnamed_index = column < of_energies[0] and (
            not block.labels[column] or _counts_rows(block, column)
        )
        if is_unnamed_index or block.roles[column] in (Role.ENERGY, Role.ANGLE):
            block.roles[column] = Role.OTHER
    if not any(block.labels) and len(rest) == 1 and (line := roles.foreign_line(block.remarks)):
        block.labels[rest[0]] = line
        block.roles[rest[0]] = Role.OTHER
    for column in rest:
        of_energy = max((i for i in of_energies if i < column), default=of_energies[0])
        doubts = () if energy_column else tuple(_energy_doubts(block, of_energy, of_energies))
        yield replace(_column(block, column, of_energy, of_angle), doubts=doubts)


def _column(block: _Block, column: int, of_energy: int, of_angle: int | None) -> Column:
    label = block.labels[column]
    unit, electronvolts = _energy_unit(block, of_energy)
    energy = block.rows[:, of_energy] * electronvolts
    in_percent = headings.is_in_percent(label, block.remarks)
    scale = 100 if in_percent else 1
    values = block.rows[:, column] / scale
    reading = f"energy from {block.called(of_energy)} in {unit}, yield from {block.called(column)}"
    reading += " in %" * in_percent
    error = block.errors[:, column] / scale
    if (of_error := _error_column(block, column)) is not None:
        is_relative = roles.is_normalised(block.labels[of_error])
        if "%" in block.labels[of_error] or any(map(_ERRORS_IN_PERCENT.search, block.remarks)):
            error = block.rows[:, of_error] / 100 * (values if is_relative or not in_percent else 1)
        else:
            error = block.rows[:, of_error] * (values if is_relative else 1 / scale)
        reading += f", its error from {block.called(of_error)}"
    if of_angle is None:
        angle, angle_doubt = _angle_of_label(block, column)
        angles = np.full(len(values), angle)
    else:
        angles, angle_doubt = _angles_of_column(block, of_angle), ""
        reading += f", angle from {block.called(of_angle)}"
        energy = np.where(np.isnan(angles), np.nan, energy)  # such a row is refused
    role = block.roles[column]
    whole = Column(column + 1, label, role, angles, energy, values, np.abs(error), block.lines, reading)
    if len(gaps := block.lines[np.isnan(values) & ~np.isnan(energy)]):
        reading += f", no yield in line {gaps[0]}" + f" and {len(gaps) - 1} more" * (len(gaps) > 1)
    return replace(whole, reading=reading, angle_doubt=angle_doubt).where(~np.isnan(values))


def _error_column(block: _Block, column: int) -> int | None:
    """The one column of errors that belongs to these yields, by its name or else by its place."""
    yields = block.having(*MAY_BE_YIELDS, Role.UNLIKELY)

    def owner(of_error: int) -> int | None:
        words = roles.words_of(block.labels[of_error])
        angle = headings.angle_in_name(block.labels[of_error], -1)
        if any(words & roles.words_of(block.labels[i]) for i in block.having(Role.ENERGY, Role.ANGLE)):
            return None
        named = [i for i in yields if block.labels[i] and block.labels[i] in block.labels[of_error]]
        named = named or [i for i in yields if headings.angle_in_name(block.labels[i], -2) == angle]
        return max((i for i in named or yields if i < of_error), default=min(named or yields, default=None))

    own = [of_error for of_error in block.having(Role.ERROR) if owner(of_error) == column]
    return own[0] if len(own) == 1 else None


def _counts_rows(block: _Block, column: int) -> bool:
    values = block.numbers(column)
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _rises_like_energies(block: _Block, column: int) -> bool:
    values = block.numbers(column)
    return bool(values.max() > HIGHEST_YIELD and (np.diff(values) > 0).all())


def _energy_columns(block: _Block, filled: list[int], chosen: int | None) -> list[int]:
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
    with_unit = sorted(
        (i for i in filled if headings.energy_unit(labels[i])), key=lambda i: roles.is_bias(labels[i])
    )
    is_numbered = (
        len(filled) > 2 and _counts_rows(block, filled[0]) and _rises_like_energies(block, filled[1])
    )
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


def _energy_doubts(block: _Block, column: int, of_energies: list[int]) -> Iterator[str]:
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


def _is_live_voltage(block: _Block, column: int) -> bool:
    return roles.is_in_volts(block.labels[column]) and bool(block.numbers(column).any())


def _energy_unit(block: _Block, column: int) -> tuple[str, float]:
    """From the column's name, or else from any other line of the file."""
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


def _angle_of_label(block: _Block, column: int) -> tuple[float, str]:
    """The angle of a column of yields, and what was assumed to get it."""
    label = block.labels[column]
    advice = f"If not, give the angle, as in {block.file}:column={column + 1},angle=0."
    if is_number(label):
        bare = [headings.angle_in_name(f"{each}°", np.nan) for each in block.labels if is_number(each)]
        if not _could_be_angles(bare) or (len(bare) > 1 and not np.isnan(block.angle)):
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
    return (
        angle,
        "" if is_stated else f"{block.called(column)} was taken to be at {angle:g}° of incidence. {advice}",
    )


def _angles_of_column(block: _Block, column: int) -> Array:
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
