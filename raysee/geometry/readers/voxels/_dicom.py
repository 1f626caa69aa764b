"""DICOM, through SimpleITK: a folder of one series, or one file of many frames.

ITK answers 1 mm for a step that it does not find, and passes over the frame of a captured picture.
So the tags themselves are consulted first.
"""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._frames import AS_PICTURED, nearest_axes
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import first_bytes
from raysee.geometry.readers.voxels._itk import directions, opened, require_stack, simple_itk, tag

_PIXEL_SPACING = "0028|0030"
_SCANNED_PIXEL_SPACING = "0018|2010"
_DETECTOR_PIXEL_SPACING = "0018|1164"
_SLICE_SPACING = "0018|0088"
_SLICE_THICKNESS = "0018|0050"
_INSTANCE_NUMBER = "0020|0013"
_POSITION = "0020|0032"
_ORIENTATION = "0020|0037"
_ORIENTATION_BYTES = b"\x20\x00\x37\x00"  # found also within a sequence, of which ITK lists no tags
_PIXEL_DATA_BYTES = b"\xe0\x7f\x10\x00"


def read(path: Path) -> Scan:
    """The voxels, with the steps and the directions that the tags state."""
    with simple_itk() as itk:
        files = _series(itk, path) if path.is_dir() else [str(path)]
        first = opened(itk, files[0])
        if len(files) == 1:
            require_stack(first)
            values = itk.GetArrayFromImage(first.Execute()).squeeze()
            step = first.GetSpacing()[2] if first.GetSpacing()[2] != 1 else None
        else:
            require_voxels(len(files) * math.prod(first.GetSize()))
            files, step = _in_order({file: opened(itk, file) for file in files})
            values = itk.GetArrayFromImage(itk.ReadImage(files))
    header = first_bytes(Path(files[0]), 1 << 20).partition(_PIXEL_DATA_BYTES)[0]
    axes = nearest_axes(_directions(first)) if _ORIENTATION_BYTES in header else AS_PICTURED
    steps, assumed = _steps(first, step)
    spacing = [f"{step!r}mm" for step in steps] or None
    return Scan(values, spacing, notes=(f"{len(values)} DICOM slices",), axes=axes, assumed=assumed)


def _series(itk: Any, folder: Path) -> list[str]:
    """The files of the folder's one stack. Lone pictures beside it, such as a scout view, are left out."""
    names = itk.ImageSeriesReader.GetGDCMSeriesIDs(str(folder))
    series = [itk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder), name) for name in names]
    stacks = series if len(series) == 1 else [files for files in series if len(files) > 1]
    if len(stacks) != 1:
        raise RayseeError(f"it holds {len(stacks)} DICOM series of several slices. Keep one in a folder.")
    return list(stacks[0])


def _in_order(readers: dict[str, Any]) -> tuple[list[str], float | None]:
    """The files by position, else by instance number, else by name; and the step that positions give."""
    normal = _directions(next(iter(readers.values())))[:, 2]
    origin_of = {file: (_numbers(reader, _POSITION) + [0] * 3)[:3] for file, reader in readers.items()}

    def rank(file: str) -> tuple[float, list[float], list[int]]:
        in_name = [int(digits) for digits in re.findall(r"\d+", Path(file).name)]
        return float(normal @ origin_of[file]), _numbers(readers[file], _INSTANCE_NUMBER), in_name

    files = sorted(readers, key=rank)
    origins = np.array([origin_of[file] for file in files])
    positions = origins @ normal
    if not np.ptp(positions):
        return files, None
    if np.linalg.norm(origins[-1] - origins[0]) > 1.001 * np.ptp(positions):
        raise RayseeError("its voxels are sheared, as by a tilted gantry. Resample it on square axes.")
    return files, _even_step(positions, [Path(file).name for file in files])


def _even_step(positions: Array, names: list[str]) -> float:
    """Positions are often rounded, so steps of 2 and 3 are even, but not those of 1 and 2."""
    steps = np.diff(positions)
    usual = np.quantile(steps, 0.5, method="lower")
    for gap in np.flatnonzero((steps > 1.6 * usual) | (steps <= 0.4 * usual))[:1]:
        raise RayseeError(f"slices are missing or repeated between {names[gap]} and {names[gap + 1]}.")
    counts = np.arange(len(positions))
    step, start = np.polyfit(counts, positions, 1)
    if np.abs(start + step * counts - positions).max() > step / 2:
        raise RayseeError("its slices are unevenly spaced. Resample it on an even grid.")
    return float(f"{step:.12g}")


def _steps(reader: Any, slice_step: float | None) -> tuple[list[float], str]:
    """The steps of the columns, rows and slices in mm, if any is stated; and what had to be assumed."""
    assumed = []
    pixel = (_sizes(reader, _PIXEL_SPACING) or _sizes(reader, _SCANNED_PIXEL_SPACING))[::-1]
    if not pixel and (pixel := _sizes(reader, _DETECTOR_PIXEL_SPACING)[::-1]):
        assumed.append("only the detector's pixel size is stated, and was taken for the sample's")
    if not pixel and reader.GetSpacing()[:2] != (1, 1):  # from within a sequence
        pixel = list(reader.GetSpacing()[:2])
    depth = [slice_step] if slice_step else _sizes(reader, _SLICE_SPACING)[:1]
    if not depth and (depth := _sizes(reader, _SLICE_THICKNESS)[:1]):
        assumed.append("the slices' spacing is not stated, so their thickness was taken for it")
    if not (pixel and depth):
        assumed.append(
            f"the {'spacing of slices' if pixel else 'pixel size'} is not stated, so voxels are cubes"
        )
    if not (pixel or depth):
        return [], assumed[0]
    across = pixel or depth
    return [across[0], across[-1], (depth or pixel)[0]], " and ".join(assumed)


def _directions(reader: Any) -> Array:
    """ITK's, unless they are its mere default."""
    cosines = _numbers(reader, _ORIENTATION)
    if len(cosines) != 6 or not np.allclose(directions(reader), np.eye(3)):
        return directions(reader)
    across, down = np.reshape(cosines, (2, 3))
    return np.column_stack([across, down, np.cross(across, down)])


def _sizes(reader: Any, key: str) -> list[float]:
    """A size of zero is unknown."""
    return [abs(number) for number in _numbers(reader, key) if number]


def _numbers(reader: Any, key: str) -> list[float]:
    return list(map(float, re.findall(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", tag(reader, key))))
