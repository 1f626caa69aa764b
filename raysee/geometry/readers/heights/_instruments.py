"""The own formats of AFMs and profilometers.

SurfaceTopography tells most by their content. Gwyddion's simple field and Nanonis each have a small library.
"""

import math
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee._core.lengths import LENGTH_UNIT, unit_name
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._frames import AS_PICTURED, AS_PLOTTED
from raysee.geometry.readers._guards import captured_prints, refusing_damage
from raysee.geometry.readers._scan import Scan, ScanOptions, channel_list, chosen_channel
from raysee.geometry.readers._text import first_bytes
from raysee.geometry.readers.heights._header import NO_HEIGHT
from raysee.geometry.readers.heights._heights import profile_scan

_UNKNOWN = (
    "the format is unknown, or the file is incomplete. The manual lists the formats. Export a "
    "mesh as STL, a height map from Gwyddion as .gwy or text, and unpack an archive."
)
_Y_GROWS_WITH_ROW = ("nc", "sdf", "x3p", "xyz")  # SurfaceTopography returns the other formats as pictured
_NMS_STEPS_AT = 1376  # bytes. They are in nm, and SurfaceTopography 1.27 takes them for mm.


def read(path: Path, options: ScanOptions) -> Scan:
    """The user's channel of an instrument's file, or else its first of heights."""
    head = first_bytes(path)
    with refusing_damage("If Gwyddion opens it, save it as .gwy."), captured_prints():
        if head.startswith(b"Gwyddion Simple Field"):
            return _read_simple_field(path, options)
        if head.startswith(b":NANONIS_VERSION:"):
            return _read_nanonis(path, options)
        return _read_any(path, options)


def _read_any(path: Path, options: ScanOptions) -> Scan:
    purpose = "the format is unknown to raysee itself. An AFM's or a profilometer's file"
    library = extra_library("SurfaceTopography.IO", "scans", purpose)
    try:
        reader = library.open_topography(str(path))
    except library.CannotDetectFileFormat as error:
        raise RayseeError(_UNKNOWN) from error
    with reader:
        names = [str(each.name) for each in reader.channels]
        default = reader.default_channel.index if names else 0
        index, note = _channel(names, list(map(_holds_lengths, reader.channels)), options, default)
        channel = reader.channels[index]
        if reader.format() in ("asc", "xyz") and not (channel.unit and channel.physical_sizes):
            raise RayseeError(
                "its text states no scales that are understood. If it is a plain matrix or x, y, z, name it "
                ".txt; otherwise the format is unknown."
            )
        if options.crop is None and channel.dim == 2:
            require_triangles(2 * math.prod(channel.nb_grid_pts))
        has_size = channel.physical_sizes is not None
        scan = channel.topography(**({} if has_size else {"physical_sizes": channel.nb_grid_pts}))
        heights = scan.heights()
    unit = unit_name(scan.unit) if scan.unit else ""
    height_scale = f"1{unit}" if unit else None
    notes = (reader.name(), note)
    if heights.ndim == 1 and has_size:
        return profile_scan(np.asarray(scan.positions()), heights, unit, height_scale, notes)
    spacing = [f"{float(step)!r}{unit}" for step in scan.pixel_size] if has_size else None
    if reader.format() == "nms":
        spacing = [f"{nm / 1000!r}um" for nm in struct.unpack_from("<2d", first_bytes(path), _NMS_STEPS_AT)]
    axes = AS_PLOTTED if reader.format() in _Y_GROWS_WITH_ROW else AS_PICTURED
    return Scan(heights.T, spacing, height_scale, notes=notes, axes=axes)


def _read_simple_field(path: Path, options: ScanOptions) -> Scan:
    heights, stated = extra_library("gsffile", "scans", "a Gwyddion simple field").read_gsf(path)
    unit = stated.get("ZUnits", "")
    _, note = _channel([stated.get("Title", "")], [not unit or _is_length(unit)], options)
    spacing = None
    if {"XReal", "YReal"} <= stated.keys():
        steps = np.divide([stated["XReal"], stated["YReal"]], heights.shape[::-1]).tolist()
        spacing = [f"{step!r}{stated.get('XYUnits', '')}" for step in steps]
    return Scan(heights, spacing, f"1{unit}" if unit else None, notes=("Gwyddion simple field", note))


def _read_nanonis(path: Path, options: ScanOptions) -> Scan:
    file = extra_library("nanonispy2.read", "scans", "a Nanonis scan").Scan(str(path))
    names = file.header["data_info"]["Name"]
    units = file.header["data_info"]["Unit"]
    index, note = _channel(
        names, list(map(_is_length, units)), options, names.index("Z") if "Z" in names else 0
    )
    steps = (file.header["scan_range"] / file.header["scan_pixels"]).tolist()
    return Scan(
        file.signals[names[index]]["forward"],
        [f"{step!r}m" for step in steps],
        f"1{units[index]}",
        notes=("Nanonis", f"{note}, forward"),
        axes=AS_PLOTTED if file.header["scan_dir"] == "up" else AS_PICTURED,
    )


def _channel(
    names: Sequence[str], holds_lengths: Sequence[bool], options: ScanOptions, default: int = 0
) -> tuple[int, str]:
    """The index of the channel to read, and a note that names it."""
    if options.channel is not None:
        index = chosen_channel(names, options.channel)
        if not holds_lengths[index]:
            raise RayseeError(f"the channel {names[index]!r} holds no lengths. Pick the height channel.")
    elif heights := [at for at, name in enumerate(names) if holds_lengths[at] and not NO_HEIGHT.search(name)]:
        index = default if default in heights else heights[0]
    else:
        raise RayseeError(f"none of its channels ({channel_list(names)}) is a height. Export the heights.")
    return index, f"channel {names[index] or 1}" + (f" (of {channel_list(names)})" if len(names) > 1 else "")


def _holds_lengths(channel: Any) -> bool:
    """The library marks some other quantities only by a pair of units, one lateral and one of the values."""
    return bool(channel.is_height_channel and (channel.data_unit is None or _is_length(channel.data_unit)))


def _is_length(unit: object) -> bool:
    return bool(re.fullmatch(LENGTH_UNIT, str(unit)))
