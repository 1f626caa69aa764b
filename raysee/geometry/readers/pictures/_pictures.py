"""Pictures: one is a height map; a TIFF of several pages, or a folder of them, is a stack of voxels."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from raysee._core.errors import RayseeError, errors_about
from raysee._core.files import existing_file
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._scan import IMAGE_SUFFIXES, Scan, ScanOptions
from raysee.geometry.readers._text import first_bytes
from raysee.geometry.readers.heights import _instruments
from raysee.geometry.readers.pictures._plain import read_plain
from raysee.geometry.readers.pictures._tiff import is_instrument_file, read_tiff

_MOST_PIXELS = 170_000_000  # Pillow opens no more


def read(path: Path, options: ScanOptions) -> Scan:
    """A picture, or a folder of them. Slices whose spacing is unknown make cubes."""
    if path.is_dir():
        scan = _read_folder(path, options.channel)
    else:
        with _decoding():
            is_instruments = _is_tiff(path) and is_instrument_file(path)
        if is_instruments:
            return _instruments.read(path, options)
        scan = _read_picture(path, options.channel, is_whole=options.crop is None)
    if not isinstance(scan.spacing, list):
        return scan
    if len(scan.spacing) < scan.values.ndim:
        assumed = f"the slices' spacing is not stated, so the voxels were taken as cubes of {scan.spacing[0]}"
        return replace(scan, spacing=[*scan.spacing, scan.spacing[0]], assumed=assumed)
    return replace(scan, spacing=scan.spacing[: scan.values.ndim])


def _is_tiff(path: Path) -> bool:
    return first_bytes(path, 2) in (b"II", b"MM")


def _read_picture(path: Path, channel: str | int | None, *, is_whole: bool = False) -> Scan:
    with _decoding():
        if _is_tiff(path):
            return read_tiff(path, channel, is_whole=is_whole)
        if channel is not None:
            raise RayseeError("--channel does not apply to this picture. Leave it out.")
        return read_plain(path, is_whole=is_whole)


def _read_folder(folder: Path, channel: str | int | None) -> Scan:
    paths = [
        path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != "."
    ]
    if len(paths) < 2:
        raise RayseeError(f"a folder must hold two or more slices, as {' '.join(IMAGE_SUFFIXES)}.")
    paths = _in_order([existing_file(path) for path in paths])
    scan = _read_slice(paths[0], channel)
    first = scan.values
    require_voxels(len(paths) * first.size)
    stack = np.empty((len(paths), *first.shape), first.dtype)
    for index, path in enumerate(paths):
        layer = _read_slice(path, channel).values
        if (layer.shape, layer.dtype) != (first.shape, first.dtype):
            raise RayseeError(
                f"{path.name} is {layer.shape} {layer.dtype}, but {paths[0].name} is {first.shape} "
                f"{first.dtype}. Keep only the slices of one scan in the folder."
            )
        stack[index] = layer
    notes = (f"slices {paths[0].name} to {paths[-1].name}", *scan.notes)
    return Scan(stack, scan.spacing, notes=notes, axes=scan.axes)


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


def _read_slice(path: Path, channel: str | int | None) -> Scan:
    with errors_about(path.name):
        scan = _read_picture(path, channel)
    if scan.values.ndim != 2:
        raise RayseeError(
            f"{path.name} is a whole stack, not a slice. Give that file in place of the folder."
        )
    return scan


@contextmanager
def _decoding() -> Iterator[None]:
    """Any fault that the picture libraries raise is the file's. tifffile only logs some, and reads on."""
    complaints: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            complaints.append(record.getMessage())
        return False

    tifffile.logger().addFilter(note)
    with refusing_damage():
        try:
            yield
        except Image.DecompressionBombError as error:
            raise RayseeError(f"it has more than the limit of {_MOST_PIXELS:,} pixels. Crop it.") from error
        except Exception as error:
            if "imagecodecs" in str(error):
                raise RayseeError(
                    "its compression needs a further package: pip install imagecodecs"
                ) from error
            raise
        finally:
            tifffile.logger().removeFilter(note)
        if complaints:
            raise ValueError(complaints[0])
