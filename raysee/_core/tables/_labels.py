"""The names of a table's columns."""

import re
from collections.abc import Callable

from raysee._core.lengths import LENGTH_UNIT
from raysee._core.tables._cells import is_number, split
from raysee._core.tables._table import Line, Table

DIMENSIONED_UNIT = (
    r"[fpnuμmk](?:[ACVJ]|s)|[kM]?eV|°C|m?bar|[Tt]orr|Pa|counts?(?:/s)?|cps|min|sec"
    r"|[nuμmc]m|1/eV|eV\^?-1|[unμm]?[AC]/[mc]?m\^?2"
)
"""A pattern for the units that cannot be mistaken for a word or a letter."""

_UNIT = re.compile(
    rf"[\[(]?\s*(?:(?i:[km]?e?v|deg\w*|rad|a\.?u\.?|arb.*)|[°%1AC-]|{DIMENSIONED_UNIT}|{LENGTH_UNIT}|)\s*[\])]?"
)
_BLANK_IN_A_LABEL = re.compile(r"\s+(?=[\[(]|/\s|deg\w*\b|°)|(?<=/)\s+")


def column_labels(table: Table, names_axis: Callable[[str], bool]) -> tuple[list[str], list[Line]]:
    """A label for each column, or none at all, and the lines of the heading that made them.

    The labels are in the last line that has a cell for which `names_axis` holds, or else in the last line.
    Units and remarks beneath that line are added to them. A comment must name an axis or a unit to count.
    """
    worded = [line for line in table.heading if re.search(r"[\w%]", line.text)]
    plain = [line for line in worded if not line.is_comment]
    for lines in (plain[-4:], worded[-4:]):
        rows = [(line, cells) for line in lines if (cells := _cut(line, table))]
        named = [
            index
            for index, (line, cells) in enumerate(rows)
            if any(names_axis(cell) and not _UNIT.fullmatch(cell) for cell in cells)
            and (line is lines[-1] or any(cell and not is_number(cell) for cell in cells[1:]))
        ]
        if named:
            return _joined(rows[: named[-1]], rows[named[-1] :])
        if rows and rows[-1][0] is lines[-1]:
            are_units = all(map(_UNIT.fullmatch, rows[-1][1]))
            if are_units or not lines[-1].is_comment:
                return _joined([], rows[-2 if are_units else -1 :])
    return [], []


def _joined(
    above: list[tuple[Line, list[str]]], rows: list[tuple[Line, list[str]]]
) -> tuple[list[str], list[Line]]:
    labels = [""] * len(rows[0][1])
    for _, cells in rows:
        if all(map(_UNIT.fullmatch, cells)):
            cells = [f"({cell.strip('[]()')})" if cell.strip("[]()-1") else "" for cell in cells]
        elif all(map(is_number, cells[1:])):  # such as angles, which then stand for the names
            labels[1:] = [""] * len(cells[1:])
        labels = [f"{label} {cell}".strip() for label, cell in zip(labels, cells, strict=True)]
    if above and len(labels) > 3 and labels[:2] == labels[2:4]:  # X, Y, X, Y under the names of the curves
        names = above[-1][1]
        for y in range(1, len(labels), 2):
            labels[y] = f"{names[y] or names[y - 1]} {labels[y]}".strip()
    return labels, [line for line, _ in rows]


def _cut(line: Line, table: Table) -> list[str]:
    """The line as one cell a column, if it can be cut so. Trailing columns of text may have names too."""
    width = max(table.widths)
    text = re.sub(r"^[\w ]+:", "", line.text) if line.is_comment else line.text
    cells = split(text, table.separator) if table.separator != " " else []
    if len(cells) > 1 and not (any(cells[1:]) or _UNIT.fullmatch(cells[0]) or line.is_comment):
        return []  # a title in a spreadsheet
    if len(cells) < 2 or (line.is_comment and not any(cells[1:]) and not _UNIT.fullmatch(cells[0])):
        glued = _BLANK_IN_A_LABEL.sub("", re.sub(rf"\s+in\s+(?={LENGTH_UNIT})", "_", text.strip()))
        cuts = [
            re.split(r"\s{2,}|\t", text.strip()),
            re.split(r"[,;]", text),
            re.findall(r'"[^"]*"|\S+', glued),
        ]
        exact = (cut for cut in cuts if len(cut) == width)
        with_remarks = (cut for cut in cuts if len(cut) == width + 1 and table.remarks)
        cells = [cell.strip('" ') for cell in next(exact, None) or next(with_remarks, [])]
    return (cells + [""] * width)[:width] if cells and not re.search("[:=]", cells[0]) else []
