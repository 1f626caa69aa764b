"""PNG, BMP, JPEG and PGM, through Pillow, with the numbers that the file holds."""

import re
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._frames import AS_PICTURED
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import first_bytes

ORIENTATION_TAG = 274
# By the value of that tag of TIFF and EXIF: where the columns and the rows run.
_ORIENTATIONS = {2: "-x -y", 3: "-x y", 4: "x y", 5: "-y x", 6: "-y -x", 7: "y -x", 8: "y x"}
_PNG_BITS, _PNG_COLOUR_TYPE = 24, 25  # bytes of the header
_PNG_PALETTE = 3
_PGM_HEADER = re.compile(rb"P[2356]\s+\d+\s+\d+\s+(\d+)")


def read_plain(path: Path, *, is_whole: bool) -> Scan:
    """A picture that `is_whole`, not to be cropped, must keep within the limit on triangles."""
    warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # raysee has limits of its own
    with Image.open(path) as image:
        require_triangles(2 * image.width * image.height * is_whole)
        values = np.array(image.convert("RGB") if image.mode in ("P", "PA", "LA", "CMYK") else image)
        axes = axes_of_orientation(image.getexif().get(ORIENTATION_TAG))
        kind = "PGM" if image.format == "PPM" else str(image.format)
    if values.ndim == 3:
        values = grey_levels(values)
    white = _stated_white(first_bytes(path))
    if white and values.dtype != bool:  # Pillow stretches the values to fill 8 or 16 bits
        full = 255 if values.dtype == np.uint8 else 65535
        if white > full:
            raise RayseeError(
                "it has 16 bits with colour or alpha, which is not read. Save it as 16-bit grey."
            )
        if white < full:
            values = np.rint(values * (white / full)).astype(values.dtype)
    return Scan(values, is_picture=True, notes=(f"{kind}, with its own grey values",), axes=axes)


def axes_of_orientation(orientation: int | None) -> tuple[str, ...]:
    """The axes of a picture's columns, rows and slices, as a viewer shows it."""
    return (*_ORIENTATIONS[orientation].split(), "z") if orientation in _ORIENTATIONS else AS_PICTURED


def grey_levels(pixels: Array) -> Array:
    """The one level of pixels that are stored as red, green and blue."""
    if (pixels[..., 1:3] != pixels[..., :1]).any():
        raise RayseeError(
            "it is in colour, and colours do not tell heights or densities. Export it in grey levels."
        )
    return pixels[..., 0]


def _stated_white(head: bytes) -> int | None:
    """The greatest value that a PNG's or a PGM's header allows."""
    if head.startswith(b"\x89PNG") and head[_PNG_COLOUR_TYPE] != _PNG_PALETTE:
        return (1 << head[_PNG_BITS]) - 1
    header = _PGM_HEADER.match(re.sub(rb"#.*", b"", head))
    return int(header[1]) if header else None
