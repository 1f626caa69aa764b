"""Height maps as text or as a workbook: matrices, under whatever header, and points in columns."""

import csv
import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.files import read_text
from raysee._core.lengths import LENGTH_UNIT, length_in
from raysee._core.types import Array
from raysee._core.workbooks import WORKBOOK_SUFFIXES, sheet_texts
from raysee.geometry.readers._scan import Scan, ScanOptions, array_shape, channel_list, chosen_channel
from raysee.geometry.readers._text import number_rows
from raysee.geometry.readers.heights._columns import MOST_COLUMNS, from_columns
from raysee.geometry.readers.heights._header import Header, column_name, read_header, states_a_size

_SPREADSHEET_ERROR = r"#(N/A|(DIV/0|VALUE|NUM|REF)!)"
_MISSING = re.compile(rf"|n/?a|bad|\*+|-+|null|none|{_SPREADSHEET_ERROR}", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?([.,]?\d[\d.,]*([eEdD][-+−]?\d+)?|inf|nan)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(\.\d{3})+|[-+−]?[1-9]\d{0,2}(,\d{3})+")
_COMMENT = re.compile(rf'[\s"]*(?!{_SPREADSHEET_ERROR})(#|%|//)')
_CORNER = re.compile(r"""["']?([^\W\d][^\t;,"']*?)["']?(?=\s*[\t;, ]\s*["']?[-+.\d])""")


@dataclass
class _Channel:
    """The words of a map, wherever they stand, and its rows with their line numbers."""

    heading: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    rows: list[tuple[int, str]] = field(default_factory=list)


def read(path: Path, options: ScanOptions) -> Scan:
    texts = sheet_texts(path) if path.suffix.lower() in WORKBOOK_SUFFIXES else {"": read_text(path)}
    channels = [(sheet, channel) for sheet, text in texts.items() for channel in _channels(text)]
    headers = [read_header(channel.heading + channel.remarks) for _, channel in channels]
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


def _channels(text: str) -> list[_Channel]:
    """A new channel begins where words that state a size stand between rows."""
    text = unicodedata.normalize("NFKC", text)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,"\0')]
    end = len(lines)
    while end and _is_title(lines[end - 1][1]) and not _NUMBER.match(lines[end - 1][1].strip(' \t"')):
        end -= 1
    channels, words = [_Channel()], list[str]()
    for number, line in lines[:end]:
        if _COMMENT.match(line) or (not channels[0].rows and _is_title(line)):
            words.append(line)
            continue
        if words and channels[-1].rows and any(map(states_a_size, words)):
            channels.append(_Channel())
        (channels[-1].remarks if channels[-1].rows else channels[-1].heading).extend(words)
        channels[-1].rows.append((number, line))
        words = []
    channels[-1].remarks += [line for _, line in lines[end:]]
    return channels


def _scan(channel: _Channel, header: Header, options: ScanOptions, *, chosen: bool) -> Scan:
    if not channel.rows:
        raise RayseeError("there are no rows of numbers. A height map is a matrix with one row a line.")
    separator = _separator("\n".join(line.strip() for _, line in channel.rows[1:21] or channel.rows))
    corner = _take_corner(channel)
    values, counts = _numbers(channel.rows, separator)
    shape = header.shape(len(values)) if options.shape is None else array_shape(options.shape)
    if shape and math.prod(shape) == len(values):
        values = values.reshape(shape)
    else:
        values = _matrix(values, counts, channel.rows)
    measured = np.flatnonzero(~np.isnan(values).all(axis=0))  # spreadsheets leave empty columns at the edges
    kept = slice(measured[0], measured[-1] + 1) if measured.size else slice(None)
    labels, heading = _labels(channel.heading, separator, values.shape[1], kept)
    width, values = values.shape[1], values[:, kept]
    if scan := from_columns(values, labels, read_header(heading + channel.remarks), options):
        return scan
    if options.channel is not None:
        chosen = chosen_channel([header.channel], options.channel) == 0
    if len(values) == 1 or values.shape[1] == 1:
        raise RayseeError(
            f"it holds a single list of {values.size:,} values"
            + (f", which do not fill {shape[1]} × {shape[0]} pixels. " if shape else ". ")
            + "A map needs --shape COLUMNS,ROWS, and a line profile its positions in a first column."
        )
    header.require_height(chosen=chosen)
    scan = _with_axes(values, header, corner, is_whole=values.shape == shape)
    if shape and scan.values.shape != shape and (len(values), width) != shape:
        raise RayseeError(
            f"it should have {shape[1]} × {shape[0]} pixels, but has {values.shape[1]} × {len(values)}. "
            "If it is truncated, export it again."
        )
    rows, columns = scan.values.shape
    if columns == values.shape[1]:
        columns = _columns_spanned(header, rows, columns, width, channel.rows[0][1])
    notes = (f"channel {header.channel}",) * bool(header.channel) + scan.notes
    spacing, unread = (
        scan.spacing or header.spacing(rows, columns, checked=True),
        header.unread,
    )
    if header.may_be_a_range and (np.nan_to_num(scan.values) % 1).any():
        return Scan(scan.values, spacing, notes=notes, unread=header.may_be_a_range)
    return Scan(scan.values, spacing, header.height_scale, notes=notes, unread=unread)


def _is_title(line: str) -> bool:
    """A row that is nearly all numbers is no title: if it is damaged, that must be told."""
    words = re.findall(r"[^\s;,\"']+", line)
    numbers = sum(bool(_NUMBER.fullmatch(word) or _MISSING.fullmatch(word)) for word in words)
    return bool(_COMMENT.match(line) or re.search(r"[:=]|^\W*$", line)) or numbers < 0.75 * len(words)


def _take_corner(channel: _Channel) -> str:
    """Remove the words, such as "y/x (µm)", that may stand before a first row of positions."""
    number, line = channel.rows[0]
    corner = _CORNER.match(line)
    if not corner or _MISSING.fullmatch(corner[1]) or not re.search(rf"(?i)\b[xy]|{LENGTH_UNIT}", corner[1]):
        return ""
    channel.rows[0] = number, "nan" + line[corner.end() :]
    return corner[1]


def _numbers(rows: list[tuple[int, str]], separator: str | None) -> tuple[Array, Array]:
    text = "\n".join(_blank_separated(line, separator) for _, line in rows)
    if "," in text and "." in text:  # one of them may stand between thousands
        marked = {word for word in text.split() if "," in word or "." in word}
        decimal = {re.findall("[.,]", word)[-1] for word in marked if not _GROUPED.fullmatch(word)}
        text = text.replace(({",", "."} - decimal).pop(), "") if len(decimal) == 1 else text
    first = text.partition("\n")[0].split()
    if 3 < len(first) <= MOST_COLUMNS and not _NUMBER.fullmatch(first[-1]):  # a last column of remarks
        bare = re.sub(r"(?m) (?!nan|inf)[^\W\d].*$", " nan", text)
        text = bare if bare.count(" nan\n") == len(rows) - 1 else text
    return number_rows(text.split("\n"), lambda index: f"line {rows[index][0]:,}")


def _matrix(values: Array, counts: Array, rows: list[tuple[int, str]]) -> Array:
    if len(counts) > 2 and (counts[1:] == counts[0] + 1).all():  # the row of positions has no corner
        return np.append(np.nan, values).reshape(len(counts), -1)
    for odd in np.flatnonzero(counts != counts[0])[:1]:
        raise RayseeError(
            f"line {rows[odd][0]:,} has {counts[odd]:,} values but line {rows[0][0]:,} has {counts[0]:,}. "
            "The file is truncated, or no plain matrix: export it again, with any titles behind a #."
        )
    return values.reshape(len(counts), -1)


def _labels(
    heading: list[str], separator: str | None, width: int, kept: slice
) -> tuple[list[str], list[str]]:
    """The name of each column, with its unit from a row beneath, and the other lines of the heading."""
    count, labels, others = len(range(width)[kept]), list[str](), list(heading)
    for line in reversed(heading[-4:] if count <= MOST_COLUMNS else []):
        text = re.sub(r"^[\s#%/]+(?:[\w ]+:)?", "", line) if _COMMENT.match(line) else line
        joined = re.sub(r"\s+(?=[\[(/])|(?<=/)\s+", "", re.sub(rf"\s+in\s+(?={LENGTH_UNIT})", "_", text))
        cuts = [
            text.split(separator)[kept] if separator else [],
            re.split(r"\s*[,;\t]\s*|\s{2,}", text.strip()),
        ]
        cells = next((cut for cut in (*cuts, joined.split()) if len(cut) == count), [])
        cells = [cell.strip("\"' ") for cell in cells]
        if not cells or re.search("[:=]", text):
            continue
        if not labels and all(re.fullmatch(rf"\W*(?:{LENGTH_UNIT})\W*", cell) for cell in cells[:2]):
            labels = [f"({cell.strip('[]()')})" for cell in cells]
        elif labels or any(re.match(r"(?i)[xyz]\b|[xyz]_", cell) or column_name(cell)[1] for cell in cells):
            others.remove(line)
            return [
                f"{name} {unit}".strip() for name, unit in zip(cells, labels or [""] * count, strict=True)
            ], others
        else:
            continue
        others.remove(line)
    return labels, others


def _separator(sample: str) -> str | None:
    """None for blanks. A comma separates only where nothing else does: elsewhere it is a decimal comma."""
    if ";" in sample:
        return ";"
    if re.search(r',[ \t"]', sample):
        return ","
    if re.search(r'[\d"] +[-+−\d"]', sample):
        return None
    return "\t" if "\t" in sample else ","


def _blank_separated(line: str, separator: str | None) -> str:
    """The same row with blanks between the values, and NaN for an empty cell."""
    cells = line.split(separator)
    if separator and '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    bare = (cell.strip().strip("\"' ") for cell in cells)
    return " ".join("nan" if _MISSING.fullmatch(cell) else cell for cell in bare)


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
