"""The tables of a measured file, each with the labels, remarks and angle that hold for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.tables._cells import is_number
from raysee._core.tables._labels import column_labels
from raysee._core.tables._table import Table
from raysee._core.types import Array
from raysee.walls.measured import _headings as headings
from raysee.walls.measured import _roles as roles
from raysee.walls.measured._roles import Role

HIGHEST_YIELD = 50.0
_MOST_COLUMNS = 1000


@dataclass
class Block:
    """One table, with all that the file says of it. Columns count from 0."""

    file: str
    title: str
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
        self.roles = {i: roles.role_of(self.labels[i], self.labels) for i in filled}

    def called(self, column: int) -> str:
        """The column by number and label, for a message."""
        label = self.labels[column]
        return f"column {column + 1}" + (f" ({label})" if label and not is_number(label) else "")

    def having(self, *wanted: Role) -> list[int]:
        """The columns with one of these roles."""
        return [column for column, role in self.roles.items() if role in wanted]

    def numbers(self, column: int) -> Array:
        """A column without its empty cells."""
        values: Array = self.rows[~np.isnan(self.rows[:, column]), column]
        return values

    def counts_rows(self, column: int) -> bool:
        """Whether the column runs 1, 2, 3, or 0, 1, 2."""
        values = self.numbers(column)
        return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def read_blocks(file: str, tables: list[Table]) -> Iterator[Block]:
    """A table that states no labels, unit or angle carries on with those of the one above."""
    labels: list[str] = []
    footer = [line.text for line in tables[-1].footer]
    remarks = footer + tables[-1].remarks
    angle = np.nan
    for table in tables:
        rows = table.matrix()
        if (width := rows.shape[1]) > _MOST_COLUMNS:
            raise RayseeError(
                f"it has {width:,} columns. A curve runs down a column, and the limit is {_MOST_COLUMNS:,}."
            )
        own = _labels(table)
        if table is tables[0] or any(map(roles.names_axis, own)):
            labels = own
        labels = (labels + [""] * width)[:width]
        _require_named_cells(table, rows, labels)
        angle_labels = _row_of_angles(rows, labels)
        labels = [angle_labels.get(column, label) for column, label in enumerate(labels)]
        points = slice(bool(angle_labels), None)
        if _ends_in_sums(rows[points]):
            warn(f"{file}: line {table.lines[-1]} holds the sums of the rows above it, and was left out.")
            points = slice(points.start, -1)
        heading = [line.text.strip() for line in table.heading]
        earlier = [] if headings.stated_energy_units(heading) else remarks
        remarks = [*earlier, *heading, *table.remarks][-200:]
        angle = headings.stated_angle(table.remarks + footer * (table is tables[-1]) + heading, angle)
        errors = np.full_like(rows, np.nan)
        for cell, error in table.errors.items():
            errors[cell] = error
        marked = [
            label + " (%)" * (i in table.in_percent and "%" not in label) for i, label in enumerate(labels)
        ]
        title = heading[0] if heading else ""
        yield Block(
            file, title, rows[points], errors[points], np.array(table.lines)[points], marked, remarks, angle
        )


def _labels(table: Table) -> list[str]:
    """The table's own labels. A line such as "Sample, 7" states a fact, and names no columns."""
    labels, _ = column_labels(table, roles.names_axis)
    filled = list(filter(None, labels))
    is_fact = len(filled) == 2 and is_number(filled[1]) and roles.role_of(filled[0]) is not Role.ENERGY
    return [] if is_fact else labels


def _require_named_cells(table: Table, rows: Array, labels: list[str]) -> None:
    is_overfull = ~np.isnan(rows[:, -2:]).any(axis=1)
    if table.separator == "," and all(labels[-2:-1]) and not labels[-1] and 0 < is_overfull.mean() < 0.5:
        raise RayseeError(
            f"line {table.lines[np.argmax(is_overfull)]} has more numbers than the heading has names. If a "
            "number has a comma in it, as in 1,000 or 0,7, write it without."
        )


def _ends_in_sums(rows: Array) -> bool:
    is_sum = np.isclose(rows[-1], rows[:-1].sum(axis=0), rtol=1e-3) & (rows[-1] > 0)
    return len(rows) > 4 and bool(is_sum.sum() >= 2)


def _row_of_angles(rows: Array, labels: list[str]) -> dict[int, str]:
    """Labels from a first row of angles. It has nothing over the energies, or a 0 as in EEmiLib."""
    filled = np.flatnonzero(~np.isnan(rows).all(axis=0)).tolist()
    if len(filled) < 2 or len(rows) < 2:
        return {}
    corner, *numbers = rows[0, filled].tolist()
    names = " ".join(labels[column] for column in filled[1:]).strip()
    may_be_yields = headings.without_angle(names) != names or ("%" in names and 0 not in numbers)
    has_corner = (np.isnan(corner) and not may_be_yields) or (corner == 0 and not names)
    return {i: f"{rows[0, i]:g}" for i in filled[1:]} if has_corner and could_be_angles(numbers) else {}


def could_be_angles(numbers: Sequence[float]) -> bool:
    """Whether bare numbers over the columns of yields may be angles. No wall has such yields at 0 eV."""
    distinct = len(set(numbers)) == len(numbers) and all(0 <= number < 180 for number in numbers)
    return distinct and (list(numbers) == [0] or max(numbers, default=0) >= 5)
