"""Where a sweep keeps its finished cases, and how it knows an output file for its own."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import h5netcdf
from filelock import FileLock

from raysee._core.errors import RayseeError
from raysee._core.files import output_path, replacing, writable, write_file
from raysee._core.results import RESULT_SUFFIXES
from raysee._core.types import PathLike
from raysee.study.definition._geometry import content_digest
from raysee.study.definition._study import Study
from raysee.study.storage._record import Record, read_record

_RESUME = "The finished cases are kept: make room, and run the same command again."
_AXES = ("cases", "energy", "angle", "azimuth", "temperature")


class Store:
    """The folder study.cases beside study.nc.

    Each file in it is written whole or not at all, and is named after all that went into it. So neither a
    crash nor a second sweep at the same time can leave it wrong.
    """

    def __init__(
        self, out: PathLike, source: object, text: str, points: Mapping[str, list[Any]], overwrite: bool
    ) -> None:
        """`source` is the study's file or mapping, and `points` is all that its result will hold."""
        self.out = output_path(out, RESULT_SUFFIXES)
        self._study_text = text
        self.folder = self.out.with_suffix(".cases")
        self.is_netcdf = self.out.suffix.lower() == ".nc"
        self._contents: dict[str, Any] = {"source": _source_name(source, self.out.parent)}
        self._contents |= {axis: points.get(axis, []) for axis in _AXES}
        self._overwrite = overwrite
        self._found = dict[Path, str | None]()
        self.claim(self.out)
        self._files: dict[str, list[Path]] = defaultdict(list)
        for path in sorted(self.folder.glob("*.npz")):
            self._files[path.name.partition("-")[0]].append(path)

    def beside(self, ending: str) -> Path:
        return self.out.with_name(self.out.stem + ending)

    def claim(self, path: Path) -> None:
        """Make sure, before any work, that an output may be written to `path`."""
        self._found[path] = _digest(output_path(path))
        if self._found[path] and not (self._overwrite or self._is_own(path)):
            raise RayseeError(
                f"{path} exists, and is not a file as this study left it. "
                "Choose another name, or give --overwrite."
            )

    def _open(self) -> None:
        if not writable(self.folder):
            raise RayseeError(
                f"{self.folder}: finished cases are kept in this folder, but it cannot be written. "
                "Free that name, or choose another output file."
            )

    def records(self, key: str) -> Iterator[Record]:
        return filter(None, map(read_record, self._files.get(key, ())))

    def add(self, key: str, record: Record) -> None:
        content = record.to_bytes()
        path = self.folder / f"{key}-{hashlib.sha256(content).hexdigest()[:12]}.npz"
        try:
            write_file(path, content)
        except RayseeError as error:
            raise RayseeError(f"{error} {_RESUME}") from error.__cause__
        self._files[key].append(path)

    @contextmanager
    def resumable(self) -> Iterator[None]:
        """Around the work: Ctrl-C then says how to go on."""
        self._open()
        try:
            yield
        except KeyboardInterrupt as interruption:
            interruption.add_note(
                f"The finished cases are kept in {self.folder}. Run the same command again to resume."
            )
            raise

    def write_output(self, out: Path, write: Callable[[Path], None]) -> None:
        """The receipt is there before the file is, so that a crash cannot leave a file without one."""
        with ExitStack() as locked, replacing(out) as draft:
            try:
                write(draft)
            except RayseeError as error:
                raise RayseeError(f"{str(error).replace(str(draft), str(out))} {_RESUME}") from error
            locked.enter_context(FileLock(self.folder / "output.lock"))
            if _digest(out) not in (None, self._found[out]) and not self._keeps_every_point(out):
                raise RayseeError(
                    f"{out} was written by another sweep or program while this one ran, and stays. "
                    "The finished cases are kept: move that file, and run the same command again."
                )
            self._receipt(draft).write_text(json.dumps(self._contents), encoding="utf-8")

    def _receipt(self, out: Path) -> Path:
        return self.folder / f"{_digest(out)}.receipt"

    def _receipted(self, out: Path) -> dict[str, Any]:
        """What the sweep that wrote `out` said of it. An empty receipt says nothing."""
        try:
            return dict(json.loads(self._receipt(out).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def _is_own(self, out: Path) -> bool:
        """Whether this study wrote `out`, in today's form or an earlier one, and nobody changed it since."""
        source = self._contents["source"]
        is_receipted = self._receipt(out).exists() and self._receipted(out).get("source", source) == source
        return is_receipted or self._keeps_every_point(out) or self._holds_same_study(out)

    def _keeps_every_point(self, out: Path) -> bool:
        theirs = self._receipted(out)
        return all(axis in theirs and set(theirs[axis]) <= set(self._contents[axis]) for axis in _AXES)

    def _holds_same_study(self, out: Path) -> bool:
        """For a result whose folder of cases was deleted."""
        try:
            with h5netcdf.File(out, "r") as file:
                return bool(file.attrs.get("study") == self._study_text)
        except (OSError, ValueError, KeyError, RuntimeError):
            return False


def _digest(path: Path) -> str | None:
    """None where there is nothing to lose."""
    return content_digest(path)[:32] if path.exists() and path.stat().st_size else None


def _source_name(source: object, folder: Path) -> str | None:
    """For a receipt: the study's file as seen from `folder`, or None for a mapping."""
    if not isinstance(source, str | os.PathLike):
        return None
    name = str(os.path.realpath(source))
    with suppress(ValueError):  # on another drive
        name = os.path.relpath(name, os.path.realpath(folder))
    return name


def points_of(study: Study) -> dict[str, list[Any]]:
    """All that a study's result will hold, for its receipt."""
    beams = study.beams
    temperature = [] if beams.temperature is None else beams.temperature.tolist()
    axes = [case.key for case in study.cases], *(axis.tolist() for axis in beams.axes.values()), temperature
    return dict(zip(_AXES, axes, strict=True))


@contextmanager
def unsaved() -> Iterator[None]:
    """In place of `Store.resumable`, where there is no store."""
    try:
        yield
    except KeyboardInterrupt as interruption:
        interruption.add_note("Nothing was saved. With --out, a study can resume.")
        raise
