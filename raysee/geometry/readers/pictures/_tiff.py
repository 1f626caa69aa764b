"""TIFF, through tifffile, with the scales that OME, ImageJ or the resolution tags state."""

import html
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from raysee._core.errors import RayseeError
from raysee._core.lengths import LENGTH_UNIT, length_in, unit_name
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles, require_voxels
from raysee.geometry.readers._scan import Scan, chosen_channel
from raysee.geometry.readers.pictures._plain import ORIENTATION_TAG, axes_of_orientation, grey_levels

_INSTRUMENT_TAGS = {50432, 0x8003}  # Park's magic number, and the date on JPK's first page
_RESOLUTION_UNITS = {2: "in", 3: "cm", 4: "mm", 5: "um"}
_COARSEST_PIXEL = {"in": 1 / 2500, "cm": 1 / 1000}  # coarser ones in these units are a printer's resolution
_MOST_CHANNELS = 7  # More are slices, which tifffile calls channels unless it is told otherwise.
_LONGEST_VOXEL = 10  # times its width, where the depth is in doubt


def is_instrument_file(path: Path) -> bool:
    """Whether the TIFF is an instrument's own format, in which the picture is a mere thumbnail."""
    with tifffile.TiffFile(path) as tiff:
        tags = set(tiff.pages.first.tags.keys())
    return path.suffix.lower() in (".lext", ".jpk") or bool(_INSTRUMENT_TAGS & tags)


def read_tiff(path: Path, channel: str | int | None, *, is_whole: bool) -> Scan:
    """One page or a stack. A page that `is_whole`, not to be cropped, is held to the triangles' limit."""
    with tifffile.TiffFile(path) as tiff:
        first = tiff.series[0]
        # OME's series are separate images. Others of the same size were appended a page or a block at a time.
        parts = [part for part in tiff.series if part.keyframe.shape == first.keyframe.shape]
        parts = [first] if tiff.is_ome else parts
        require_voxels(sum(part.size for part in parts))
        if is_whole and len(parts) == 1 and first.shape == first.keyframe.shape:
            require_triangles(2 * first.keyframe.imagewidth * first.keyframe.imagelength)
        announced = (tiff.imagej_metadata or {}).get("images", 1)
        if sum(part.size for part in parts) < announced * first.keyframe.size:
            raise RayseeError(
                f"it is truncated: some of its {announced:,} slices are missing. Copy it again."
            )
        values, *more = (_values(part, channel) for part in parts)
        if more:
            values = np.concatenate([block[None] if block.ndim == 2 else block for block in (values, *more)])
        scan = _calibrated(Scan(values, is_picture=values.dtype.kind != "f"), tiff)
        image = f", the first of its {len(tiff.series)} images" if len(parts) < len(tiff.series) else ""
        axes = axes_of_orientation(first.keyframe.tags.valueof(ORIENTATION_TAG))
        return replace(scan, notes=(f"TIFF{image}", *scan.notes), axes=axes)


def _values(series: tifffile.TiffPageSeries, channel: str | int | None) -> Array:
    page = series.keyframe
    is_turned = page.tags.valueof(ORIENTATION_TAG, 1) != 1
    pillow_alters_it = is_turned or (page.samplesperpixel > 1 and page.bitspersample > 8)
    if page.compression in tifffile.TIFF.DECOMPRESSORS or pillow_alters_it:
        values = series.asarray()
    else:  # LZW and JPEG, for which tifffile needs a further package
        values = _pages_by_pillow(series)
    axes = series.axes
    if "S" in axes and page.photometric == tifffile.PHOTOMETRIC.RGB:
        values = grey_levels(np.moveaxis(values, axes.index("S"), -1))
        axes = axes.replace("S", "")
    channels = next((at for at, axis in enumerate(axes) if axis in "CS" and values.shape[at] > 1), None)
    count = 1 if channels is None else values.shape[channels]
    if channel is None and axes == "CYX" and count > _MOST_CHANNELS:
        return values
    if channel is None and count > 1:
        raise RayseeError(f"it has several channels. Pick one of the {count}, as in --channel 1.")
    index = chosen_channel([""] * count, channel or 1)
    return np.squeeze(values if channels is None else values.take(index, channels))


def _pages_by_pillow(series: tifffile.TiffPageSeries) -> Array:
    pages = []
    with Image.open(series.keyframe.parent.filehandle.path) as image:
        for page in filter(None, series):
            image.seek(page.index)
            pages.append(np.array(image))
    return np.reshape(pages, series.shape)


def _calibrated(scan: Scan, tiff: tifffile.TiffFile) -> Scan:
    """With the steps of the columns and rows, that of the slices if it is known, and the height of 1."""
    spacing, source = _ome_spacing(tiff.ome_metadata) if tiff.ome_metadata else _tagged_spacing(tiff)
    if spacing:
        scan = replace(scan, spacing=spacing, notes=(f"sizes by {source}",))
    if scan.values.ndim == 2:
        return replace(scan, height_scale=_value_scale(tiff))
    if len(spacing) == 2 and (unit := _unit((tiff.imagej_metadata or {}).get("unit"))):
        # ImageJ leaves a depth of 1 unwritten, both where it is meant and where none was ever set.
        width = length_in(unit, "pixel size", spacing[0])
        if 1 / _LONGEST_VOXEL <= width <= _LONGEST_VOXEL:
            assumed = f"the slices' spacing is not stated, by which ImageJ means 1 {unit}"
            return replace(scan, spacing=[*spacing, f"1{unit}"], assumed="" if width == 1 else assumed)
    return scan


def _ome_spacing(xml: str) -> tuple[list[str], str]:
    """Of the first image."""
    pixels = re.search(r"<(?:\w+:)?Pixels\b[^>]*", xml)
    stated = dict(
        re.findall(r"""PhysicalSize(\w+)=["']([^"']*)""", html.unescape(pixels[0]) if pixels else "")
    )
    sizes = [stated[axis] + stated.get(f"{axis}Unit", "um") for axis in "XYZ" if axis in stated]
    return sizes if {"X", "Y"} <= stated.keys() else [], "OME"


def _tagged_spacing(tiff: tifffile.TiffFile) -> tuple[list[str], str]:
    """The steps along x, y and, if it is stated, z; and what states them."""
    page = tiff.pages.first
    stated = tiff.imagej_metadata or next(iter(tiff.shaped_metadata or ()), {})
    units = [_unit(stated.get(key, stated.get("unit"))) for key in ("unit", "yunit", "zunit")]
    source = "ImageJ's calibration"
    if "unit" not in stated:
        units = [_RESOLUTION_UNITS.get(page.resolutionunit, "")] * 3
        source = "the resolution tags"
    if not all(page.resolution):
        return [], source
    steps = [1 / page.resolution[0], 1 / page.resolution[1], *filter(None, [stated.get("spacing")])]
    if not all(units) or steps[0] > _COARSEST_PIXEL.get(units[0], math.inf):
        if "unit" in stated and not units[0] and len(steps) == 3:
            return [repr(abs(step)) for step in steps], source  # in pixels, or in a unit that is unknown
        if not ("unit" in stated and units[0] == "cm" and len(steps) == 3):
            return [], source
    if len(steps) == 2 and "zunit" in stated:
        steps.append(1)  # which ImageJ leaves out
    return [f"{abs(float(step))!r}{unit}" for step, unit in zip(steps, units, strict=False)], source


def _value_scale(tiff: tifffile.TiffFile) -> str | None:
    """The height of a value of 1, from ImageJ's straight-line calibration of the values."""
    stated = tiff.imagej_metadata or {}
    if str(stated.get("vunit", "gray value")).lower() == "gray value":
        return None
    if not (unit := _unit(stated["vunit"])) or stated.get("cf", 0) != 0:
        raise RayseeError(
            f"its values are in {stated['vunit']!r}, or not linear in a length. Export the heights."
        )
    return f"{float(stated.get('c1', 1))!r}{unit}"


def _unit(text: object) -> str:
    """ImageJ writes µ as an escape."""
    name = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(text)).strip()
    return unit_name(name) if re.fullmatch(LENGTH_UNIT, name) else ""
