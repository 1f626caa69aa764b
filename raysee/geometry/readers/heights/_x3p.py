"""X3P (ISO 25178-72): a zip of main.xml, with the heights in it or beside it. All lengths are in metres.

It is parsed here because SurfaceTopography refuses text lists, sub-folders and other spellings of a revision.
"""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.geometry._limits import require_unpacked_bytes
from raysee.geometry.readers._frames import nearest_axes
from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._scan import Scan
from raysee.geometry.readers.heights._heights import profile_scan

_TYPES = {"I": "<i2", "L": "<i4", "F": "<f4", "D": "<f8"}


def read(path: Path) -> Scan:
    """The heights of an X3P file, in its own frame."""
    with refusing_damage(), zipfile.ZipFile(path) as archive:
        require_unpacked_bytes(sum(entry.file_size for entry in archive.infolist()))
        return _scan(archive)


def _scan(archive: zipfile.ZipFile) -> Scan:
    main = fromstring(_member(archive, "main.xml"))
    if {_text(main, f"{axis}/AxisType") for axis in ("CX", "CY")} != {"I"} or not _text(main, "SizeX"):
        raise RayseeError("it lists its points' x and y, as a point cloud does. Resample it on an even grid.")
    columns, rows, layers = (int(_text(main, f"Size{axis}", "1")) for axis in "XYZ")
    if layers != 1:
        raise RayseeError(f"it has {layers} layers of heights. Export the one that is the wall.")
    steps = np.array([float(_text(main, f"{axis}/Increment")) for axis in ("CX", "CY")])
    heights = _stored_heights(archive, main).reshape(rows, columns) * float(_text(main, "CZ/Increment", "1"))
    heights += float(_text(main, "CZ/Offset", "0"))
    if rows == 1:
        return profile_scan(steps[0] * np.arange(columns), heights[0], "m", "1m", ("X3P",))
    rotation = [[_text(main, f"Rotation/r{i}{j}", str(int(i == j))) for j in "123"] for i in "123"]
    axes = nearest_axes(np.array(rotation, float) * [*np.sign(steps), 1])
    if axes[2] != "z":
        raise RayseeError(f"its Rotation points the heights along {axes[2]}. Export it without that.")
    return Scan(heights, [f"{abs(step)!r}m" for step in steps.tolist()], "1m", notes=("X3P",), axes=axes)


def _stored_heights(archive: zipfile.ZipFile, main: Element) -> Array:
    """With NaN where a point was not measured."""
    if not (link := _text(main, "PointDataLink")):
        return np.array(
            [(datum.text or "").strip() or "nan" for datum in main.iterfind(".//{*}Datum")], float
        )
    heights = np.frombuffer(_member(archive, link), _TYPES[_text(main, "CZ/DataType")]).astype(float)
    if link := _text(main, "ValidPointsLink"):
        is_valid = np.unpackbits(np.frombuffer(_member(archive, link), np.uint8), bitorder="little")
        heights[is_valid[: len(heights)] == 0] = np.nan
    return heights


def _text(main: Element, path: str, default: str = "") -> str:
    """The text of the first element whose path ends so, in any namespace."""
    return main.findtext(".//{*}" + path.replace("/", "/{*}"), "").strip() or default


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """The file of this name, in whichever folder. Windows programs mix cases and slashes."""

    def plain(text: str) -> str:
        return "/" + text.replace("\\", "/").lower().removeprefix("./")

    found = [member for member in archive.namelist() if plain(member).endswith(plain(name))]
    if len(found) != 1:
        raise RayseeError(f"an X3P file holds one {name}, and this has {len(found)}. Export it again.")
    return archive.read(found[0])
