"""What the readers that go through SimpleITK share."""

import locale
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library
from raysee._core.types import Array
from raysee.geometry._limits import require_voxels
from raysee.geometry.readers._guards import captured_prints


@contextmanager
def simple_itk() -> Iterator[Any]:
    """The library, kept quiet, and with its errors turned into raysee's."""
    itk = extra_library("SimpleITK", "ct", "a DICOM, NRRD, MetaImage or NIfTI file")
    itk.ProcessObject.SetGlobalWarningDisplay(False)
    own_locale = locale.setlocale(locale.LC_ALL)
    try:
        with captured_prints():
            yield itk
    except RuntimeError as error:
        cause = re.sub(r"\(0x\w+\)", "", str(error).strip().rpartition("ERROR:")[2])
        raise RayseeError(
            f"SimpleITK cannot read it ({' '.join(cause.split())[:200]}). Check that it is whole, and that "
            "any file of data that it names lies beside it."
        ) from error
    finally:
        locale.setlocale(locale.LC_ALL, own_locale)  # reading DICOM leaves the process in the ASCII locale


def opened(itk: Any, path: Path | str) -> Any:
    """A reader that has read the header alone."""
    reader = itk.ImageFileReader()
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    if reader.GetNumberOfComponents() > 1:
        raise RayseeError("it has several channels or colours. Save the one that shows the solid.")
    require_voxels(math.prod(reader.GetSize()))
    return reader


def require_stack(reader: Any) -> None:
    """Refuse a single slice, or a series of stacks."""
    if sum(size > 1 for size in reader.GetSize()) != 3 or min(reader.GetSize()[:3]) < 2:
        raise RayseeError(
            f"it has the size {reader.GetSize()}, which is no stack. For slices, give their folder."
        )


def directions(reader: Any) -> Array:
    """The directions of the columns, rows and slices, as the columns of a matrix."""
    return np.reshape(reader.GetDirection(), (reader.GetDimension(), -1))[:3, :3]


def tag(reader: Any, key: str) -> str:
    """An entry of the header, or "" if there is none."""
    return str(reader.GetMetaData(key)).strip() if reader.HasMetaDataKey(key) else ""
