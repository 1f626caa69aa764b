"""DICOM, NRRD, MetaImage and NIfTI, through SimpleITK."""

import locale
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.extras import extra_library
from raysee._core.lengths import unit_name
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import first_bytes, source_files

_BEST_PACKING = 1100  # of zlib


def read(path: Path) -> Scan:
    itk = extra_library("SimpleITK", "ct", "a DICOM, NRRD, MetaImage or NIfTI file")
    itk.ProcessObject.SetGlobalWarningDisplay(False)
    own_locale = locale.setlocale(locale.LC_ALL)
    try:
        return _read_series(itk, path) if path.is_dir() else _read_file(itk, path)
    except RuntimeError as error:
        cause = re.sub(r"\(0x\w+\)", "", str(error).strip().rpartition("ERROR:")[2])
        raise RayseeError(
            f"SimpleITK cannot read it ({' '.join(cause.split())[:200]}). Check that it is whole, and that "
            "any file of data that it names lies beside it."
        ) from error
    finally:
        locale.setlocale(locale.LC_ALL, own_locale)  # reading DICOM leaves the process in the ASCII locale


def _opened(itk: Any, path: Path | str) -> Any:
    reader = itk.ImageFileReader()
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    if reader.GetNumberOfComponents() > 1:
        raise RayseeError("it has several channels or colours. Save the one that shows the solid.")
    return reader


def _read_file(itk: Any, path: Path) -> Scan:
    reader, head = _opened(itk, path), first_bytes(path, 1 << 14)
    require_voxels(math.prod(reader.GetSize()))
    if sum(size > 1 for size in reader.GetSize()) != 3 or min(reader.GetSize()[:3]) < 2:
        raise RayseeError(
            f"it has the size {reader.GetSize()}, which is no stack. For slices, give their folder."
        )
    kind, units = _kind_and_units(head)
    if kind != "DICOM":
        _require_data(path, head, reader, itk.GetPixelIDValueAsString(reader.GetPixelID()))
    _require_right_angles(reader.GetDirection())
    values = itk.GetArrayFromImage(reader.Execute()).squeeze()
    steps = zip(reader.GetSpacing()[:3], units, strict=True)
    return Scan(values, [f"{step!r}{unit}" for step, unit in steps], notes=(kind,))


def _require_data(path: Path, head: bytes, reader: Any, pixel_type: str) -> None:
    """ITK fills as much memory as a header announces before it finds the data missing."""
    is_packed = path.suffix.lower() == ".gz" or re.search(
        rb"(?i)encoding: *(gz|bz)|CompressedData *= *T", head
    )
    is_plain = not is_packed and not re.search(rb"(?i)encoding: *(asc|te?xt)|BinaryData *= *F", head)
    count, held = math.prod(reader.GetSize()), sum(file.stat().st_size for file in source_files(path))
    width = int(pixel_type.partition("-")[0]) // 8 if is_plain and path.suffix.lower() != ".nii" else 1
    if count * width > held * (_BEST_PACKING if is_packed else 1):
        raise RayseeError(
            f"its header announces {count:,} voxels, but there are only {held:,} bytes. Check that it is "
            "whole, and that any file of data that it names lies beside it."
        )


def _kind_and_units(head: bytes) -> tuple[str, list[str]]:
    """ITK converts DICOM and NIfTI to mm. It passes over NRRD's units, and MetaImage has none."""
    if head[128:132] == b"DICM":
        return "DICOM", ["mm"] * 3
    if head.startswith(b"NRRD"):
        stated = re.search(rb"(?m)^(?:space )?units:(.*)", head.partition(b"\n\n")[0])
        units = re.findall(r'"([^"]+)"', stated[1].decode(errors="replace")) if stated else []
        return "NRRD", [unit_name(unit) for unit in units[-3:]] if len(units) >= 3 else [""] * 3
    return ("MetaImage", [""] * 3) if b"NDims" in head else ("NIfTI", ["mm"] * 3)


def _require_right_angles(direction: tuple[float, ...]) -> None:
    axes = np.reshape(direction, (math.isqrt(len(direction)), -1))
    if not np.allclose(axes.T @ axes, np.eye(len(axes)), atol=0.02):
        raise RayseeError("its voxels are sheared, as by a tilted gantry. Resample it on square axes.")


def _read_series(itk: Any, folder: Path) -> Scan:
    """ITK sorts the slices by position, but takes their step from the ends alone, so gaps are sought here."""
    series = itk.ImageSeriesReader.GetGDCMSeriesIDs(str(folder))
    stacks = [itk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder), each) for each in series]
    if len(stacks) == 1 and len(stacks[0]) == 1:
        return _read_file(itk, Path(stacks[0][0]))
    if len(stacks := [files for files in stacks if len(files) > 1]) != 1:
        raise RayseeError(f"it holds {len(stacks)} DICOM series of several slices. Keep one in a folder.")
    first = _opened(itk, (files := stacks[0])[0])
    require_voxels(len(files) * math.prod(first.GetSize()))
    moves = np.diff([_opened(itk, file).GetOrigin() for file in files], axis=0)
    steps = moves @ np.reshape(first.GetDirection(), (3, 3))[:, 2]
    across, down, _ = first.GetSpacing()
    if not steps.any():
        steps[:] = _stated_step(first) or across
        warn(f"The DICOM slices state no positions, and were taken to be {steps[0]:g} mm apart.")
    elif np.linalg.norm(moves.sum(axis=0)) > 1.001 * abs(steps.sum()):
        raise RayseeError("its voxels are sheared, as by a tilted gantry. Resample it on square axes.")
    for gap in np.flatnonzero(np.abs(steps / np.median(steps) - 1) > 0.4)[:1]:
        names = " and ".join(Path(file).name for file in files[gap : gap + 2])
        raise RayseeError(f"slices are missing or repeated between {names}.")
    spacing = [f"{float(step)!r}mm" for step in (across, down, abs(steps.mean()))]
    return Scan(itk.GetArrayFromImage(itk.ReadImage(files)), spacing, notes=(f"{len(files)} DICOM slices",))


def _stated_step(reader: Any) -> float:
    """The spacing between slices, or else their thickness."""
    stated = (
        reader.GetMetaData(tag).strip() for tag in ("0018|0088", "0018|0050") if reader.HasMetaDataKey(tag)
    )
    return next((float(text) for text in stated if re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", text)), 0.0)
