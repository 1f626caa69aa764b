"""What each column of a measured file holds, as far as its heading says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.walls.measured import _headings as words
from raysee.walls.measured._blocks import Block, could_be_angles, is_number, split

HIGHEST_YIELD = 50.0
_TOTAL = re.compile(r"(total|tee?y)(?![a-z])", re.IGNORECASE)
_ELASTIC = re.compile(r"(?<!in)elast", re.IGNORECASE)
_SHORTEST_RUN = 3


class Column(NamedTuple):
    """One column of yields, with the energy and the line of each."""

    number: int  # counted from 1
    label: str
    angle: Array  # NaN where the file does not say
    energy: Array
    values: Array
    lines: Array
    block: int = 1  # counted from 1. A new one begins at a heading, and where the energies start again.
    title: str = ""  # of the block
    reading: str = ""  # the columns and the units that were used

    def where(self, chosen: Array) -> "Column":
        arrays = {name: getattr(self, name)[chosen] for name in ("angle", "energy", "values", "lines")}
        return self._replace(**arrays)

    @property
    def is_total(self) -> bool:
        return _TOTAL.search(self.label) is not None

    @property
    def is_elastic(self) -> bool:
        return _ELASTIC.search(self.label) is not None


@dataclass
class _Table:
    """One block, with all that the file says of it."""

    name: str
    rows: Array
    lines: Array
    labels: list[str]
    remarks: list[str]
    angle: float

    def called(self, column: int) -> str:
        return f"column {column + 1}" + (f" ({self.labels[column]})" if self.labels[column] else "")


def read_columns(name: str, blocks: list[Block], energy_column: int | None) -> list[Column]:
    """A block whose heading says nothing carries on from the one above."""
    labels, remarks, angle, count = [""] * len(blocks[0].rows[0]), blocks[-1].remarks, np.nan, 0
    columns: list[Column] = []
    for block in blocks:
        rows, lines = np.array(block.rows), np.array(block.lines)
        labels = _labels(block, rows, after_labels=block is not blocks[0]) or labels
        heading = [line.text for line in block.heading]
        remarks = (
            [*heading, *block.remarks]
            if words.stated_energy_units(heading)
            else [*remarks, *heading, *block.remarks]
        )
        angle = words.stated_angle(block.remarks + heading, angle)
        if _starts_with_angles(rows, labels):
            labels = [labels[0], *(f"{angle:g}°" for angle in rows[0, 1:])]
            rows, lines = rows[1:], lines[1:]
        marked = [
            f"{label} (%)" if i in block.in_percent and "%" not in label else label
            for i, label in enumerate(labels)
        ]
        found = list(_block_columns(_Table(name, rows, lines, marked, remarks[-200:], angle), energy_column))
        starts = _restarts(found)
        for first, end in zip(starts, [*starts[1:], np.inf], strict=True):
            count += bool(found)
            title = heading[0].strip() if heading and first == starts[0] else ""
            parts = (column.where((column.lines >= first) & (column.lines < end)) for column in found)
            columns += [part._replace(block=count, title=title) for part in parts]
    return columns


def _block_columns(table: _Table, energy_column: int | None) -> Iterator[Column]:
    rows, labels = table.rows, table.labels
    counts = (~np.isnan(rows)).sum(axis=0)
    of_angle = next((i for i, label in enumerate(labels) if words.names_angle(label) and counts[i]), None)
    is_side_note = (counts == 1) & (np.append(1, counts[:-1]) == 0) & (len(rows) > 2)
    others = [i for i in np.flatnonzero((counts > 0) & ~is_side_note).tolist() if i != of_angle]
    if len(others) < 2:
        return
    of_energies = _energy_columns(table, others, energy_column)
    rest = [i for i in others if i not in of_energies and (i > of_energies[0] or labels[i])]
    rest = [i for i in rest if not words.names_uncertainty(labels[i])]
    remark = "" if any(labels) or len(rest) > 1 else words.foreign_line(table.remarks)
    if rest and (remark or all(words.is_foreign(labels[i]) for i in rest)):
        raise RayseeError(
            f"{table.name}: {remark or table.called(rest[0])} is no yield. A yield has no unit: divide "
            "the emitted current or charge by the primary one, and save that beside the energy."
        )
    for column in (i for i in rest if not words.is_foreign(labels[i])):
        label, present = labels[column], ~np.isnan(rows[:, column])
        of_energy = max((i for i in of_energies if i < column), default=of_energies[0])
        for scaled in (i for i in (of_energy, column) if words.has_multiplier(labels[i])):
            raise RayseeError(f"{table.name}: {table.called(scaled)} has a factor. Save the plain values.")
        unit, factor = _energy_unit(table, of_energy)
        energy, angle = rows[:, of_energy] * factor, _angles(table, of_angle, label)
        for line in table.lines[present & np.isnan(energy + (0 if of_angle is None else angle))]:
            raise RayseeError(
                f"{table.name}, line {line}: a yield lacks its energy or its angle as a number."
            )
        in_percent = words.is_in_percent(label, table.remarks)
        reading = (
            f"energy from {table.called(of_energy)} in {unit}, yield from {table.called(column)}"
            + " in %" * in_percent
            + ("" if of_angle is None else f", angle from {table.called(of_angle)}")
        )
        values = rows[:, column] / (100 if in_percent else 1)
        yield Column(column + 1, label, angle, energy, values, table.lines, reading=reading).where(present)


def _energy_columns(table: _Table, filled: list[int], chosen: int | None) -> list[int]:
    """The user's choice, or those named so, or else the first. Curves side by side each have their own."""
    name, labels = table.name, table.labels
    if chosen is not None:
        if chosen - 1 not in filled:
            raise RayseeError(f"{name}: column {chosen} holds no energies. Columns count from 1.")
        return [chosen - 1]
    named = [i for i in filled if words.names_energy(labels[i])]
    if 1 in np.diff(named):
        raise RayseeError(
            f"{name} has several columns of energy: {', '.join(map(table.called, named))}. Pick the energy "
            f"at which the primaries land, as in {name}:energy_column={_landing(named, labels) + 1}."
        )
    first = (named or [i for i in filled if words.energy_unit(labels[i])] or filled)[0]

    def is_another(column: int) -> bool:
        values = table.rows[:, column][~np.isnan(table.rows[:, column])]
        looks_so = values.max() > HIGHEST_YIELD and (np.diff(values) > 0).all() and not labels[column]
        return column > first + 1 and (looks_so or bool(labels[first] and labels[column] == labels[first]))

    return sorted({first, *named, *filter(is_another, filled[:-1])})


def _landing(columns: list[int], labels: list[str]) -> int:
    lands = (i for i in columns if re.search(r"(?i)land|real|impact|incid|effect|corr", labels[i]))
    return next(lands, columns[-1])


def _energy_unit(table: _Table, column: int) -> tuple[str, float]:
    """From the column's name, or else from any other line of the file."""
    if (own := words.energy_unit(table.labels[column])) and not table.labels[column].startswith("log"):
        stated = {own[1]: own[0]}
    elif words.is_no_energy(table.labels[column]):
        raise RayseeError(
            f"{table.name}: {table.called(column)} is no energy in eV. A wall needs the yield against the "
            "energy of the primaries, in eV or keV."
        )
    elif len(stated := words.stated_energy_units(table.remarks)) > 1:
        raise RayseeError(
            f"{table.name} speaks of energies in {' and '.join(stated.values())}. Put the unit in the name "
            "of the column, as in E (keV)."
        )
    factor, unit = next(iter(stated.items()), (1.0, "eV, as no unit is stated"))
    return unit if factor == 1 else f"{unit} (× {factor:g})", factor


def _angles(table: _Table, column: int | None, label: str) -> Array:
    if column is None:
        return np.full(len(table.rows), words.angle_in_name(label, table.angle))
    angles, name = table.rows[:, column], table.labels[column]
    if np.isnan(angles[1:]).all():  # stated once, beside the curve
        angles = np.full(len(angles), angles[0])
    in_radians = re.search(r"(?i)(?<![a-z])rad", name) is not None
    return np.array([words.from_the_normal(angle, name, in_radians=in_radians) for angle in angles.tolist()])


def _restarts(columns: list[Column]) -> list[float]:
    """The lines at which sweeps of energy begin, if the rows are a few sweeps the same way."""
    if not columns or len(energy := columns[0].energy) < 2 * _SHORTEST_RUN:
        return [0]
    steps = np.diff(energy)
    starts = np.flatnonzero(steps * np.median(np.sign(steps)) < 0) + 1
    is_sweeps = np.diff(starts, prepend=0, append=len(energy)).min() >= _SHORTEST_RUN and len(starts) < 200
    return [0, *columns[0].lines[starts].tolist()] if is_sweeps else [0]


def _labels(block: Block, rows: Array, *, after_labels: bool) -> list[str] | None:
    """The columns' names: the heading's last line, with a line of units under it or of curves over it."""
    width = rows.shape[1]
    worded = [line for line in block.heading if re.search(r"[\w%]", line.text)]
    plain = [line for line in worded if not line.commented]
    found = [_cut(line.text, block.separator, width) for line in (plain or worded)[-4:]]
    while len(found) > 1 and not _is_heading(found[-1]) and any(map(_is_heading, found[:-1])):
        remark = found.pop() or [""] * width  # such as Origin's row of comments
        if found[-1] and not all(map(is_number, remark[1:])):
            found[-1] = [f"{name} {more}".strip() for name, more in zip(found[-1], remark, strict=True)]
        elif found[-1]:
            found[-1] = [found[-1][0], *remark[1:]]
    if not found or (labels := found.pop()) is None:
        return None
    above = found[-1] if found else None
    if above and all(words.is_unit(label.split(" ")[0]) for label in labels):
        labels = [f"{name} {_bracketed(unit)}".strip() for name, unit in zip(above, labels, strict=True)]
    elif width > 3 and labels[:2] == labels[2:4] and plain[-2:-1]:
        curves = split(plain[-2].text, block.separator) + [""] * width
        labels = [
            f"{curves[i] or curves[i - 1]} {label}".strip() if i % 2 else label
            for i, label in enumerate(labels)
        ]
    names_energy = any(map(words.names_energy, labels))
    if all(map(is_number, labels[1:])):
        numbers = [words.angle_in_name(f"{label}°", np.nan) for label in labels[1:]]
        if not ((names_energy or not labels[0] or width > 2) and could_be_angles(numbers)):
            return None
        return [labels[0], *(f"{label}°" for label in labels[1:])]
    may_be_prose = after_labels or not plain
    has_units = words.energy_unit(labels[0]) or any(
        re.search(r"[\[(/]", label) and words.is_foreign(label) for label in labels
    )
    return None if may_be_prose and not (names_energy or has_units) else labels


def _is_heading(labels: list[str] | None) -> bool:
    return bool(labels and any(words.names_energy(label) or words.energy_unit(label) for label in labels))


def _bracketed(unit: str) -> str:
    return f"({unit})" if unit[:1].isalpha() and words.is_unit(unit) else unit


def _cut(text: str, separator: str, width: int) -> list[str] | None:
    """The line as one name a column, if it can be cut so. Trailing columns of text may have names too."""
    with_units = re.sub(r"\s+(?=[\[(]|/\s|deg\w*\b|°)|(?<=/)\s+", "", text.strip())
    cells = split(text, separator) if separator != " " else []
    is_row = len(cells) > 1 and (any(cells[1:]) or words.is_unit(cells[0]))
    if is_row and (len(cells) >= width or words.names_energy(cells[0])):
        return (cells + [""] * width)[:width]
    attempts = [
        re.split(r"\s{2,}|\t", text.strip()),
        re.findall(r'"[^"]*"|\S+', with_units),
        split(text, ","),
    ]
    return next(([cell.strip('" ') for cell in cells] for cells in attempts if len(cells) == width), None)


def _starts_with_angles(rows: Array, labels: list[str]) -> bool:
    """EEmiLib's first row is 0 and then the angles. No wall has such yields at 0 eV."""
    return not any(labels[1:]) and rows[0, 0] == 0 and len(rows) > 1 and could_be_angles(rows[0, 1:].tolist())
