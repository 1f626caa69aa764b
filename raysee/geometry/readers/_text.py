"""Numbers and marks in the text formats."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.files import decode
from raysee._core.lengths import LENGTH_UNIT, METRES, unit_name
from raysee._core.types import Array

UNIT_MARK = re.compile(rf"raysee unit=({'|'.join(METRES)})\b")
_STATED_UNIT = re.compile(rf"(?i:\bunits?\s*(?:[=:]|are|in)\s*(?:in )?)({LENGTH_UNIT})")
_WITH_DATA_APART = (".mhd", ".nhdr", ".gltf", ".xdmf", ".xmf", ".node", ".ele")
_OTHER_SPELLINGS = str.maketrans({",": ".", "−": "-", "D": "e", "d": "e"})
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


class Rows(NamedTuple):
    """Rows of numbers that may differ in length: all the values, and how many each row has."""

    values: Array
    counts: Array

    @property
    def starts(self) -> Array:
        starts: Array = np.cumsum(self.counts) - self.counts
        return starts

    def runs(self, offsets: Array | int, lengths: Array) -> Array:
        """From each row, `lengths` values that begin at `offsets`, end to end."""
        shifts = self.starts + offsets - (np.cumsum(lengths) - lengths)
        places: Array = np.repeat(shifts, lengths) + np.arange(lengths.sum())
        return self.values[places]


def number_rows(lines: Sequence[str], place: Callable[[int], str]) -> Rows:
    """The numbers between the blanks of each line. `place` names a line, given its index, for an error."""
    if lines and lines[0].strip():
        with suppress(ValueError):
            table = np.loadtxt(lines, comments=None, ndmin=2)
            if len(table) == len(lines):
                return Rows(table.ravel(), np.full(len(table), table.shape[1]))
    counts = np.fromiter((len(line.split()) for line in lines), int, len(lines))
    values = (_number(word, place, index) for index, line in enumerate(lines) for word in line.split())
    return Rows(np.fromiter(values, float, counts.sum()), counts)


def _number(word: str, place: Callable[[int], str], index: int) -> float:
    try:
        return float(word)
    except ValueError:
        with suppress(ValueError):
            return float(word.translate(_OTHER_SPELLINGS))
    raise RayseeError(f"{place(index)} has {word[:40]!r} where a number belongs. Mend or export it again.")


def points(lines: Sequence[str], place: Callable[[int], str]) -> Array:
    """The first three numbers of each line. Colours and weights may follow them."""
    rows = number_rows(lines, place)
    require_rows(rows.counts >= 3, place, "has fewer than three coordinates")
    return rows.runs(0, np.full(len(lines), 3)).reshape(-1, 3)


def integers(values: Array) -> Array:
    """Vertex indices and counts, which were read as floats."""
    whole = values.astype(np.int64)
    for value in values[whole != values][:1]:
        raise RayseeError(f"{value:g} is out of range for an index or a count. Export the mesh again.")
    return whole


def require_rows(sound: Array, place: Callable[[int], str], fault: str) -> None:
    if not sound.all():
        raise RayseeError(
            f"{place(int(np.argmin(sound)))} {fault}. The file is truncated or damaged: export it again."
        )


def truncated(announced: int, found: int, things: str) -> RayseeError:
    return RayseeError(
        f"the header announces {announced:,} {things} but the file ends after {found:,}. "
        "It is truncated or damaged: export or copy it again."
    )


def marked_unit(header: str) -> str | None:
    """The unit in a mesh's title or comments, as in "raysee unit=nm" or "File units: millimeters"."""
    mark = _STATED_UNIT.search(header)
    return unit_name(mark[1]) if mark else None


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def source_files(path: Path) -> list[Path]:
    """A file and those beside it that hold its data, or the files of a folder."""
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.is_file()]
    if path.suffix.lower() not in _WITH_DATA_APART:
        return [path]
    header = unquote(decode(first_bytes(path, 1 << 24)))
    named = {path.parent / name.strip() for name in re.findall(r'[^\n"=:<>]{1,200}\.\w{1,6}\b', header)}
    named |= {path.with_suffix(end) for end in (".node", ".ele") if path.suffix in (".node", ".ele")}
    if numbered := re.search(r"(?m)[=:] *(\S*)%\d*d(\S*) \d", header):  # one file a slice
        named |= {*path.parent.glob(f"{Path(numbered[1]).name}*{numbered[2]}")}
    return [path, *sorted(file for file in named - {path} if os.path.isfile(file))]  # noqa: PTH113 (long names)


def is_text(data: bytes) -> bool:
    return not _CONTROL.search(decode(data).rstrip("\0") or "\0")
