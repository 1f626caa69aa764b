"""Two profilometers' text formats whose headers state their scales by position or with no unit."""

import re
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import read_text
from raysee._core.tables._table import read_tables
from raysee._core.types import Array
from raysee._core.values import number, whole_number
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers._text import truncated

_ZYGO_WINDOW_LINE = 3  # counted from 0: the first column and row, and how many there are
_ZYGO_OPTICS_LINE = 7
_ZYGO_PIXEL_FIELD = 6  # of that line: CameraRes, in m, or 0 if the optics are not calibrated


def read(path: Path) -> Scan:
    """Zygo's XYZ, or the text form of a surface data file (SDF) of BCR or of ISO 25178-71."""
    text = read_text(path)
    return _read_zygo(text) if text.startswith("Zygo") else _read_surface_data(text)


def _header_and_values(text: str, mark: str) -> tuple[list[str], Array]:
    """The lines before the first `mark`, and the numbers from there to the next."""
    header, body, *_ = [*re.split(rf"(?m)^{re.escape(mark)}[ \t]*$", text, maxsplit=2), ""]
    tables = read_tables("\n" * header.count("\n") + body)  # so that errors name the file's own lines
    if len(tables) != 1:
        raise RayseeError(f"one list of numbers must follow the line {mark!r}. Export it again.")
    return header.split("\n"), np.array(tables[0].cells)


def _read_zygo(text: str) -> Scan:
    """Each row has a pixel's column and row, and its height in µm or "No Data"."""
    header, values = _header_and_values(text, "#")
    try:
        _, _, columns, rows = map(int, header[_ZYGO_WINDOW_LINE].split())
        pixel = float(header[_ZYGO_OPTICS_LINE].split()[_ZYGO_PIXEL_FIELD])
    except (IndexError, ValueError):
        raise RayseeError("its header is not that of Zygo's XYZ format 1. Export it again.") from None
    if len(values) != 3 * columns * rows or min(columns, rows) < 1:
        raise truncated(columns * rows, len(values) // 3, "points")
    column, row, heights = values.reshape(-1, 3).T
    order = np.lexsort((column, row))
    if not np.array_equal(
        ((row - row.min()) * columns + column - column.min())[order], np.arange(len(order))
    ):
        raise RayseeError(
            f"its points do not fill the {columns} × {rows} pixels of its header. Export it again."
        )
    spacing = f"{pixel * 1e6:.12g}um" if pixel > 0 else None
    return Scan(heights[order].reshape(rows, columns), spacing, "1um", notes=("Zygo XYZ, heights in um",))


def _read_surface_data(text: str) -> Scan:
    """The scales are in m. ISO puts the first profile at y = 0; BCR does not say, and is read as pictured."""
    header, values = _header_and_values(text, "*")
    stated = {
        key.strip().lower(): value.strip() for key, _, value in (line.partition("=") for line in header)
    }
    columns, rows = (whole_number(key, stated.get(key.lower()), 2) for key in ("NumPoints", "NumProfiles"))
    x, y, z = (
        f"{number(key, stated.get(key.lower())) * 1e6:.12g}um" for key in ("Xscale", "Yscale", "Zscale")
    )
    if len(values) != columns * rows:
        raise truncated(columns * rows, len(values), "points")
    heights = values.reshape(rows, columns)
    return Scan(
        heights[::-1] if "ISO" in header[0] else heights, [x, y], z, notes=(f"SDF {header[0].strip()}",)
    )
