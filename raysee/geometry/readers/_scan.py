"""A scan as it comes from a file, and the options that say how to make a surface of it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import length_in, split_length
from raysee._core.types import Array
from raysee._core.values import number, whole_number
from raysee.geometry.readers._frames import AS_PICTURED, xyz_order

Lengths: TypeAlias = float | str | Sequence[float | str]
"""One length or several: 2.5, "50nm", "50nm,80nm" or ("50nm", "80nm")."""

IMAGE_SUFFIXES = (".tif", ".tiff", ".png", ".bmp", ".jpg", ".jpeg", ".pgm")
_WIDEST_BLUR = 50


@dataclass(frozen=True)
class Scan:
    """Heights by (row, column) or densities by (slice, row, column), with the scales that the file states."""

    values: Array
    spacing: Lengths | None = None  # of the columns, rows and slices
    height_scale: str | None = None
    is_picture: bool = False
    notes: tuple[str, ...] = ()  # which channel, columns and units were used
    unread: str = ""  # a line of the file that names a unit, and was not understood
    axes: tuple[str, ...] = AS_PICTURED  # along which the columns, rows and slices run
    assumed: str = ""  # what of the voxels' size the file leaves open, and what was taken for it


@dataclass(frozen=True)
class ScanOptions:
    """The arguments of `load_surface` that only a scan has a use for."""

    pixel_size: Lengths | None = None
    height_scale: float | str | None = None
    level: bool = False
    voxel_size: Lengths | None = None
    threshold: float | str | None = None
    invert: bool = False
    smooth: float | None = None
    crop: str | None = None
    channel: str | int | None = None
    no_data: float | str | None = None
    align_rows: bool = False
    shape: str | Sequence[int] | None = None
    dtype: str | None = None

    def given(self) -> dict[str, Any]:
        """The options that the user set, by name."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def refuse(self, kind: str, but: Collection[str] = ()) -> None:
        """Raise if an option was given that means nothing for this `kind` of surface."""
        for name in self.given():
            if name not in but:
                raise RayseeError(f"--{name.replace('_', '-')} does not apply to {kind}. Leave it out.")


def chosen_channel(names: Sequence[str], channel: str | int) -> int:
    """The index of the channel with this name, or with this number, counted from 1."""
    wanted = str(channel).strip().casefold()
    found = [index for index, name in enumerate(names) if name.strip().casefold() == wanted]
    found = found or [index for index in range(len(names)) if str(index + 1) == wanted]
    if len(found) != 1:
        fault = "several channels are" if found else "no channel is"
        raise RayseeError(f"{fault} called {channel!r}. Give a name or a number: {channel_list(names)}.")
    return found[0]


def channel_list(names: Sequence[str]) -> str:
    """The channels with their numbers, for a message."""
    return ", ".join(f"{index} {name}".strip() for index, name in enumerate(names[:30], start=1))


def array_shape(shape: str | Sequence[int]) -> tuple[int, ...]:
    """From "columns,rows" or "columns,rows,slices" to numpy's order."""
    sizes = re.split("[,x×]", shape) if isinstance(shape, str) else np.ravel(shape).tolist()
    if len(sizes) not in (2, 3):
        raise RayseeError(f"the shape must be COLUMNS,ROWS or COLUMNS,ROWS,SLICES, not {shape!r}.")
    return tuple(whole_number("size in the shape", size, least=2) for size in reversed(sizes))


def listed(lengths: Lengths) -> list[float | str]:
    """Each of one or several lengths."""
    if isinstance(lengths, str):
        return list(lengths.split(","))
    return list(np.ravel(np.asarray(lengths, object)))


def stated_unit(*scales: Lengths | None) -> str | None:
    """The first unit that one of `scales` carries."""
    lengths = (length for scale in scales if scale is not None for length in listed(scale))
    return next(filter(None, (split_length("scale of a scan", length)[1] for length in lengths)), None)


def lengths_in(unit: str | None, what: str, lengths: Lengths) -> Array:
    """`lengths` as numbers of `unit`. In "2,2,5um" the last unit holds for all."""
    *others, last = listed(lengths) or [""]
    last_unit = split_length(what, last)[1] or ""
    split = [split_length(what, length) for length in (*others, last)]
    return np.array([length_in(unit, what, f"{value!r}{own or last_unit}") for value, own in split])


def spacing_in(unit: str | None, what: str, lengths: Lengths, axes: int) -> Array:
    """A positive step for each axis, x first, from one length or from one for each."""
    steps = lengths_in(unit, what, lengths)
    if len(steps) not in (1, axes) or (steps <= 0).any():
        each = "" if axes == 1 else f", or one each for {','.join('xyz'[:axes])}"
        raise RayseeError(f"the {what} must be one length above zero{each}, not {lengths!r}.")
    return np.resize(steps, axes)


def steps_along_xyz(scan: Scan, given: Lengths | None, unit: str | None) -> tuple[Array, str]:
    """The size of a pixel or voxel in `unit`: the user's, else the file's, else 1. And a note of the grid."""
    count = scan.values.ndim
    cell = "pixel" if count == 2 else "voxel"
    axes = scan.axes[:count]
    if given is not None:
        steps = spacing_in(unit, f"{cell} size", given, count)
        source = "as given"
    elif scan.spacing is not None:
        steps = spacing_in(unit, f"{cell} size", scan.spacing, count)[xyz_order(axes)]
        source = f"where {scan.assumed}" if scan.assumed else "from the file"
    else:
        steps = np.ones(count)
        source = "as no size is stated"
    size = " × ".join(f"{step:.6g}" for step in steps) + (f" {unit}" if unit else "")
    indices = "columns and rows" if count == 2 else "columns, rows and slices"
    return steps, f"{cell}s of {size}, {source}; {indices} along {', '.join(axes)}"


def cropped(values: Array, crop: str | None) -> Array:
    """The part that "0:100,0:100" or "0:100,0:100,20:" names: columns, rows, then slices."""
    if crop is None:
        return values
    ranges = str(crop).split(",")
    if len(ranges) != values.ndim:
        example = ",".join(f"0:{size}" for size in values.shape[::-1])
        raise RayseeError(f"the crop needs {values.ndim} ranges, such as {example}, not {crop!r}.")
    return values[tuple(map(_span, reversed(ranges), values.shape))]


def crop_starts(crop: str | None) -> list[int]:
    """Where a sound crop of voxels begins, by slice, row and column."""
    return [int(span.partition(":")[0].strip() or 0) for span in reversed(str(crop or ":,:,:").split(","))]


def _span(text: str, size: int) -> slice:
    first, colon, end = (word.strip() for word in text.partition(":"))
    first, end = first or "0", end or str(size)
    if not (colon and first.isdecimal() and end.isdecimal() and int(first) + 2 <= int(end) <= size):
        raise RayseeError(f"the crop range {text!r} must be FIRST:END within 0:{size}, and at least 2 wide.")
    return slice(int(first), int(end))


def blur_width(options: ScanOptions, default: float) -> float:
    """The standard deviation of the blur, in pixels or voxels."""
    width = default if options.smooth is None else number("smoothing", options.smooth)
    if not 0 <= width <= _WIDEST_BLUR:
        raise RayseeError(f"--smooth must be from 0 to {_WIDEST_BLUR} pixels or voxels, not {width:g}.")
    return width
