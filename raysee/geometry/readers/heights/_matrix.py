"""Height maps as text or as a workbook: matrices, under whatever header, and points in columns."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.lengths import LENGTH_UNIT, length_in
from raysee._core.tables._cells import is_number, is_word, read_number, split
from raysee._core.tables._labels import column_labels
from raysee._core.tables._table import Line, Table, read_tables
from raysee._core.tables._workbooks import WORKBOOK_SUFFIXES, sheet_texts
from raysee._core.types import Array
from raysee.geometry.readers._scan import Scan, ScanOptions, array_shape, channel_list, chosen_channel
from raysee.geometry.readers.heights._columns import MOST_COLUMNS, from_columns
from raysee.geometry.readers.heights._header import Header, column_name, read_header, states_a_size


def read(path: Path, options: ScanOptions) -> Scan:
    """The user's channel of a text file or a workbook, or else its only one of heights."""
    texts = sheet_texts(path) if path.suffix.lower() in WORKBOOK_SUFFIXES else {"": read_text(path)}
    channels = [(sheet, table) for sheet, text in texts.items() for table in _channels(text)]
    headers = [_header(table) for _, table in channels]
    names = [sheet or header.channel for (sheet, _), header in zip(channels, headers, strict=True)]
    if len(channels) == 1:
        return _scan(channels[0][1], headers[0], options, chosen=False)
    heights = [index for index, header in enumerate(headers) if header.is_height]
    if options.channel is None and len(heights) != 1:
        raise RayseeError(
            f"it holds several channels: {channel_list(names)}. Pick the heights with --channel."
        )
    index = heights[0] if options.channel is None else chosen_channel(names, options.channel)
    header = replace(headers[index], channel=names[index])
    return _scan(channels[index][1], header, replace(options, channel=None), chosen=True)


def _channels(text: str) -> list[Table]:
    """A new channel begins where words that state a size stand between rows. Comments do not end one."""
    channels: list[Table] = []
    for table in read_tables(text):
        if not channels or any(states_a_size(line.text) for line in table.heading):
            channels.append(table)
            continue
        for line in (line for line in table.heading if not line.is_comment):
            raise RayseeError(
                f"line {line.number:,} has {line.text[:40]!r} among the rows of numbers. "
                "Correct it, or start the line with # to leave it out."
            )
        channels[-1].cells += table.cells
        channels[-1].widths += table.widths
        channels[-1].lines += table.lines
        channels[-1].footer += table.heading + table.footer
    if not channels:
        raise RayseeError("there are no rows of numbers. A height map is a matrix with one row a line.")
    return channels


def _header(table: Table, without: Sequence[Line] = ()) -> Header:
    return read_header([line.text for line in table.heading + table.footer if line not in without])


def _scan(table: Table, header: Header, options: ScanOptions, *, chosen: bool) -> Scan:
    corner = _take_corner(table)
    _require_plain_numbers(table)
    if corner:
        header = replace(_header(table), channel=header.channel)
    shape = header.shape(len(table.cells)) if options.shape is None else array_shape(options.shape)
    is_whole = shape and math.prod(shape) == len(table.cells)
    values = np.reshape(table.cells, shape) if shape and is_whole else _matrix(table)
    width = values.shape[1]
    measured = np.flatnonzero(~np.isnan(values).all(axis=0))  # spreadsheets leave empty columns at the edges
    kept = slice(measured[0], measured[-1] + 1) if measured.size else slice(None)
    values = values[:, kept]
    labels, label_lines = (
        _labels(table) if values.shape[1] <= MOST_COLUMNS and width == table.widths[0] else ([], [])
    )
    if scan := from_columns(values, labels[kept], _header(table, without=label_lines), options):
        return scan
    if options.channel is not None:
        chosen = chosen_channel([header.channel], options.channel) == 0
    if 1 in values.shape:
        raise RayseeError(
            f"it holds a single list of {values.size:,} values"
            + (f", which do not fill {shape[1]} × {shape[0]} pixels. " if shape else ". ")
            + "A map needs --shape COLUMNS,ROWS, and a line profile its positions in a first column."
        )
    header.require_height(options, chosen=chosen)
    scan = _with_axes(values, header, corner, is_whole=values.shape == shape)
    if shape and scan.values.shape != shape and (len(values), width) != shape:
        raise RayseeError(
            f"it should have {shape[1]} × {shape[0]} pixels, but has {values.shape[1]} × {len(values)}. "
            "If it is truncated, export it again."
        )
    rows, columns = scan.values.shape
    notes = (
        f"a matrix of {columns} × {rows}" + f", channel {header.channel}" * bool(header.channel),
        *scan.notes,
    )
    if columns == values.shape[1]:
        columns = _columns_spanned(header, rows, columns, width, table.first_row)
    spacing = scan.spacing or header.spacing(rows, columns, checked=True)
    if header.may_be_a_range and (np.nan_to_num(scan.values) % 1).any():
        return Scan(scan.values, spacing, notes=notes, unread=header.may_be_a_range)
    return Scan(scan.values, spacing, header.height_scale, notes=notes, unread=header.unread)


def _take_corner(table: Table) -> str:
    """Make a row of the line of positions that begins with words, such as "y/x (µm)", and return those."""
    width = table.widths[0]
    if not table.heading or table.heading[-1].is_comment or width < 4:
        return ""
    line = table.heading[-1]
    cells = split(line.text, table.separator)
    count = len(cells) - width + 1 if table.separator == " " else 1
    if len(cells) < width or not is_word(cells[0]) or any(map(is_word, cells[count:])):
        return ""
    if sum(map(is_number, cells[count:])) < 0.75 * (width - 1):
        return ""
    positions = [read_number(cell, "")[0] for cell in ["", *cells[count:]]]
    table.cells = array("d", positions) + table.cells
    table.widths.insert(0, len(positions))
    table.lines.insert(0, table.heading.pop().number)
    return " ".join(cells[:count])


def _require_plain_numbers(table: Table) -> None:
    """A whole column or first row of numbers that are spelt oddly must not pass for words."""
    for remark in table.remarks[:1]:
        if odd := re.match(rf"\(\d\S*\)|\d\S*-(?!\S)|[-\d.,]+ ?{LENGTH_UNIT}", remark):
            raise RayseeError(
                f"{odd[0]!r} is not a plain number. Write units in the heading, and signs first."
            )
    for line in table.heading[-1:]:
        numeric = sum(bool(re.match(r"[-+.]?\d", cell)) for cell in split(line.text, table.separator))
        if not line.is_comment and numeric > max(MOST_COLUMNS, table.widths[0] / 2) - 1:
            warn(f"Line {line.number} is not all numbers, and was taken as a heading.")


def _matrix(table: Table) -> Array:
    first, *others = table.widths
    if len(others) > 1 and set(others) == {first + 1}:  # the row of positions has no corner
        return np.append(np.nan, table.cells).reshape(len(table.widths), -1)
    for line, width in zip(table.lines, table.widths, strict=True):
        if width != first:
            raise RayseeError(
                f"line {line:,} has {width:,} values but line {table.lines[0]:,} has {first:,}. The file is "
                "truncated, or no plain matrix: export it again, with any titles behind a #."
            )
    return table.matrix()


def _labels(table: Table) -> tuple[list[str], list[Line]]:
    """The columns' labels and their lines, if they name an axis or a unit."""

    def names_axis(label: str) -> bool:
        return bool(re.match(r"(?i)[xyz](\b|_)", label) or column_name(label)[1])

    labels, lines = column_labels(table, names_axis)
    are_labels = any(map(names_axis, labels)) and not any(
        is_number(each) or re.search("[:=]", each) for each in labels
    )
    is_whole = sum(map(bool, labels)) >= min(3, np.isfinite(table.cells[: table.widths[0]]).sum())
    return (labels, lines) if are_labels and is_whole else ([], [])


def _with_axes(values: Array, header: Header, corner: str, *, is_whole: bool) -> Scan:
    """Take off a first row of x and a first column of y. Those that count 0, 1, 2 are mere labels."""
    if min(values.shape) < 4 or is_whole:
        return Scan(values)
    has_corner = np.isnan(values[0, 0]) and _is_even(values[0, 1:]) and _is_even(values[1:, 0])
    has_x, has_y = (has_corner or _begins_with_axis(matrix) for matrix in (values, values.T))
    if np.array_equal(values[0], np.arange(values.shape[1])) and (values != values.round()).any():
        has_x = True
    if not (has_x or has_y):
        return Scan(values)
    x, y, values = values[0, int(has_y) :], values[int(has_x) :, 0], values[int(has_x) :, int(has_y) :]
    place = "first " + " and ".join(["row"] * has_x + ["column"] * has_y)
    axes = [axis for axis, is_there in ((x, has_x), (y, has_y)) if is_there]
    steps = [float(np.diff(axis).mean()) for axis in axes]
    units = re.findall(LENGTH_UNIT, corner) or list(filter(None, header.lateral_units()))
    if len(axes) == 1 or (not units and steps == [1, 1] and {x[0], y[0]} <= {0, 1}):
        warn(f"The {place} of the height map {'was' if len(axes) == 1 else 'were'} taken as labels.")
        if set(steps) == {1} or header.spacing(*values.shape):
            return Scan(values, notes=(f"labels in the {place}",))
    if len(axes) == 2:
        values = values[:: -1 if steps[1] > 0 else 1, :: 1 if steps[0] > 0 else -1]
    if len(set(re.findall(LENGTH_UNIT, corner))) > 1:
        raise RayseeError(
            f"its corner, {corner!r}, names several units. State each on a line, as '# z in nm'."
        )
    spacing = [f"{abs(step)!r}{unit}" for step, unit in zip(steps, (units or [""]) * 2, strict=False)]
    return Scan(values, spacing, notes=(f"positions from the {place}",))


def _begins_with_axis(values: Array) -> bool:
    """The first row of a ramp has even steps too, but so has its second."""
    return values.shape[1] > 8 and _is_even(values[0, 1:]) and not _is_even(values[1, 1:], within=0.5)


def _is_even(positions: Array, within: float = 0.05) -> bool:
    steps = np.diff(positions)
    return len(steps) > 0 and bool(np.ptp(steps) < within * np.abs(steps).min())


def _columns_spanned(header: Header, rows: int, measured: int, written: int, first_row: str) -> int:
    """How many columns a stated width covers. Empty ones at the edges may be unmeasured, or mere separators.

    They count as far as that makes the pixels square, and else if they are spelt out, as NaN.
    """
    for columns in range(measured, written + 1):
        steps = {f"{length_in('m', 'pixel size', step):.3g}" for step in header.spacing(rows, columns) or ()}
        if len(steps) == 1:
            return columns
    return max(measured, written - len(re.findall(r"[;,\t]", re.sub(r"[^;,\t].*[^;,\t ]", "", first_row))))
