"""Pictures: one is a height map; a TIFF of several pages, or a folder of them, is a stack of voxels."""

import html
import logging
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from raysee._core.errors import RayseeError, warn
from raysee._core.files import existing_file
from raysee._core.lengths import LENGTH_UNIT, unit_name
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles, require_voxels
from raysee.geometry.readers._scan import IMAGE_SUFFIXES, Scan, ScanOptions
from raysee.geometry.readers._text import first_bytes
from raysee.geometry.readers.heights import _instruments

_INSTRUMENT_TAGS = {50432, 0x8003}  # Park's magic number, and the date on JPK's first page
_COARSEST_PIXEL = {"in": 1 / 2500, "cm": 1 / 1000}  # coarser ones in these units are a printer's resolution
_MOST_PIXELS = 170_000_000  # Pillow opens no more


def read(path: Path, options: ScanOptions) -> Scan:
    if not path.is_dir() and _is_tiff(path):
        with _decoding(), tifffile.TiffFile(path) as tiff:
            is_instruments = path.suffix.lower() in (".lext", ".jpk") or _INSTRUMENT_TAGS & {
                *tiff.pages.first.tags.keys()
            }
        if is_instruments:  # the picture in it is a thumbnail
            return _instruments.read(path, options)
    scan = _read_folder(path) if path.is_dir() else _read_picture(path, whole=options.crop is None)
    if options.channel is not None:
        raise RayseeError("--channel does not apply to a picture. Leave it out.")
    if scan.values.ndim == 2 or not isinstance(scan.spacing, list):
        return replace(scan, spacing=scan.spacing[:2]) if isinstance(scan.spacing, list) else scan
    if len(scan.spacing) == 2 and options.voxel_size is None:
        warn(
            f"The slices' spacing is not stated, so the voxels were taken as cubes of {scan.spacing[0]}. "
            "If they are not, give --voxel-size X,Y,Z."
        )
    return replace(scan, spacing=[*scan.spacing, scan.spacing[0]][:3])


def _is_tiff(path: Path) -> bool:
    return first_bytes(path, 2) in (b"II", b"MM")


def _read_picture(path: Path, *, whole: bool = False) -> Scan:
    """One that will be meshed `whole` must keep within the limit on triangles."""
    with _decoding():
        return _read_tiff(path, whole) if _is_tiff(path) else _read_plain(path, whole)


def _read_folder(folder: Path) -> Scan:
    paths = [
        path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != "."
    ]
    if len(paths) < 2:
        raise RayseeError(f"a folder must hold two or more slices, as {' '.join(IMAGE_SUFFIXES)}.")
    paths = _in_order([existing_file(path) for path in paths])
    first, spacing = (scan := _read_slice(paths[0])).values, scan.spacing
    require_voxels(len(paths) * first.size)
    stack = np.empty((len(paths), *first.shape), first.dtype)
    for index, path in enumerate(paths):
        layer = _read_slice(path).values
        if (layer.shape, layer.dtype) != (first.shape, first.dtype):
            raise RayseeError(
                f"{path.name} is {layer.shape} {layer.dtype}, but {paths[0].name} is {first.shape} "
                f"{first.dtype}. Keep only the slices of one scan in the folder."
            )
        stack[index] = layer
    return Scan(stack, spacing, notes=(f"slices {paths[0].name} to {paths[-1].name}", *scan.notes))


def _in_order(paths: list[Path]) -> list[Path]:
    """By the numbers in their names, so that slice 10 follows slice 9. None may be missing or foreign."""
    numbers = {path: [int(digits) for digits in re.findall(r"\d+", path.stem)] for path in paths}
    paths = sorted(paths, key=lambda path: (numbers[path], path.name))
    patterns = [re.sub(r"\d+", "0", path.stem.lower()) for path in paths]
    if (not all(numbers.values()) and any(numbers.values())) or len(set(patterns)) == 2 < len(paths):
        odd = paths[patterns.index(min(patterns, key=patterns.count))]
        raise RayseeError(f"{odd.name} is not named like the other slices. Move it out of the folder.")
    steps = [math.dist(numbers[a][-1:], numbers[b][-1:]) for a, b in pairwise(paths)]
    for index in np.flatnonzero(np.array(steps) > min(steps))[:1] if min(steps) else ():
        raise RayseeError(f"slices are missing between {paths[index].name} and {paths[index + 1].name}.")
    return paths


def _read_slice(path: Path) -> Scan:
    try:
        scan = _read_picture(path)
    except RayseeError as error:
        raise RayseeError(f"{path.name}: {error}") from error
    if scan.values.ndim != 2:
        raise RayseeError(
            f"{path.name} is a whole stack, not a slice. Give that file in place of the folder."
        )
    return scan


def _read_tiff(path: Path, whole: bool) -> Scan:
    with tifffile.TiffFile(path) as tiff:
        series = tiff.series[0]
        require_voxels(sum(part.size for part in tiff.series))
        if "C" in series.axes and series.ndim > 3:
            raise RayseeError("it has several channels. Save the one that shows the solid.")
        parts = [
            part for part in tiff.series if part.keyframe.shape == series.keyframe.shape
        ]  # no thumbnails
        if whole and len(parts) == 1 and series.shape == series.keyframe.shape:
            require_triangles(2 * series.keyframe.imagewidth * series.keyframe.imagelength)
        if len(parts) > 1:  # appended a page or a block at a time
            blocks = map(_tiff_values, parts)
            values = np.concatenate([block[None] if block.ndim == 2 else block for block in blocks])
        else:
            values = _tiff_values(series)
        if (announced := (tiff.imagej_metadata or {}).get("images", 1)) > 1 and announced != len(values):
            raise RayseeError(
                f"it is truncated: some of its {announced:,} slices are missing. Copy it again."
            )
        spacing, source = _tiff_spacing(tiff)
        notes = (f"spacing from {source}",) if spacing else ()
        height_scale = _value_scale(tiff) if values.ndim == 2 else None
        return Scan(values, spacing or None, height_scale, is_picture=values.dtype.kind != "f", notes=notes)


def _tiff_values(series: tifffile.TiffPageSeries) -> Array:
    if series.keyframe.compression in tifffile.TIFF.DECOMPRESSORS:
        values = series.asarray()
    else:  # LZW and JPEG, for which tifffile needs a further package
        values = _pages_by_pillow(series)
    if "S" in series.axes and series.keyframe.photometric == tifffile.PHOTOMETRIC.RGB:
        values = _grey(np.moveaxis(values, series.axes.index("S"), -1))
    return np.squeeze(values)


def _pages_by_pillow(series: tifffile.TiffPageSeries) -> Array:
    pages = []
    with Image.open(series.keyframe.parent.filehandle.path) as image:
        for page in filter(None, series):
            image.seek(page.index)
            pages.append(np.array(image))
    return np.reshape(pages, series.shape)


def _tiff_spacing(tiff: tifffile.TiffFile) -> tuple[list[str], str]:
    """The steps along x, y and, if it is stated, z; and what states them."""
    if ome := tiff.ome_metadata:
        stated = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', html.unescape(ome)))
        sizes = [stated[axis] + stated.get(f"{axis}Unit", "um") for axis in "XYZ" if axis in stated]
        return sizes if {"X", "Y"} <= stated.keys() else [], "OME"
    page = tiff.pages.first
    stated = tiff.imagej_metadata or next(iter(tiff.shaped_metadata or ()), {})
    units = [_unit(stated.get(key, stated.get("unit"))) for key in ("unit", "yunit", "zunit")]
    source = "ImageJ's calibration"
    if "unit" not in stated:
        units = [{2: "in", 3: "cm", 4: "mm", 5: "um"}.get(page.resolutionunit, "")] * 3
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


def _read_plain(path: Path, whole: bool) -> Scan:
    warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # raysee has limits of its own
    with Image.open(path) as image:
        require_triangles(2 * image.width * image.height * whole)
        values = np.array(image.convert("RGB") if image.mode in ("P", "PA", "LA", "CMYK") else image)
    return Scan(_grey(values) if values.ndim == 3 else values, is_picture=True)


def _grey(pixels: Array) -> Array:
    if (pixels[..., 1:3] != pixels[..., :1]).any():
        raise RayseeError(
            "it is in colour, and colours do not tell heights or densities. Export it in grey levels."
        )
    return pixels[..., 0]


@contextmanager
def _decoding() -> Iterator[None]:
    """Any fault that the picture libraries raise is the file's. tifffile only logs some, and reads on."""
    complaints: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            complaints.append(record.getMessage())
        return False

    tifffile.logger().addFilter(note)
    try:
        yield
        if complaints:
            raise ValueError(complaints[0])
    except (RayseeError, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise RayseeError(f"it has more than the limit of {_MOST_PIXELS:,} pixels. Crop it.") from error
    except Exception as error:
        if "imagecodecs" in str(error):
            raise RayseeError("its compression needs a further package: pip install imagecodecs") from error
        raise RayseeError(
            f"the picture is truncated or damaged ({error}). Export or copy it again."
        ) from error
    finally:
        tifffile.logger().removeFilter(note)
