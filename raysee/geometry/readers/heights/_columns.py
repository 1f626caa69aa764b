"""Heights as points in columns: x, y and z on a grid, or x and z along a line."""

import re
from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee.geometry.readers._scan import Scan, ScanOptions, chosen_channel
from raysee.geometry.readers.heights._header import Header, column_name
from raysee.geometry.readers.heights._heights import profile_scan

MOST_COLUMNS = 12
_LONGEST_NARROW_MAP = 100  # rows
_AXIS_NAMES = {
    "x": r"(pos\w*[ _.]?)?x([ _.-]?(pos|coord|axis)\w*)?|distance|position|lateral",
    "y": r"(pos\w*[ _.]?)?y([ _.-]?(pos|coord|axis)\w*)?",
    "z": r"(pos\w*[ _.]?)?z([ _.-]?(pos|coord|axis|sensor|height)\w*)?|h|height.*|elevation|topography|höhe",
}


def from_columns(values: Array, labels: list[str], header: Header, options: ScanOptions) -> Scan | None:
    """None if `values` are a matrix. `labels` has the heading of each column, or is empty."""
    rows, width = values.shape
    if not 2 <= width <= MOST_COLUMNS:
        return None
    names, units = zip(*map(column_name, labels or [""] * width), strict=True)
    named = {
        axis: column
        for axis, pattern in _AXIS_NAMES.items()
        for column in reversed(range(width))
        if re.fullmatch(pattern, names[column], re.IGNORECASE)
    }
    has_index = width > 3 and (np.diff(values[:, 0]) == 1).all()
    x = named.get("x", int(has_index))
    others = [column for column in range(int(has_index), width) if column != x]
    y = named.get("y", others[0])
    cells = _grid(values[:, x], values[:, y]) if width > 2 else None
    if cells and not named and (width > 3 or rows != cells[0].size) and min(cells[0].shape) < 3:
        cells = None  # a small matrix of few values can look like this
    is_line = width == 2 or (width == 3 and "y" in named and np.ptp(values[:, y]) == 0)
    if not (cells or (is_line and rows > 4 and _is_monotonic(values[:, x]))):
        is_long = rows > _LONGEST_NARROW_MAP and (width == 3 or options.pixel_size is None)
        if is_long or {"x", "y"} <= named.keys():
            raise RayseeError(
                "these x, y, z points fill no even grid. Check that each has its x and y, or resample them, "
                "in Gwyddion for one."
            )
        return None
    others = [column for column in others if column != y or width == 2]
    z = named.get("z", others[0])
    if options.channel is not None:
        z = chosen_channel([name or header.channel for name in names], options.channel)
    elif "z" not in named and (rivals := [column for column in others[1:] if names[column]]):
        warn(
            f"The heights were taken from column {z + 1} ({names[z]}), and not from "
            f"{', '.join(names[column] for column in rivals)}. To be sure, give --channel {z + 1}."
        )
    columns = {"x": x, "y": y, "z": z} if cells else {"x": x, "z": z}
    stated = {axis: units[column] for axis, column in columns.items() if units[column]}
    header = replace(header, units=header.units | stated, channel=f"{header.channel} {names[z]}".strip())
    header.require_height(options, chosen=options.channel is not None)
    x_unit, y_unit = header.lateral_units()
    note = ", ".join(
        f"{axis} from column {column + 1}"
        + f" ({names[column]})" * (names[column].lower() not in ("", axis))
        + (f" in {header.units[axis]}" if axis in header.units else "")
        for axis, column in columns.items()
    )
    if unused := [f"{i + 1} {names[i]}".strip() for i in range(width) if i not in columns.values()]:
        note += f"; columns not used: {', '.join(unused)}"
    if not cells:
        profile = profile_scan(values[:, x], values[:, z], x_unit, header.height_scale, (note,))
        return replace(profile, unread=header.unread)
    heights, places, (x_step, y_step) = cells
    heights[places] = values[:, z]
    spacing = [f"{x_step!r}{x_unit}", f"{y_step!r}{y_unit}"]
    if "step" in header.lengths and not x_unit and x_step == y_step == 1:  # x and y count pixels
        spacing = header.spacing(*heights.shape) or spacing
    return Scan(heights, spacing, header.height_scale, notes=(note,), unread=header.unread)


def _is_monotonic(positions: Array) -> bool:
    steps = np.diff(positions)
    return bool((steps > 0).all() or (steps < 0).all())


def _grid(x: Array, y: Array) -> tuple[Array, tuple[Array, Array], tuple[float, float]] | None:
    """An empty map, the place of each point in it, and its steps. Up to half the points may be absent."""
    if not (across := _lattice(x)) or not (along := _lattice(y)):
        return None
    columns, rows = across[0], along[0].max() - along[0]
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if shape[0] * shape[1] > 2 * len(x) or len(np.unique(rows * shape[1] + columns)) < len(x):
        return None
    return np.full(shape, np.nan), (rows, columns), (across[1], along[1])


def _lattice(positions: Array) -> tuple[Array, float] | None:
    """The index of each position on an even lattice, and its step. Rounding and jitter are allowed for."""
    distinct = np.unique(positions)
    if len(distinct) < 2 or not np.isfinite(distinct).all():
        return None
    gaps = np.diff(distinct)
    lines = np.append(0, np.flatnonzero(gaps > gaps.max() / 4) + 1)
    centres = np.add.reduceat(distinct, lines) / np.diff(lines, append=len(distinct))
    steps = np.diff(centres)
    step = float(np.ptp(centres) / np.maximum(np.round(steps / np.median(steps)), 1).sum())
    places = (positions - centres[0]) / step
    return (places.round().astype(np.int64), step) if np.abs(places - places.round()).max() < 0.3 else None
