"""Text as tables of numbers under headings, whatever its separator, decimal mark and comments."""

import math
import re
import unicodedata
from array import array
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.tables._cells import (
    SPREADSHEET_ERROR,
    find_separator,
    find_thousands_mark,
    is_number,
    is_word,
    read_number,
    split,
)
from raysee._core.types import Array

_HASH = rf"(?!{SPREADSHEET_ERROR})#"
_COMMENT = re.compile(rf"""[\s"']*({_HASH}|%|!|//)[#%!/]*""")
_TRAILING_COMMENT = re.compile(rf"(?<=[\d\s])({_HASH}|(?<=\s)!|//|(?<=\s)%(?=\s*[^\W\d])).*")
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum(me)?|mean|average|avg|median|max|min|std)\W*")
_ANGLE = re.compile(r"(?i)angle|theta|θ|°|deg")
_SAMPLE_SIZE = 30_000  # characters from each end of a file, from which its layout is told
_MOST_PADDING = 20_000_000


class Line(NamedTuple):
    """A line of words."""

    number: int
    text: str  # without its comment mark
    is_comment: bool


@dataclass
class Table:
    """Rows of numbers that follow each other, and the words about them. A cell with no number is NaN."""

    separator: str
    heading: list[Line] = field(default_factory=list)
    footer: list[Line] = field(default_factory=list)  # only the last table has one
    remarks: list[str] = field(default_factory=list)  # words beside the rows
    cells: "array[float]" = field(default_factory=lambda: array("d"))  # all rows, end to end
    widths: list[int] = field(default_factory=list)  # of each row
    lines: list[int] = field(default_factory=list)  # the line of each row
    first_row: str = ""  # as it is written
    errors: dict[tuple[int, int], float] = field(default_factory=dict)  # after a ±, by row and column
    in_percent: set[int] = field(default_factory=set)  # the columns whose cells end in %

    def matrix(self) -> Array:
        """The rows, with NaN after the short ones."""
        if len(self.widths) * max(self.widths) > len(self.cells) + _MOST_PADDING:
            raise RayseeError("its rows differ too much in length to be a table.")
        is_written = np.arange(max(self.widths)) < np.array(self.widths)[:, None]
        matrix = np.full(is_written.shape, np.nan)
        matrix[is_written] = self.cells
        return matrix


def read_tables(text: str) -> list[Table]:
    """The tables in a text. A new one begins after each line of words. A damaged row is an error."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("−", "-"))
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip("\"'\t ;,|\0")]
    layout = _Layout([line for _, line in lines if not _COMMENT.match(line)])
    tables = [Table(layout.separator)]
    for number, line in lines:
        table = tables[-1]
        if layout.add_row(table, number, line, is_first=not tables[0].lines):
            if len(tables) > 1 and len(table.lines) == len(table.heading) == 1:
                layout.require_title(table.heading[0])
            continue
        if table.lines and np.isfinite(table.cells[:9999]).sum() == 1 < len(layout.usual):  # such as a year
            tables[-1] = Table(
                layout.separator, [*table.heading, Line(table.lines[0], table.first_row, False)]
            )
        elif table.lines:
            tables.append(Table(layout.separator))
        mark = _COMMENT.match(line)
        tables[-1].heading.append(Line(number, line[mark.end() if mark else 0 :], mark is not None))
    if not tables[-1].lines:
        footer = tables.pop().heading
        for table in tables[-1:]:
            table.footer = footer
    return tables


def _without_remark(line: str) -> tuple[str, str]:
    remark = _TRAILING_COMMENT.search(line) if re.match(r"\s*[-+.]?\d", line) else None
    return (line[: remark.start()], remark[0]) if remark else (line, "")


def _sample(lines: list[str]) -> list[str]:
    """The first lines, up to about `_SAMPLE_SIZE` characters."""
    count = len(list(takewhile(lambda size: size < _SAMPLE_SIZE, accumulate(map(len, lines)))))
    return [_without_remark(line)[0] for line in lines[: count + 2]]


class _Layout:
    """Which columns hold numbers, and how the file writes them."""

    def __init__(self, lines: list[str]) -> None:
        sample = _sample(lines)
        sample += _sample(lines[len(sample) :][::-1])
        self.separator = find_separator(sample)
        rows = [split(line, self.separator) for line in sample]
        places = [[i for i, cell in enumerate(row) if is_number(cell)] for row in rows]
        least = 2 if 2 * sum(len(each) >= 2 for each in places) > sum(row[1:] == [] for row in rows) else 1
        firsts = Counter(each[0] for each in reversed(places) if len(each) >= least)
        self.first = firsts.most_common(1)[0][0] if firsts else 0  # the first column of numbers
        body = [
            row for row, each in zip(rows, places, strict=True) if self.first in each and each[least - 1 :]
        ]
        numbers = Counter(i for row in body for i, cell in enumerate(row) if is_number(cell))
        worded = {i for row in body for i, cell in enumerate(row) if is_word(cell)}
        self.usual = {i for i, count in numbers.items() if 2 * count >= len(body)}
        self.numeric = self.usual | (numbers.keys() - worded) | {self.first}
        self.worded = worded - self.numeric
        self.row_names = Counter(cell for row in body for cell in row[: self.first])
        self.thousands = find_thousands_mark({cell for row in body for cell in row})

    def add_row(self, table: Table, number: int, line: str, *, is_first: bool) -> bool:
        """Add the line to the table, if it is a row of numbers."""
        values = self._plain_numbers(line)
        if values is None:
            text, remark = _without_remark(line)
            cells = split(text, self.separator)
            if _COMMENT.match(line) or not self._is_row(number, cells, is_first=is_first):
                return False
            words = next((i for i, cell in enumerate(cells) if is_word(cell)), len(cells))
            table.remarks += filter(None, [remark, " ".join(cells[words:])])
            values = self._numbers(table, cells)
        table.cells.extend(values)
        table.widths.append(len(values))
        table.lines.append(number)
        table.first_row = table.first_row or line
        return True

    def require_title(self, line: Line) -> None:
        """A line between two rows that is like them but for its first cell must not pass for a title."""
        cells = split(line.text, self.separator)
        is_title = line.is_comment or _ANGLE.search(line.text) or any(map(_SUMMARY.fullmatch, cells))
        if not is_title and self._has_other_numbers(cells):
            raise _not_a_number(line.number, cells[self.first])

    def _plain_numbers(self, line: str) -> list[float] | None:
        """The quick way, which serves nearly every row of a large file."""
        if self.worded or "_" in line or (self.thousands == "." and "." in line):
            return None
        if self.thousands == "." and self.separator != ",":
            line = line.replace(",", ".")
        try:
            return list(map(float, line.split(None if self.separator == " " else self.separator)))
        except ValueError:
            return None

    def _is_row(self, number: int, cells: list[str], *, is_first: bool) -> bool:
        if any(_SUMMARY.fullmatch(name) and self.row_names[name] < 2 for name in cells[: self.first]):
            return False
        own = [cell for i, cell in enumerate(cells) if i in self.numeric]
        words = list(filter(is_word, own))
        if not words:
            is_unmeasured = len(own) >= len(self.usual) > 1 and not any(map(is_word, cells))
            is_ruled = is_first and not re.search(r"\w", "".join(own))
            return any(map(is_number, own)) or (is_unmeasured and not is_ruled)
        if not all(map(_ANGLE.search, words)) and self._is_damaged(cells, words, is_first=is_first):
            raise _not_a_number(number, words[0])
        return False

    def _is_damaged(self, cells: list[str], words: list[str], *, is_first: bool) -> bool:
        """Whether a line with words in the place of numbers is a row, and no title."""
        first = cells[self.first] if self.first < len(cells) else ""
        if not is_first and re.match(r"[-+.]?\d", first):
            return True
        if is_word(first):
            is_garbled = re.search(r"\d", re.sub(r"^\w_?0\b|[\[(].*", "", first))  # but E0 is a name
            is_long = not is_first and len(self.usual) > 4 and not _SUMMARY.fullmatch(first)
            return bool(is_garbled or is_long) and self._has_other_numbers(cells)
        is_like_a_row = len(words) <= max(1, len(self.usual) // 4) and len(cells) > max(self.usual, default=0)
        has_digits = any(re.match(r"\W*\d", word) for word in words)
        return is_number(first) and is_like_a_row and (self.separator != " " or has_digits)

    def _has_other_numbers(self, cells: list[str]) -> bool:
        others = self.usual - {self.first}
        return bool(others) and all(i < len(cells) and is_number(cells[i]) for i in others)

    def _numbers(self, table: Table, cells: list[str]) -> list[float]:
        last = max(self.numeric)
        values = []
        for column, cell in enumerate(cells):
            if column > last and (column in self.worded or is_word(cell)):
                break
            value, error, in_percent = read_number("" if column in self.worded else cell, self.thousands)
            values.append(value)
            if not math.isnan(error):
                table.errors[len(table.lines), column] = error
            if in_percent:
                table.in_percent.add(column)
        return values


def _not_a_number(line: int, cell: str) -> RayseeError:
    return RayseeError(
        f"line {line:,}: {cell[:40]!r} is not a number. Correct it, or start the line with # to leave it out."
    )
