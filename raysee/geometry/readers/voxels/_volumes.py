"""NRRD, MetaImage and NIfTI, through SimpleITK.

ITK fills in what a header leaves out, and turns medical frames into its own. So the header is consulted too.
"""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import unit_name
from raysee._core.types import Array
from raysee.geometry.readers._frames import AS_PLOTTED, nearest_axes
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import first_bytes, source_files
from raysee.geometry.readers.voxels._itk import directions, opened, require_stack, simple_itk, tag

_BEST_PACKING = 1100  # of zlib
_RAS_FROM_LPS = np.diag([-1, -1, 1])  # from ITK's left-posterior-superior frame to right-anterior-superior


def read(path: Path) -> Scan:
    """The voxels, with the steps and the directions that the header states."""
    head = first_bytes(path, 1 << 16)
    with simple_itk() as itk:
        reader = opened(itk, path)
        require_stack(reader)
        _require_data(path, head, reader, itk.GetPixelIDValueAsString(reader.GetPixelID()))
        values = itk.GetArrayFromImage(reader.Execute()).squeeze()
    if head.startswith(b"NRRD"):
        return _nrrd(values, reader, re.split(r"\n\r?\n", head.decode(errors="replace"))[0])
    if b"NDims" in head:
        spacing = reader.GetSpacing()[:3] if re.search(rb"ElementS(pacing|ize)", head) else None
        return Scan(values, spacing, notes=("MetaImage",), axes=nearest_axes(directions(reader)))
    return _nifti(values, reader)


def _nrrd(values: Array, reader: Any, header: str) -> Scan:
    fields = {name.lower(): value.strip() for name, value in re.findall(r"(?m)^([\w ]+): (.*)", header)}
    space = fields.get("space", "").lower()
    to_file = np.eye(3)
    if space.startswith(("ras", "right-anterior")):
        to_file = _RAS_FROM_LPS
    elif "left-handed" in space:
        to_file = np.diag([1, -1, 1])
    axes = nearest_axes(to_file @ directions(reader))
    named = re.findall(r'"([^"]+)"', fields.get("space units") or fields.get("units", ""))
    units = [unit_name(unit) for unit in named[-3:]] if len(named) >= 3 else [""] * 3
    if "space units" in fields:  # these go by x, y and z
        units = [units["xyz".index(axis[-1])] for axis in axes]
    spacing = [f"{step!r}{unit}" for step, unit in zip(reader.GetSpacing()[:3], units, strict=True)]
    is_stated = "space directions" in fields or "spacings" in fields
    return Scan(values, spacing if is_stated else None, notes=("NRRD",), axes=axes)


def _nifti(values: Array, reader: Any) -> Scan:
    """ITK gives the steps in mm, also where the file has no unit."""
    has_frame = any(tag(reader, code) not in ("", "0") for code in ("qform_code", "sform_code"))
    has_unit = int(tag(reader, "xyzt_units") or 0) & 0b111
    return Scan(
        values,
        [f"{step!r}mm" for step in reader.GetSpacing()[:3]],
        notes=("NIfTI",),
        axes=nearest_axes(_RAS_FROM_LPS @ directions(reader)) if has_frame else AS_PLOTTED,
        assumed="" if has_unit else "no unit is stated, so mm was assumed",
    )


def _require_data(path: Path, head: bytes, reader: Any, pixel_type: str) -> None:
    """ITK fills as much memory as a header announces before it finds the data missing."""
    is_packed = path.suffix.lower() == ".gz" or re.search(
        rb"(?i)encoding: *(gz|bz)|CompressedData *= *T", head
    )
    is_plain = not is_packed and not re.search(rb"(?i)encoding: *(asc|te?xt)|BinaryData *= *F", head)
    count = math.prod(reader.GetSize())
    held = sum(file.stat().st_size for file in source_files(path))
    width = int(pixel_type.partition("-")[0]) // 8 if is_plain and path.suffix.lower() != ".nii" else 1
    if count * width > held * (_BEST_PACKING if is_packed else 1):
        raise RayseeError(
            f"its header announces {count:,} voxels, but there are only {held:,} bytes. Check that it is "
            "whole, and that any file of data that it names lies beside it."
        )
