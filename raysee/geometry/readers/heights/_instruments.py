"""The own formats of AFMs and profilometers, through SurfaceTopography, which tells them by content."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee._core.lengths import LENGTH_UNIT, unit_name
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._scan import Scan, ScanOptions, channel_list, chosen_channel
from raysee.geometry.readers.heights._header import NO_HEIGHT
from raysee.geometry.readers.heights._heights import profile_scan

_UNKNOWN = (
    "the format is unknown, or the file is incomplete. docs/surface-files.md lists the formats. Export a "
    "mesh as STL, a height map from Gwyddion as .gwy or text, and unpack an archive."
)


def read(path: Path, options: ScanOptions) -> Scan:
    purpose = "the format is unknown to raysee itself. An AFM's or a profilometer's file"
    library = extra_library("SurfaceTopography.IO", "scans", purpose)
    with _reading(), library.open_topography(str(path)) as reader:
        channel = _channel(reader, options.channel)
        if reader.format() in ("asc", "xyz") and not (channel.unit and channel.physical_sizes):
            raise RayseeError("its text states no scales that are understood. If it is a plain matrix or "
                              "x, y, z, name it .txt; otherwise the format is unknown.")  # fmt: skip
        if options.crop is None and channel.dim == 2:
            require_triangles(2 * math.prod(channel.nb_grid_pts))
        has_size = channel.physical_sizes is not None
        scan = channel.topography(**({} if has_size else {"physical_sizes": channel.nb_grid_pts}))
        heights, unit = scan.heights(), unit_name(scan.unit) if scan.unit else ""
        names = [str(each.name) for each in reader.channels]
        among = f" (of {channel_list(names)})" if len(names) > 1 else ""
        notes = (reader.name(), f"channel {channel.name}{among}")
        positions = np.asarray(scan.positions()) if heights.ndim == 1 and has_size else None
    height_scale = f"1{unit}" if unit else None
    if positions is not None:
        return profile_scan(positions, heights, unit, height_scale, notes)
    spacing = [f"{float(step)!r}{unit}" for step in scan.pixel_size] if has_size else None
    return Scan(heights.T, spacing, height_scale, notes=notes)


def _channel(reader: Any, wanted: str | int | None) -> Any:
    """The user's, or else the instrument's first that holds heights."""
    channels = reader.channels
    names = [str(channel.name) for channel in channels]
    if wanted is not None:
        channel = channels[chosen_channel(names, wanted)]
        if not _holds_lengths(channel):
            raise RayseeError(f"the channel {channel.name!r} holds no lengths. Pick the height channel.")
        return channel
    for channel in (reader.default_channel, *channels) if channels else ():
        if _holds_lengths(channel) and not NO_HEIGHT.search(str(channel.name)):
            return channel
    raise RayseeError(f"none of its channels ({channel_list(names)}) is a height. Export the height channel.")


def _holds_lengths(channel: Any) -> bool:
    """The library marks some other quantities only by a pair of units, one lateral and one of the values."""
    unit = channel.data_unit
    return bool(channel.is_height_channel and (unit is None or re.fullmatch(LENGTH_UNIT, str(unit))))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (RayseeError, MemoryError):
        raise
    except Exception as error:
        if type(error).__name__ == "CannotDetectFileFormat":
            raise RayseeError(_UNKNOWN) from error
        raise RayseeError(
            f"SurfaceTopography cannot read it ({str(error)[:200]}). If Gwyddion can, save it as .gwy."
        ) from error
