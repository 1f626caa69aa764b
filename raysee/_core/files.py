"""Reading text as people save it, and writing files whole or not at all, but never over an input."""

from __future__ import annotations

import codecs
import logging
import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.errors import RayseeError

if TYPE_CHECKING:  # `raysee --help` gets here, and does without numpy
    from raysee._core.types import PathLike

READINGS = logging.getLogger("raysee.readings")
"""Hears how each input was read, from any thread. The commands print what it hears."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FROM_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@dataclass
class _Ledger:
    """The existing files that one command reads or means to write, by device and inode."""

    inputs: dict[tuple[int, int], Path] = field(default_factory=dict)
    outputs: dict[tuple[int, int], Path] = field(default_factory=dict)

    def enter(self, path: Path, *, is_output: bool) -> None:
        if (file := _identity(path)) is None or path.parent == user_cache() / "tables":  # ours to rebuild
            return
        own, others = (self.outputs, self.inputs) if is_output else (self.inputs, self.outputs)
        if file in others and _identity(others[file]) == file:  # an inode is used again once it is free
            output, source = (path, others[file]) if is_output else (others[file], path)
            alias = "" if source == output else f" (as {source})"
            raise RayseeError(f"{output} is also an input{alias}, and would be lost. Write to another file.")
        own[file] = path


_LEDGER: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """In this block, or in the function that it decorates, no file is both an input and an output.

    `existing_file` and `output_path` keep the ledger. Whichever of them meets a file second refuses it.
    """
    token = _LEDGER.set(_LEDGER.get() or _Ledger())
    try:
        yield
    finally:
        _LEDGER.reset(token)


def note_input(path: Path) -> None:
    """Protect a file that a library or another thread will open."""
    if ledger := _LEDGER.get():
        ledger.enter(path, is_output=False)


def _identity(path: Path) -> tuple[int, int] | None:
    """Equal for all spellings of a path, and for all links to a file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino or hash(
        os.path.normcase(path.resolve())
    )  # some shares have no inodes


def existing_file(path: PathLike) -> Path:
    """`path`, once it is known to be a readable file with something in it."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except FileNotFoundError:
        raise RayseeError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise RayseeError(f"{path}: cannot be read ({error.strerror}).") from None
    if empty:
        raise RayseeError(f"{path}: the file is empty. Export or copy it again.")
    note_input(path)
    return path


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and no byte-order mark."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape").translate(_FROM_WINDOWS)  # also where the two are mixed
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: PathLike) -> str:
    return decode(existing_file(path).read_bytes())


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:256]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return "utf-8"


def output_path(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """`path`, once it is known that it can be written. Call this before the work, not after."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise RayseeError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise RayseeError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise RayseeError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path.parent, os.W_OK):
        raise RayseeError(f"{path}: the folder {path.parent} is not writable. Choose another.")
    if ledger := _LEDGER.get():
        ledger.enter(path, is_output=True)
    return path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block ends well."""
    path = output_path(path)
    draft = path.with_name(f".{path.stem[:100]}.{secrets.token_hex(4)}.partial{path.suffix}")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise RayseeError(f"{path}: could not be written ({error.strerror or error}).") from error
    finally:
        draft.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def user_cache() -> Path:
    """Where built tables and compiled kernels are kept. It may not exist, or be writable."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("RAYSEE_CACHE") or user_cache_path("raysee"))


def writable(folder: Path) -> bool:
    """Create `folder` if need be, and say whether files can be put in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
