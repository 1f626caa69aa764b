"""Pictures: one is a height map; a TIFF of several pages, or a folder of them, is a stack of voxels."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from raysee._core.errors import RayseeError
from raysee._core.files import existing_file
from raysee._core.lengths import unit_name
from raysee._core.types import Array
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._formats import IMAGE_SUFFIXES
from raysee.geometry.readers._scan import Scan

_MICROSCOPIC = ("A", "nm", "um", "mm")  # inches and centimetres are a printer's resolution


def read(path: Path) -> Scan:
    return _read_folder(path) if path.is_dir() else _read_picture(path)


def _read_picture(path: Path) -> Scan:
    with _decoding():
        return _read_tiff(path) if path.suffix.lower() in (".tif", ".tiff") else _read_plain(path)


def _read_folder(folder: Path) -> Scan:
    paths = [
        path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != "."
    ]
    if len(paths) < 2:
        raise RayseeError(f"a folder must hold two or more slices, as {' '.join(IMAGE_SUFFIXES)}.")
    paths = _in_order([existing_file(path) for path in paths])
    first = _read_slice(paths[0])
    require_voxels(len(paths) * first.size)
    stack = np.empty((len(paths), *first.shape), first.dtype)
    for index, path in enumerate(paths):
        layer = _read_slice(path)
        if (layer.shape, layer.dtype) != (first.shape, first.dtype):
            raise RayseeError(
                f"{path.name} is {layer.shape} {layer.dtype}, but {paths[0].name} is {first.shape} "
                f"{first.dtype}. Keep only the slices of one scan in the folder."
            )
        stack[index] = layer
    return Scan(stack)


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


def _read_slice(path: Path) -> Array:
    try:
        values = _read_picture(path).values
    except RayseeError as error:
        raise RayseeError(f"{path.name}: {error}") from error
    if values.ndim != 2:
        raise RayseeError(
            f"{path.name} is a whole stack, not a slice. Give that file in place of the folder."
        )
    return values


def _read_tiff(path: Path) -> Scan:
    with tifffile.TiffFile(path) as tiff:
        series = tiff.series[0]
        require_voxels(sum(part.size for part in tiff.series))
        if "C" in series.axes and series.ndim > 3:
            raise RayseeError("it has several channels. Save the one that shows the solid.")
        if len(tiff.series) > 1 and all(part.shape == series.shape for part in tiff.series):
            values = np.stack([_tiff_values(part) for part in tiff.series])  # written a page at a time
        else:
            values = _tiff_values(series)
        if (announced := (tiff.imagej_metadata or {}).get("images", 1)) > 1 and announced != len(values):
            raise RayseeError(
                f"it is truncated: some of its {announced:,} slices are missing. Copy it again."
            )
        return Scan(values, _tiff_spacing(tiff, values.ndim), is_picture=values.dtype.kind != "f")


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


def _tiff_spacing(tiff: tifffile.TiffFile, axes: int) -> list[str] | None:
    """The calibration that ImageJ or OME-TIFF records."""
    if ome := tiff.ome_metadata:
        stated = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', ome))
        sizes = [stated[axis] + stated.get(f"{axis}Unit", "um") for axis in "XYZ"[:axes] if axis in stated]
        return sizes if len(sizes) == axes else None
    imagej = tiff.imagej_metadata or {}
    try:
        unit = unit_name(str(imagej.get("unit")).replace(r"\u00B5", "u"))
    except RayseeError:
        return None
    across, down = tiff.pages.first.resolution
    steps = [1 / across, 1 / down, imagej.get("spacing", 1)]
    return [f"{step!r}{unit}" for step in steps[:axes]] if unit in _MICROSCOPIC else None


def _read_plain(path: Path) -> Scan:
    with Image.open(path) as image:
        require_voxels(image.width * image.height)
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
    except Exception as error:
        raise RayseeError(
            f"the picture is truncated or damaged ({error}). Export or copy it again."
        ) from error
    finally:
        tifffile.logger().removeFilter(note)
